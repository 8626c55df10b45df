"""Imports point one way."""

import ast
import graphlib

from support import ROOT

import jaxlife as jl

LAYERS = ["errors", "numerics", "runtime", "families", "data", "reading", "datasets", "sampling"]
LAYERS += ["covariates", "methods", "solvers", "search", "fitting", "simulation", "inference"]
LAYERS += ["plot", "cli", "__main__"]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "jaxlife").rglob("*.py")
}


def imports(source):
    """Those within functions and under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            for alias in node.names:
                names = [f"{node.module}.{alias.name}", node.module]
                yield from [name for name in names if name in FILES][:1]


GRAPH = {name: set(imports(path.read_text(encoding="utf-8"))) for name, path in FILES.items()}


def test_no_files_import_each_other_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(FILES)


def test_each_folder_imports_only_from_those_before_it():
    def rank(module):
        return LAYERS.index(module.split(".")[1])

    assert [(a, b) for a in GRAPH for b in GRAPH[a] if rank(b) > rank(a)] == []


def test_hidden_imports_are_seen():
    source = "if TYPE_CHECKING:\n import jaxlife.errors\ndef f():\n from jaxlife.cli import tables"
    assert set(imports(source)) == {"jaxlife.errors", "jaxlife.cli.tables"}


def test_no_folder_hides_a_public_name():
    assert set(LAYERS) & set(jl.__all__) == {"datasets", "plot"}

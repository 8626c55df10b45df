"""Every code block in the README and the docs, every docstring, every example, and the layers."""

import ast
import doctest
import importlib
import re
import runpy
import shlex
import shutil
import sys

import jax
import matplotlib.pyplot as plt
import pytest
from click.testing import CliRunner
from support import ROOT

from jaxlife.cli import main
from jaxlife.simulation.study_file import read_study

SOURCES = sorted((ROOT / "jaxlife").rglob("*.py"))
LAYERS = ["errors", "runtime", "families", "data", "datasets", "methods", "solvers", "fitting"]
LAYERS += ["simulation", "inference", "plot", "cli", "__main__"]
PRINTED = {
    "alizadeh_fibres": "aic 288.6641 [288.6641]",
    "alizadeh_study": "0 estimates failed",
    "influence": "B10 life 3137 hours",
    "jukic_markovic": "scale 68.7775 [68.7775]",
    "kang_han": "shape 4.132622 [4.132622]",
    "neural_scale": "(truly 3), error in the log scale 0.0",
    "park": "location 139.3326 [139.33]",
    "plan_a_test": "stop at 2000 hours: ",
}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")
    jax.config.update("jax_enable_x64", False)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_code_blocks(page, tmp_path):
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            with jax.numpy_rank_promotion("allow"):
                exec(code, names)
        elif language == "toml":
            (tmp_path / "study.toml").write_text(code)
            assert read_study("study.toml")["dist"]
        elif language == "csv":
            (tmp_path / "parts.csv").write_text(code)
        for command in re.findall(
            r"\bjaxlife ((?:fit|compare|simulate) .*)", code * (language == "sh")
        ):
            result = CliRunner().invoke(
                main, shlex.split(command, comments=True), catch_exceptions=False
            )
            assert result.exit_code == 0, result.output
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists()


@pytest.mark.parametrize(
    "path", [p for p in SOURCES if ">>>" in p.read_text(encoding="utf-8")], ids=lambda p: p.stem
)
def test_docstrings(path):
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted and not result.failed


@pytest.mark.parametrize(
    "name", [p.stem for p in sorted(ROOT.glob("examples/*.py")) if p.stem != "common"]
)
def test_examples(name, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, "--quick"])
    monkeypatch.syspath_prepend("examples")
    runpy.run_path(f"examples/{name}.py", run_name="__main__")
    assert PRINTED[name] in capsys.readouterr().out


def test_imports_point_one_way():
    for path in SOURCES:
        layer = path.relative_to(ROOT).with_suffix("").parts[1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("jaxlife."):
                assert LAYERS.index(node.module.split(".")[1]) <= LAYERS.index(layer), path

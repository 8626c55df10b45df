"""From the text of options to the library's arguments, and from results to text."""

import ast
import inspect
import json
import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from jaxlife import datasets
from jaxlife.cli.reading import READING
from jaxlife.covariates.model import regression
from jaxlife.covariates.modes import competing_in, names_modes
from jaxlife.data.data import Data
from jaxlife.errors import InputError
from jaxlife.families.catalogue import COMBINATORS, as_family
from jaxlife.families.combinators.competing import Competing, of_named_modes
from jaxlife.families.family import Family
from jaxlife.runtime.tables import show

Options = dict[str, Any]

_MOST_MODES = 12


def source(options: Options) -> Any:
    kind, _, name = options["file"].partition(":")
    return datasets.path(name) if kind == "example" and name else options["file"]


def reading(options: Options, covariates: Sequence[str] = ()) -> Options:
    if options["as_json"] and options["as_csv"]:
        raise InputError("give --json or --csv, not both")
    return {name: options[name] for name in READING} | {"ignore": [*options["ignore"], *covariates]}


def parse_family(text: str) -> Family:
    """A name, or combinators applied to names. Only the names of modes keep their case."""
    combinators = {function.__name__: function for function in COMBINATORS.values()}

    def build(node: ast.expr) -> Family:
        if isinstance(node, ast.Call) and getattr(node.func, "id", "").lower() in combinators:
            combine, parts = (
                combinators[ast.unparse(node.func).lower()],
                list(map(build, node.args)),
            )
            named = {str(keyword.arg): build(keyword.value) for keyword in node.keywords}
            try:
                inspect.signature(combine).bind(*parts, **named)
            except TypeError as error:
                raise InputError(f"--family {ast.unparse(node)}: {error}") from None
            return combine(*parts, **named)
        return as_family(ast.unparse(node).lower())

    try:
        return build(ast.parse(text.strip().replace("-", "_"), mode="eval").body)
    except (SyntaxError, RecursionError):
        return as_family(text)


def for_each_cause(family: Family, data: Data) -> Family:
    """With causes, a family that has no modes of its own is that of every mode."""
    modes = data.traits.causes
    if competing_in(family) or names_modes(family) or len(modes) < 2:
        return family
    if len(modes) > _MOST_MODES:
        raise InputError(f"--cause names a column with {len(modes)} different causes; merge some")
    return of_named_modes(dict.fromkeys(sorted(modes), family))


def with_scale(family: Family, formula: str) -> Family:
    """The scale follows the formula: for competing modes, that of each."""
    if not isinstance(family, Competing):
        return regression(family, scale=formula)
    names = ("scale" if "scale" in part.names else "mu" for part in family.components)
    return regression(family, **{family.full_name(k, n): formula for k, n in enumerate(names)})


def assignments(option: str, texts: Iterable[str]) -> dict[str, str]:
    pairs = [text.rpartition("=") for text in texts]
    for name, sign, value in pairs:
        if not name or not value:
            raise InputError(f"{option} takes NAME=VALUE, not {name + sign + value!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}


def check_outputs(inputs: Iterable[Any], outputs: Iterable[str | None]) -> None:
    """Before any work: each output must be writable, and must replace no input or other output."""
    taken = {Path(path).resolve() for path in inputs}
    for output in filter(None, outputs):
        path = Path(output).resolve()
        if path in taken:
            raise InputError(f"writing {output} would replace another of this command's files")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"cannot write {output}: check its folder")
        taken.add(path)


def echo_reading(data: Data, to_stderr: bool = False) -> None:
    for line in (f"Read {data.describe()}", *(f"  {line}" for line in data.reading)):
        click.echo(show(line), err=to_stderr)


def echo_csv(text: str) -> None:
    """In UTF-8 whatever the console's code page, which may lack the letters of a label."""
    click.echo(text.encode(errors="backslashreplace"), nl=False)


def echo_json(content: dict[str, Any]) -> None:
    """Strict JSON, in which an infinite or missing number is null."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(strict, value))
        return None if isinstance(value, float) and not math.isfinite(value) else value

    click.echo(json.dumps(strict(content), indent=2, allow_nan=False))


def summary(data: Data) -> dict[str, Any]:
    counts = {"units": float(data.n), "failures": float(data.failures)}
    return {"summary": data.describe(), **counts, "reading": data.reading}

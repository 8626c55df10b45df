"""A study written as a small TOML file."""

import tomllib
from pathlib import Path
from typing import Any

from jaxlife.errors import InputError, unknown_name
from jaxlife.families.catalogue import as_family
from jaxlife.families.family import Distribution
from jaxlife.fitting.targets import Target
from jaxlife.runtime.host import PathLike
from jaxlife.sampling import schemes

VERSION = 1

_PASSED_ON = {
    "n": (int, list),
    "replicates": (int,),
    "methods": (str, list, dict),
    "family": (str,),
    "fixed": (str, list, dict),
    "seed": (int,),
    "dtype": (str,),
}
_AT_A_POINT = ("quantile", "cdf", "sf", "pdf", "hazard", "cumulative_hazard")
_SUMMARIES = ("mean", "var", "mode")
_SCHEMES: dict[str, Any] = {
    "time": schemes.TypeI,
    "failures": schemes.TypeII,
    "ranks": schemes.MultiplyTypeII,
    "removals": schemes.ProgressiveTypeII,
    "inspections": schemes.Inspection,
    "random": lambda table: schemes.RandomCensoring(_distribution(table)),
}


def read_study(path: PathLike) -> dict[str, Any]:
    """The arguments of `simulate`. The file is data: nothing in it is run."""
    try:
        study = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    if (version := study.get("version", VERSION)) != VERSION:
        raise InputError(f"{path} has format version {version}, and this jaxlife reads {VERSION}")
    known = ("version", "distribution", *_PASSED_ON, "targets", "censoring")
    for key in study:
        if key not in known:
            raise unknown_name(f"key in {path}:", key, known)
    if "distribution" not in study or "n" not in study:
        raise InputError(f"{path} needs `n` and a [distribution] table; see docs/simulation.md")
    arguments = {key: study[key] for key in _PASSED_ON if key in study}
    for key, value in arguments.items():
        if not isinstance(value, _PASSED_ON[key]):
            raise InputError(f"{path}: `{key}` cannot be {value!r}; see docs/simulation.md")
    tables = study["distribution"]
    arguments["dist"] = [
        _distribution(t) for t in (tables if isinstance(tables, list) else [tables])
    ]
    if "targets" in study:
        arguments["targets"] = {
            k: _target(v) for k, v in _table("targets", study["targets"]).items()
        }
    if "censoring" in study:
        key, value = _single("censoring", study["censoring"], tuple(_SCHEMES))
        if isinstance(value, list) != (key in ("ranks", "removals", "inspections")):
            raise InputError(f"{path}: `{key}` cannot be {value!r}; see docs/simulation.md")
        arguments["censoring"] = _SCHEMES[key](value)
    return arguments


def _table(what: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a TOML table, not {value!r}")
    return value


def _single(what: str, table: Any, known: tuple[str, ...]) -> tuple[str, Any]:
    if len(_table(what, table)) != 1 or next(iter(table)) not in known:
        raise InputError(f"{what} takes exactly one of: {', '.join(known)}")
    return next(iter(table.items()))


def _distribution(table: Any) -> Distribution:
    params = dict(_table("a distribution", table))
    return as_family(params.pop("family", "weibull"))(**params)


def _target(entry: Any) -> Target:
    if isinstance(entry, str):
        return (lambda dist: getattr(dist, entry)()) if entry in _SUMMARIES else entry
    function, point = _single("a target", entry, _AT_A_POINT)
    if not isinstance(point, int | float):
        raise InputError(f"a target takes one number, not {point!r}")
    if function == "quantile" and not 0 < point < 1:
        raise InputError(f"a quantile needs a probability between 0 and 1, not {point}")
    return lambda dist: getattr(dist, function)(float(point))

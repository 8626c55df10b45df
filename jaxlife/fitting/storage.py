"""Saved fits: versioned JSON that holds data and names, and never code."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxlife.data.checks import raise_first_fault
from jaxlife.data.data import Columns, Data, Traits
from jaxlife.errors import InputError, Status
from jaxlife.families.catalogue import describe_family, rebuild_family
from jaxlife.families.family import Family
from jaxlife.fitting.information import loglik_of
from jaxlife.fitting.request import prepare, request
from jaxlife.fitting.results import Fit
from jaxlife.methods.catalogue import describe_method, rebuild_method
from jaxlife.methods.method import Method
from jaxlife.runtime.columns import as_table, labelled, levels_of
from jaxlife.runtime.host import PathLike, write_atomically

FORMAT, VERSION = "jaxlife fit", 1

_COLUMNS = ("time", "failed", "upper", "count", "entry", "rank", "y")


def save(fit: Fit, path: PathLike) -> None:
    data, asked = fit.data, fit._request
    columns = {name: getattr(data.columns, name) for name in _COLUMNS}
    content = {
        "format": FORMAT,
        "version": VERSION,
        "family": describe_family(fit.family),
        "method": describe_method(fit.method),
        "solver": fit.solver,
        "params": fit.params,
        "fixed": list(asked.fixed),
        "bounds": asked.bounds,
        "objective": fit.objective,
        "loglik": _loglik(fit),
        "status": fit.status.name,
        "notes": fit.notes,
        "data": {name: column for name, column in columns.items() if column is not None},
        "covariates": data.covariates,
        "levels": {k: v for k, c in (data.covariates or {}).items() if (v := levels_of(c))},
        "ordered": data.traits.ordered,
        "tie_nodes": data.traits.tie_nodes,
        "reading": data.reading,
        "time_name": data.time_name,
    }
    write_atomically(path, json.dumps(_plain(content), allow_nan=False) + "\n")


def load(
    path: PathLike, family: Family | Sequence[Family] | None = None, method: Method | None = None
) -> Fit:
    """A fit written by `fit.save`. No code from the file is run.

    So pass in your own `family`, if the fit has any, and to refit (as intervals and tests do)
    your own `method`.
    """
    try:
        stored = json.loads(Path(path).read_bytes())
        version = stored["version"] if stored["format"] == FORMAT else None
    except (ValueError, KeyError, TypeError, RecursionError):
        version = None
    if version is None:
        raise InputError(f"{path} is not a saved jaxlife fit")
    if version != VERSION:
        raise InputError(f"{path} has format version {version}, from a newer jaxlife")
    own = [family] if isinstance(family, Family) else list(family or ())
    try:
        fit = _rebuild(stored, own, method)
        saved = float(_numbers(stored["loglik"]))
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"cannot load {path}: {reason}") from None
    if not np.isclose(_loglik(fit), saved, rtol=1e-6, atol=1e-6, equal_nan=True):
        raise InputError(
            f"cannot load {path}: its log-likelihood is not that of its parameters, so the file "
            "was changed, or this is not the family that was fitted"
        )
    return fit


def _loglik(fit: Fit) -> float:
    """Worked out afresh, as a check on the family, the parameters and the data."""
    return float(loglik_of(fit._request, fit.params, fit.data))


def _rebuild(stored: dict[str, Any], own: list[Family], method: Method | None) -> Fit:
    arrays = {name: _numbers(stored["data"][name]) for name in _COLUMNS if name in stored["data"]}
    if len({array.shape for array in arrays.values()}) != 1 or arrays["time"].ndim != 1:
        raise InputError("its columns differ in length")
    if "failed" in arrays:
        arrays["failed"] = arrays["failed"] == 1
    columns = Columns(**arrays)
    raise_first_fault(columns)
    table = stored["covariates"] and as_table(
        _covariates(stored["covariates"], stored.get("levels", {})), len(columns.time)
    )
    traits = Traits(min(int(stored["tie_nodes"]), 256), bool(stored["ordered"]), table)
    family, data = prepare(rebuild_family(stored["family"], own), Data.of(columns, traits))
    data.reading, data.time_name = tuple(map(str, stored["reading"])), str(stored["time_name"])
    params = {name: float(value) for name, value in family(**stored["params"]).params.items()}
    fixed = {name: params[name] for name in stored["fixed"]}
    bounds = {name: tuple(_numbers(ends)) for name, ends in stored["bounds"].items()}
    asked = request(family, rebuild_method(stored["method"], method), fixed, None, bounds, "auto")
    notes, objective = tuple(map(str, stored["notes"])), float(_numbers(stored["objective"]))
    if method is not None:
        asked = asked.fingerprinted(data)
    return Fit(asked, params, objective, Status[stored["status"]], data, notes, stored["solver"])


def _plain(value: Any) -> Any:
    """JSON has no infinity, so that is written as "inf", and NaN as null."""
    if isinstance(value, np.ndarray | np.generic):
        finite = value.dtype.kind != "f" or np.isfinite(value).all()
        return value.tolist() if finite else _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else str(value)
    return value


def _numbers(values: Any) -> np.ndarray:
    return np.array(values, float)


def _covariates(columns: dict[str, list[Any]], levels: dict[str, list[str]]) -> dict[str, Any]:
    def has_numbers(column: list[Any]) -> bool:
        return any(isinstance(cell, float) for cell in column)

    plain = {name: _numbers(c) if has_numbers(c) else c for name, c in columns.items()}
    return plain | {name: labelled(columns[name], order) for name, order in levels.items()}

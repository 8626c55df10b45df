"""Open a saved fit, and check it."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxlife.data.causes import encoded
from jaxlife.data.checks import raise_first_fault
from jaxlife.data.data import Columns, Data, Traits
from jaxlife.errors import InputError, Status
from jaxlife.families.family import Family
from jaxlife.fitting.arguments import pose, prepare
from jaxlife.fitting.descriptions import rebuild_family, rebuild_method
from jaxlife.fitting.information import loglik_of
from jaxlife.fitting.results import Fit
from jaxlife.fitting.saving import FORMAT, SAVED_COLUMNS, VERSION
from jaxlife.methods.method import Method
from jaxlife.methods.own import fingerprint
from jaxlife.runtime.columns import as_table, labelled
from jaxlife.runtime.host import PathLike


def load(
    path: PathLike, family: Family | Sequence[Family] | None = None, method: Method | None = None
) -> Fit:
    """Open a fit that `fit.save` wrote. No code from the file is run.

    Parameters
    ----------
    path : str or path
        The JSON file.
    family : Family or list of them, optional
        Your own, if the fit has any.
    method : Objective or Residuals, optional
        Your own, which intervals and tests need for their refits.

    Returns
    -------
    Fit
        With its data.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.fit(jl.exponential, [1, 2, 6]).save("fit.json")
    >>> round(jl.load("fit.json").params["scale"], 6)
    3.0
    """
    try:
        stored = json.loads(Path(path).read_bytes())
        version = stored["version"] if stored["format"] == FORMAT else None
    except (ValueError, KeyError, TypeError, RecursionError):
        version = None
    if version is None:
        raise InputError(f"{path} is not a saved jaxlife fit")
    if version not in range(1, VERSION + 1):
        raise InputError(f"{path} has format version {version}, from a newer jaxlife")
    own = [family] if isinstance(family, Family) else list(family or ())
    try:
        fit = _rebuild(stored, own, method)
        saved = float(_numbers(stored["loglik"]))
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"cannot load {path}: {reason}") from None
    if not np.isclose(
        loglik_of(fit.family, fit.params, fit.data), saved, rtol=1e-6, atol=1e-6, equal_nan=True
    ):
        raise InputError(
            f"cannot load {path}: its log-likelihood is not that of its parameters, so the file "
            "was changed, or this is not the family that was fitted"
        )
    return fit


def _rebuild(stored: dict[str, Any], own: list[Family], method: Method | None) -> Fit:
    arrays = {
        name: _numbers(stored["data"][name]) for name in SAVED_COLUMNS if name in stored["data"]
    }
    if len({array.shape for array in arrays.values()}) != 1 or arrays["time"].ndim != 1:
        raise InputError("its columns differ in length")
    if "failed" in arrays:
        arrays["failed"] = arrays["failed"] == 1
    columns = Columns(**arrays)
    signed = bool(stored.get("signed"))
    raise_first_fault(columns, signed)
    table = stored["covariates"] and as_table(
        _covariates(stored["covariates"], stored.get("levels", {})), len(columns.time)
    )
    traits = Traits(min(int(stored["tie_nodes"]), 256), bool(stored["ordered"]), table, signed)
    data = Data.of(columns, traits)
    codes, labels = encoded(stored.get("cause"), data.failed)
    data = data.replace(cause=codes).with_traits(causes=labels)
    family, data = prepare(rebuild_family(stored["family"], own), data)
    data.reading, data.time_name = tuple(map(str, stored["reading"])), str(stored["time_name"])
    params = {name: float(value) for name, value in family(**stored["params"]).params.items()}
    fixed = {name: params[name] for name in stored["fixed"]}
    bounds = {name: tuple(_numbers(ends)) for name, ends in stored["bounds"].items()}
    problem = pose(family, None, rebuild_method(stored["method"], method), fixed, None, bounds)
    problem = replace(problem, data=data)
    if method is not None:
        problem = replace(problem, fingerprint=fingerprint(problem))
    notes, objective = tuple(map(str, stored["notes"])), float(_numbers(stored["objective"]))
    steps = {str(name): int(count) for name, count in stored.get("steps", {}).items()}
    return Fit(problem, params, objective, Status[stored["status"]], steps, notes, stored["solver"])


def _numbers(values: Any) -> np.ndarray:
    return np.array(values, float)


def _covariates(columns: dict[str, list[Any]], levels: dict[str, list[str]]) -> dict[str, Any]:
    def has_numbers(column: list[Any]) -> bool:
        return any(isinstance(cell, float) for cell in column)

    plain = {name: _numbers(c) if has_numbers(c) else c for name, c in columns.items()}
    return plain | {name: labelled(columns[name], order) for name, order in levels.items()}

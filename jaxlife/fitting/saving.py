"""Saved fits: versioned JSON that holds data and names, and never code."""

import json
from typing import Any

import numpy as np

from jaxlife.covariates.modes import names_modes
from jaxlife.families.parameters import Params
from jaxlife.fitting.descriptions import describe_family, describe_method
from jaxlife.fitting.information import loglik_of
from jaxlife.methods.method import Problem
from jaxlife.runtime.columns import levels_of
from jaxlife.runtime.host import PathLike, write_atomically

FORMAT, VERSION = "jaxlife fit", 3

SAVED_COLUMNS = ("time", "failed", "upper", "count", "entry", "cutoff", "rank", "y")


def save(problem: Problem, params: Params, outcome: dict[str, Any], path: PathLike) -> None:
    """`outcome` holds the objective, status, notes, solver and steps."""
    data = problem.data
    columns = {name: getattr(data.columns, name) for name in SAVED_COLUMNS}
    content = {
        "format": FORMAT,
        "version": _earliest_version(problem),
        "family": describe_family(problem.family),
        "method": describe_method(problem.method),
        "params": params,
        **outcome,
        "fixed": list(problem.fixed),
        "bounds": problem.bounds,
        "loglik": loglik_of(problem.family, params, data),  # a check on all of these
        "data": {name: column for name, column in columns.items() if column is not None},
        "cause": data.cause,
        "covariates": data.covariates,
        "levels": {k: v for k, c in (data.covariates or {}).items() if (v := levels_of(c))},
        "signed": data.signed,
        "ordered": data.traits.ordered,
        "tie_nodes": data.traits.tie_nodes,
        "reading": data.reading,
        "time_name": data.time_name,
    }
    write_atomically(path, json.dumps(_plain(content), allow_nan=False) + "\n")


def _earliest_version(problem: Problem) -> int:
    """That can hold this fit, so that it opens in as many releases as it can."""
    data = problem.data
    if data.columns.cause is not None or names_modes(problem.family):
        return 3
    return 2 if data.signed or data.columns.cutoff is not None else 1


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

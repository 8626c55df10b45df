"""What in the covariates can keep a regression from having an estimate."""

import contextlib
from typing import Any

import numpy as np

from jaxlife.covariates.design import ROWS_SURVEYED, condense, is_redundant
from jaxlife.covariates.model import Regression
from jaxlife.data.data import Data
from jaxlife.errors import DataError

_MOST_LEVELS = 100


def check_design(family: Regression, design: np.ndarray, free: tuple[str, ...]) -> None:
    """Raise if a design matrix cannot determine the `free` parameters."""
    if len(design) > 2 * ROWS_SURVEYED:
        with contextlib.suppress(DataError):
            return check_design(family, design[:: len(design) // ROWS_SURVEYED], free)
    for coefficients, columns in family.blocks.values():
        chosen = [j for j, name in enumerate(coefficients) if name in free]
        small = condense(design[:, columns], np.full(len(design), 1 / len(design)), np)
        r: Any = np.linalg.qr(small[:, chosen], mode="r")
        lengths = np.linalg.norm(r, axis=0)
        for k, j in enumerate(chosen):
            if is_redundant(r[k, k], small[:, j], np):
                parts = np.abs(np.linalg.solve(r[:k, :k], r[:k, k])) * lengths[:k]
                others = [
                    coefficients[chosen[i]] for i in np.flatnonzero(parts > 1e-6 * lengths[k])
                ]
                raise DataError(
                    f"the column of {coefficients[j]!r} is collinear with "
                    f"{', '.join(map(repr, others)) or 'zero'}, so their effects cannot be "
                    "told apart. Drop a term, or fix its coefficient. In a product or a "
                    "power, use center(x) for a column x that lies far from 0"
                )


def group_without_failures(family: Regression, data: Data) -> str | None:
    """In words, if there is one."""
    for name in family.variables if data.covariates else ():
        levels, level = np.unique((data.covariates or {})[name], return_inverse=True)
        empty = levels[np.bincount(level, data.count * data.failed) == 0]
        if empty.size and len(levels) <= _MOST_LEVELS:
            return (
                f"no unit with {name} = {empty[0]} has failed, so a longer life for that group "
                "always fits better. Merge or drop the group, or fix its coefficient"
            )
    return None

"""Design matrices, whose columns may lie far from 0 or be nearly collinear."""

from typing import Any

ROWS_SURVEYED = 4096  # enough to choose coordinates by, and nearly always to show full rank


def condense(terms: Any, weights: Any, xp: Any) -> Any:
    """A square matrix with the inner products of `terms` and a column of ones, under `weights`.

    Taking the means out first keeps the digits of columns that lie far from 0.
    """
    origin = terms[:1]
    means = weights @ (terms - origin)
    centred = (terms - origin - means[None]) * xp.sqrt(weights)[:, None]
    covariance = centred.T @ centred
    spread = xp.sqrt(xp.diagonal(covariance))
    unit = xp.where(spread > 0, spread, 1.0)
    values, vectors = xp.linalg.eigh(covariance / xp.outer(unit, unit))
    values = xp.where(values > 1000 * xp.finfo(values.dtype).eps, values, 0.0)
    root = xp.sqrt(values)[:, None] * vectors.T * spread[None]
    rows = xp.concatenate([origin + means[None], root])
    return xp.concatenate([rows, xp.eye(len(rows), 1, dtype=rows.dtype)], axis=1)


def without_offsets(terms: Any, xp: Any) -> tuple[Any, Any]:
    """Columns less their offsets, and those. A large offset would swamp the rows' differences."""
    first = terms[:1]
    near = (xp.abs(terms - first) <= xp.abs(first) / 2) | (terms == 0)  # padding is 0
    offsets = xp.where(near.all(axis=0), first[0], 0.0)
    return terms - offsets[None], offsets


def is_redundant(remainder: Any, column: Any, xp: Any) -> Any:
    """Whether so little is left of a condensed column that it is a sum of the others."""
    spread, length = (xp.linalg.norm(part, axis=0) for part in (column[1:], column))
    eps = xp.finfo(column.dtype).eps
    return xp.abs(remainder) <= eps**0.57 * spread + 64 * eps * length

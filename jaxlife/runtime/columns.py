"""Named columns of covariates, from a dict or any data frame."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxlife.errors import DataError


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of floats, or of labels as objects. It hashes by identity, to ride in a pytree."""

    columns: dict[str, np.ndarray]

    def take(self, index: Any) -> "Table":
        return Table({name: column[index] for name, column in self.columns.items()})


def as_table(source: Any, rows: int | None = None) -> Table:
    if isinstance(source, Table):
        source = source.columns
    if not isinstance(source, Mapping) and not hasattr(source, "columns"):
        raise DataError("`covariates` must be a dict of columns or a data frame")
    names = source if isinstance(source, Mapping) else source.columns
    columns = {str(name): _column(source[name]) for name in names}
    if rows is None:
        rows = max((len(column) for column in columns.values() if column.ndim), default=1)
    for name, column in columns.items():
        if column.shape not in ((), (rows,)):
            raise DataError(
                f"lengths differ: covariate {name!r} has shape {column.shape}, for {rows} rows"
            )
    return Table({name: np.broadcast_to(column, rows) for name, column in columns.items()})


def _column(values: Any) -> np.ndarray:
    array = np.asarray(values)
    categorical = str(getattr(values, "dtype", "")).lower().startswith("categor")
    if array.dtype.kind in "iuf" and not categorical:
        return array.astype(float)
    cells = [None if _is_missing(cell) else cell for cell in np.asarray(values, object).ravel()]
    if not categorical and all(type(cell) in (int, float, type(None)) for cell in cells):
        return np.array(cells, float).reshape(array.shape)
    return np.array([None if c is None else str(c) for c in cells], object).reshape(array.shape)


def _is_missing(cell: Any) -> bool:
    return cell is None or str(cell) in ("nan", "<NA>", "NaT")

"""Named columns of covariates, from a dict or any data frame."""

import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from jaxlife.errors import DataError


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of floats, or of labels as objects. It hashes by identity, to ride in a pytree."""

    columns: dict[str, np.ndarray]

    def take(self, index: Any) -> "Table":
        return Table({name: column[index] for name, column in self.columns.items()})


def as_table(source: Any, rows: int | None = None, labels: Collection[str] = ()) -> Table:
    """The columns named in `labels` hold labels even if those are numbers."""
    if isinstance(source, Table):
        source = source.columns
    if not isinstance(source, Mapping) and not hasattr(source, "columns"):
        raise DataError("`covariates` must be a dict of columns or a data frame")
    names = source if isinstance(source, Mapping) else source.columns
    columns = {str(name): _column(source[name], name in labels) for name in names}
    if rows is None:
        rows = max((len(column) for column in columns.values() if column.ndim), default=1)
    for name, column in columns.items():
        if column.shape not in ((), (rows,)):
            raise DataError(
                f"lengths differ: covariate {name!r} has shape {column.shape}, for {rows} rows"
            )
    return Table({name: np.broadcast_to(column, rows) for name, column in columns.items()})


def labelled(cells: Sequence[Any], levels: Sequence[Any] | None = None) -> np.ndarray:
    """A column of labels. The order of its `levels` rides in the dtype, and survives indexing."""
    ordered = np.dtype(object, metadata={"levels": tuple(map(str, levels or ()))})
    column = np.empty(len(cells), ordered if levels else object)
    column[:] = [None if is_missing(cell) else str(cell) for cell in cells]
    return column


def levels_of(values: Any) -> Sequence[Any] | None:
    """A categorical column's levels in order: empty if it has no order, None if it is not one."""
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype):
        return dtype.metadata.get("levels") if dtype.metadata else None
    name = str(dtype).lower()
    if name.startswith("enum") or name == "category":  # of Polars, and of pandas
        return list(dtype.categories)  # type: ignore[union-attr]
    return () if name.startswith("categor") else None


def is_real(cell: Any) -> bool:
    return isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool | np.timedelta64)


def _column(values: Any, as_labels: bool) -> np.ndarray:
    array, levels = np.asarray(values), levels_of(values)
    as_labels |= levels is not None
    if array.dtype.kind in "iuf" and not as_labels:
        return array.astype(float)
    cells = [None if is_missing(cell) else cell for cell in np.asarray(values, object).ravel()]
    if not as_labels and all(cell is None or is_real(cell) for cell in cells):
        return np.array(cells, float).reshape(array.shape)
    return labelled(cells, levels).reshape(array.shape)


def is_missing(cell: Any) -> bool:
    return cell is None or str(cell) in ("nan", "<NA>", "NaT") or (is_real(cell) and cell != cell)

"""The causes of failures. A sample holds their labels once, and a code for each row."""

from typing import Any

import numpy as np

from jaxlife.data.checks import spread
from jaxlife.runtime.columns import is_missing, is_real

UNKNOWN = 0  # the code of padding and of suspensions too; label k has code k + 1


def encoded(cause: Any, failed: Any) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """The codes and the labels. What is written beside a unit that has not `failed` is no cause."""
    cells = spread("cause", np.asarray(cause, object), failed.shape)
    codes, places = np.full(failed.shape, UNKNOWN, np.int32), {"": UNKNOWN}
    given = cells[failed].tolist()
    of_cell = {cell: places.setdefault(_label(cell), len(places)) for cell in dict.fromkeys(given)}
    codes[failed] = [of_cell[cell] for cell in given]
    labels = tuple(places)[1:]
    return codes if labels else None, labels


def _label(cell: Any) -> str:
    if is_missing(cell):
        return ""
    return f"{cell:.15g}" if is_real(cell) else str(cell).strip()

"""The column that gives the cause of each failure, and may also say which units still run."""

from typing import Any

import numpy as np

from jaxlife.errors import DataError
from jaxlife.reading import cells
from jaxlife.reading.sheet import Column, Sheet

_UNKNOWN = cells.MISSING | cells.ERRORS | {"unknown", "not known", "undetermined", "unk"}
_RUNNING = {word for word in cells.SUSPENSIONS if len(word) > 1} | {"no failure"}  # C may be a mode
_PERHAPS_RUNNING = cells.MISSING | {"0", "s"}


def labels(sheet: Sheet, column: Column, rows: np.ndarray, failed: np.ndarray) -> np.ndarray:
    """For these rows of the sheet, with "" where the cause is unknown."""
    found = np.array([_label(cell) for cell in column.cells], object)[rows]
    if (clash := failed & running(column)[rows]).any():
        problem = "this is no cause, though the rest of the row says that the unit failed"
        raise sheet.error(int(rows[clash.argmax()]), column, problem)
    modes = list(dict.fromkeys(found[failed]))
    listed = ", ".join(mode or "(unknown)" for mode in modes[:8]) + ", ..." * (len(modes) > 8)
    sheet.notes.append(f"cause from {column}: {listed or 'no unit has failed'}")
    if not set(modes).isdisjoint(filter(None, found[~failed])):
        sheet.notes.append("a cause beside a suspension is not used")
    return found


def running(column: Column) -> np.ndarray:
    return np.array([cells.word(cell) in _RUNNING for cell in column.cells], bool)


def as_states(sheet: Sheet, column: Column) -> np.ndarray:
    """Which units failed, where nothing else in the sheet tells."""
    doubtful = (cell for cell in column.cells if cells.word(cell) in _PERHAPS_RUNNING)
    if (cell := next(doubtful, None)) is not None and not running(column).any():
        name = column.name or column.number
        raise DataError(
            f"{str(cell) or 'a blank'} in {column} could be a unit that still runs, or a failure. "
            f"Name the values that mean failure, as in --failed '{name}=wear,shock'; write "
            "'unknown' for a failure whose cause is not known"
        )
    if (stopped := running(column)).any():
        sheet.notes.append(
            f"state from {column}: {column.cells[int(stopped.argmax())]} = suspension"
        )
    return ~stopped


def _label(cell: Any) -> str:
    if cells.word(cell) in _UNKNOWN:
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)

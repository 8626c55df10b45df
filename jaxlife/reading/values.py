"""Whole columns as numbers, dates or states. A cell that is none is reported by line and column."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jaxlife.reading import cells
from jaxlife.reading.headers import role_of
from jaxlife.reading.sheet import Column, Sheet
from jaxlife.runtime.columns import labelled

_PLAIN_COLUMN = re.compile(r"[0-9.\n]*")


def convert(sheet: Sheet, column: Column, parse: Callable[[Any], Any], expected: str) -> np.ndarray:
    """`parse` of each cell, which gives None for a bad one."""
    values = list(map(parse, column.cells))
    if None in values:
        row = values.index(None)
        found = "an empty cell" if column.cells[row] == "" else repr(str(column.cells[row])[:40])
        raise sheet.error(row, column, f"expected {expected}, but found {found}")
    return np.array(values)


def find_decimal(sheet: Sheet, used: Sequence[Column]) -> str:
    """The decimal mark, from the columns in use or else from the other numbers."""
    others = (c for c in sheet.columns if c not in used and c.name and c.mostly(cells.is_number))
    marked = [
        (row, column)
        for column in used
        for row in itertools.islice(
            (i for i, cell in enumerate(column.cells) if isinstance(cell, str) and "," in cell), 1
        )
    ]
    if marked and sheet.separator == "":
        row, column = marked[0]
        if all(re.fullmatch(r"\d+,[01]", cell) for cell in column.cells):
            problem = "the 0 or 1 after the comma may be a state: head it, or give --decimal ,"
            raise sheet.error(row, column, problem)
    for column in itertools.chain(used, others):
        if clue := cells.decimal_clue(column.cells):
            return clue
    for column in used:
        # 1.150 is a plain decimal, unless semicolons or a neighbour such as 950 suggest 1150.
        texts = [cell.rstrip("+ ") for cell in column.cells if isinstance(cell, str)]
        if sheet.separator == ";" or any(len(cell) == 3 and cell.isdigit() for cell in texts):
            marked += [(i, column) for i, cell in enumerate(column.cells) if _is_dotted(cell)][:1]
    for row, column in marked:
        if cells.is_number(cell := column.cells[row]):
            problem = f"the mark in {cell!r} may be a decimal mark or separate thousands"
            raise sheet.error(row, column, f"{problem}; give --decimal . or --decimal ,")
    return "."


def _is_dotted(cell: Any) -> bool:
    return isinstance(cell, str) and "." in cell


def numbers(sheet: Sheet, column: Column, decimal: str, missing: float | None = None) -> np.ndarray:
    """A column of numbers, in which an empty cell stands for `missing` if that is given."""
    if (plain := _plain_numbers(column, decimal)) is not None:
        return plain

    def parse(cell: Any) -> float | None:
        if cells.is_missing(cell) or (missing in (0, -np.inf) and str(cell).lower() == "-inf"):
            return missing
        return np.inf if str(cell).lower() in cells.ENDLESS else cells.number(cell, decimal)

    return convert(sheet, column, parse, "a number")


def _plain_numbers(column: Column, decimal: str) -> np.ndarray | None:
    """The quick way, for the common case."""
    try:
        if decimal == "." and _PLAIN_COLUMN.fullmatch("\n".join(column.cells)):
            return np.array(column.cells, float)
    except (TypeError, ValueError):
        pass
    return None


def without_marks(column: Column) -> tuple[Column, np.ndarray]:
    """A column of times, and which of them were written as a suspension: 120+ or >120."""
    marked = [isinstance(c, str) and (c[-1:] == "+" or c[:1] == ">") for c in column.cells]
    if any(marked):
        bare = [c.strip("+> ") if m else c for c, m in zip(column.cells, marked, strict=True)]
        column = Column(column.number, column.name, bare)
    return column, np.array(marked)


def without_unit(column: Column) -> Column:
    """A column of times, with the unit of the first taken off every cell that has it."""
    if role_of(column.name) != "time" and column.name:
        return column
    if not column.sample or not (unit := cells.unit_of(column.sample[0])):
        return column
    bare = [c.replace(unit, "").strip() if cells.unit_of(c) == unit else c for c in column.cells]
    return Column(column.number, column.name, bare)


def day_first(sheet: Sheet, columns: Sequence[Column]) -> bool:
    unclear = None
    for column in columns:
        for row, cell in enumerate(column.cells):
            if isinstance(clue := cells.day_first_clue(cell), bool):
                return clue
            if clue and not unclear:
                problem = f"the day and the month in {cell!r} could be either way round"
                unclear = sheet.error(row, column, f"{problem}; give --dates dmy or --dates mdy")
    if unclear:
        raise unclear
    return False


def covariate(column: Column, decimal: str) -> np.ndarray:
    """Numbers, with NaN for a cell that is none, or else labels."""
    if column.levels is not None:
        return as_labels(column)
    if (plain := _plain_numbers(column, decimal)) is not None:
        return plain
    if column.mostly(cells.is_number):
        return np.array([cells.number(cell, decimal) for cell in column.cells], float)
    absent = (cells.MISSING | cells.ERRORS) - {"none"}  # which is a level of many a treatment
    return labelled([None if str(cell).lower() in absent else cell for cell in column.cells])


def as_labels(column: Column) -> np.ndarray:
    """Every cell as it is written. Only a frame can say that one is missing."""
    if column.levels is None:
        return np.array(list(map(str, column.cells)), object)
    return labelled([None if cell == "" else cell for cell in column.cells], column.levels)


def in_unit(column: Column, seconds: int) -> Column:
    """A column with its durations as numbers. Any plain number among them becomes a bad cell."""

    def converted(cell: Any) -> Any:
        if (length := cells.seconds(cell)) is not None:
            return length / seconds
        return f"{cell} (no duration)" if cells.is_number(cell) and str(cell) != "0" else cell

    return Column(column.number, column.name, list(map(converted, column.cells)))

"""A source of any kind, as named columns of cells."""

import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from jaxlife.errors import DataError, InputTypeError
from jaxlife.reading import cells, text
from jaxlife.reading.headers import is_unit, role_of
from jaxlife.reading.workbook import UNSAVED, Doubt, workbook_rows
from jaxlife.runtime.columns import levels_of

MOST_ROWS = 10_000_000
MOST_BYTES = 1_000_000_000
_MOST_COLUMNS = 16_384
_ROWS_ABOVE_HEADER = 100
_CELLS_SAMPLED = 500
_DASH = re.compile(r"[(\[]?\s?[-–—]{1,3}\s?[)\]]?")
_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1
    name: str
    cells: Sequence[Any]
    levels: Sequence[Any] | None = None  # of a frame's categorical column

    @cached_property
    def sample(self) -> list[Any]:
        """Some of the cells that hold something, from all over the column."""
        filled = [cell for cell in self.cells if not cells.is_missing(cell)]
        return filled[:: len(filled) // _CELLS_SAMPLED + 1]

    def mostly(self, test: Any) -> bool:
        return sum(map(test, self.sample)) > len(self.sample) / 2

    @property
    def holds_durations(self) -> bool:
        return self.mostly(lambda cell: cells.seconds(cell) is not None)

    def __str__(self) -> str:
        return f"column {self.name!r}" if self.name else f"column {self.number}"


@dataclass
class Sheet:
    columns: list[Column]
    lines: Sequence[int]
    notes: list[str] = field(default_factory=list)
    separator: str | None = None
    line_word: str = "line"
    doubts: Sequence[Doubt] = ()  # below the header

    def error(self, row: int, column: Column | None, problem: str) -> DataError:
        place = f"{self.line_word} {self.lines[row]}"
        return DataError(f"{place}, {column}: {problem}" if column else f"{place}: {problem}")

    def matches(self, wanted: str | int) -> Iterator[list[Column]]:
        """The columns that a name, or a number from 1, may mean: by ever looser rules."""
        name = cells.tidy(str(wanted))
        for rule in (
            lambda column: column.name == name,
            lambda column: column.name.casefold() == name.casefold(),
            lambda column: str(column.number) == name,
            lambda column: re.split(r"\s*[(\[]", column.name)[0].casefold() == name.casefold(),
        ):
            yield list(filter(rule, self.columns))

    def find(self, wanted: str | int, option: str) -> Column:
        if found := next(filter(None, self.matches(wanted)), None):
            if len(found) > 1:
                raise DataError(f"{option}: several columns are named {wanted!r}; give its number")
            return found[0]
        known = ", ".join(repr(column.name or column.number) for column in self.columns[:30])
        raise DataError(f"{option}: there is no column {wanted!r}; the columns are {known}")


def open_sheet(source: Any, sheet: str | None, encoding: str | None, decimal: str | None) -> Sheet:
    if isinstance(source, Mapping) or hasattr(source, "columns"):
        return _from_frame(source)
    content = _content(source)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("this is an old .xls or an encrypted workbook; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(*workbook_rows(content, sheet, MOST_BYTES))
    if sheet is not None:
        raise DataError("--sheet is for xlsx workbooks, and this is text")
    decoded, encoding = text.decode(content, encoding)
    if max(decoded.count("\n"), decoded.count("\r")) > MOST_ROWS + _ROWS_ABOVE_HEADER:
        raise DataError(f"the file is over the limit of {MOST_ROWS:,} rows; use a count column")
    separator = text.find_separator(decoded, decimal)
    notes = [] if encoding == "utf-8" else [f"text decoded as {encoding}"]
    return _from_rows(list(text.split(decoded, separator)), notes, separator)


def _content(source: Any) -> bytes:
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    too_large = DataError(f"the input is over the limit of {MOST_BYTES:,} bytes")
    if hasattr(source, "read"):
        parts, size = [], 0
        while part := source.read(1 << 24):
            parts.append(part.encode(errors="replace") if isinstance(part, str) else part)
            if (size := size + len(parts[-1])) > MOST_BYTES:
                raise too_large
        return b"".join(parts)
    if not isinstance(source, str | os.PathLike):
        raise InputTypeError(f"read takes a path, an open file or a data frame, not {type(source)}")
    if os.path.getsize(source) > MOST_BYTES:
        raise too_large
    with open(source, "rb") as file:
        return _content(file)


def _from_frame(frame: Any) -> Sheet:
    names = list(frame if isinstance(frame, Mapping) else frame.columns)
    if len(set(names)) < len(names):
        raise DataError("two columns of the frame have the same name")
    columns = []
    for number, name in enumerate(names, 1):
        values = np.atleast_1d(frame[name])
        if values.dtype.kind == "M":
            values = values.astype("datetime64[us]")
        elif values.dtype.kind == "m":
            values = values.astype("timedelta64[us]")
        levels = levels_of(frame[name])
        if levels is not None:  # NumPy would make floats of whole numbers, if one is missing
            values = np.array(list(frame[name]), object)
            levels = list(map(cells.tidy, levels))
        columns.append(Column(number, str(name), list(map(cells.tidy, values.tolist())), levels))
    sizes = {len(column.cells) for column in columns}
    if len(sizes) != 1 or 0 in sizes:
        raise DataError("the columns are empty, or their lengths differ")
    return Sheet(columns, range(sizes.pop()), line_word="row (from 0)")


def _from_workbook(title: str, rows: list[text.Line], doubts: list[Doubt]) -> Sheet:
    try:
        sheet = _from_rows(rows, [f"sheet {title!r}"], None)
    except DataError as error:
        if any(doubt.problem == UNSAVED for doubt in doubts):
            raise DataError(f"{error}; in some cells, {UNSAVED}") from None
        raise
    above = max((line for line, _ in rows if line < sheet.lines[0]), default=0)
    sheet.doubts = [doubt for doubt in doubts if doubt.lines.start > above]
    return sheet


def _from_rows(rows: list[text.Line], notes: list[str], separator: str | None) -> Sheet:
    first, header = _find_header([row for _, row in rows[:_ROWS_ABOVE_HEADER]])
    if skipped := first - bool(header):
        notes.append(f"skipped {skipped} line(s) of text above the table")
    if header and rows[first:] and _holds_units(rows[first][1], header):
        notes.append(f"skipped line {rows[first][0]}, which gives units")
        first += 1
    body = [line for line in rows[first:] if not _is_comment(line[1])]
    if comments := len(rows) - first - len(body):
        notes.append(f"skipped {comments} comment line(s) that begin with # or ```")
    if not body:
        raise DataError("there are no rows of data")
    lines, table = zip(*body, strict=True)
    width = max(map(len, table))
    if width == 1 and (blank := lines[-1] - lines[0] + 1 - len(lines)):
        notes.append(f"{blank} line(s) among the times hold none")
    if max(width, len(header)) > _MOST_COLUMNS or width * len(table) > MOST_BYTES:
        raise DataError(f"the table is too wide: {width:,} columns")
    if len(header) == width - 1 and all(row[0] == str(i) for i, row in enumerate(table, 1)):
        header = ("", *header)  # R leaves the row names without a heading
    sheet = Sheet([], lines, notes, separator)
    named = len(header) if header and separator is not None else width
    for index, row in enumerate(table):
        if len(row) > named and any(row[named:]):
            problem = f"it has {len(row)} cells, and the header {named}; check its separators"
            raise sheet.error(index, None, problem)
    if any(isinstance(cell, str) and _SUMMARY.fullmatch(cell) for cell in table[-1]):
        raise sheet.error(len(table) - 1, None, "this looks like a summary, not a unit; remove it")
    for index in range(max(named, len(header))):
        name = str(header[index]).lstrip("# ") if index < len(header) else ""
        column = [row[index] if index < len(row) else "" for row in table]
        if name or any(cell != "" for cell in column):
            sheet.columns.append(Column(index + 1, " ".join(name.split()), column))
    return sheet


def _is_comment(row: tuple) -> bool:
    opening = row[0] if isinstance(row[0], str) else ""
    marked = opening[:2] in ("#", "# ", "##") or opening.startswith("```")
    return marked and not any(map(cells.is_value, row[1:]))


def _holds_units(row: tuple, header: tuple) -> bool:
    filled = [str(cell) for cell in row if cell != ""]
    dashes = len(filled) > 1 and all(_DASH.fullmatch(cell) for cell in filled)
    # Under the times, "s" is a second, and beside its unit "C" is no suspension.
    timed = any(
        role_of(str(name)) == "time" and is_unit(str(cell))
        for name, cell in zip(header, row, strict=False)
    )
    named = timed or (any(map(is_unit, filled)) and not any(map(cells.is_state, filled)))
    return (dashes or named) and not any(map(cells.is_value, row))


def _find_header(rows: list[tuple]) -> tuple[int, tuple]:
    """The index of the first row below the header, and the header, which may be empty."""
    filled = [[str(cell) for cell in row if cell != ""] for row in rows]

    def is_data(index: int) -> bool:
        # A lone mistyped number is a bad cell to report, and no heading.
        lone = filled[index][0].lower() if len(filled[index]) == 1 else "text"
        broken = re.fullmatch(r"[\d.,+<-]\S*( \S+)?|(\w+ )?\d+\.\d+|#\S+[!?]", lone)
        valued = any(map(cells.is_value, rows[index])) or lone in cells.MISSING | cells.ENDLESS
        return not _is_comment(rows[index]) and (valued or bool(broken))

    # A title may hold numbers, as in "Part:, 4711", but does not begin with one.
    numbered = (index for index, row in enumerate(filled) if cells.is_number(row[0]))
    candidates = [index for index in range(next(numbered, len(rows))) if not is_data(index)]
    for index in candidates:
        roles, below = list(map(role_of, filled[index])), filled[index + 1 : index + 2]
        spans = bool(below) and len(roles) >= len(below[0])
        leads = spans and (is_data(index + 1) or _holds_units(rows[index + 1], rows[index]))
        plainly = spans and is_unit(filled[index][0]) and len(roles) == 1
        if len(roles) - roles.count(None) > 1 or ("time" in roles and leads) or plainly:
            return index + 1, rows[index]
    first = next(filter(is_data, range(len(rows))), None)
    if first is None:
        raise DataError("found no rows of numbers to read" if rows else "the file is empty")
    if first == 0 or (len(filled[first - 1]) == 1 < len(filled[first]) and rows[first - 1][0]):
        return first, ()
    return first, rows[first - 1]

"""An xlsx workbook, as numbered rows of cells."""

import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from jaxlife.errors import DataError
from jaxlife.reading import cells
from jaxlife.reading.text import Line
from jaxlife.runtime.host import ignoring

_MOST_SHEET_ROWS = 1 << 20  # the format's own limit
_MOST_CELLS = 50_000_000

UNSAVED = "a formula has no saved value; open the workbook in a spreadsheet, and save it again"
MERGED = "cells are merged, so it is unclear what each row holds; unmerge them and fill them in"


class Doubt(NamedTuple):
    """Cells that do not hold what a reader of the sheet would see in them."""

    lines: range
    columns: range
    problem: str


def workbook_rows(
    content: bytes, sheet: str | None, most_bytes: int
) -> tuple[str, list[Line], list[Doubt]]:
    """The name of the sheet that was read, its rows that are not blank, and its doubtful cells."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > most_bytes:
                raise DataError(f"unpacked, the workbook is over the limit of {most_bytes:,} bytes")
            with ignoring(UserWarning, module="openpyxl"):  # about styles, which are not read
                book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
                chosen = _choose(book.worksheets, sheet)
                markup = archive.read(chosen._worksheet_path)
                uncomputed = _awaits_calculation(archive)
                return chosen.title, list(_rows(chosen)), list(_doubts(markup, uncomputed))
    except DataError:
        raise
    except Exception as error:  # a damaged archive can raise nearly anything
        raise DataError(f"cannot open this as an xlsx workbook: {error}") from None


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    if wanted is not None:
        found = [sheet for sheet in sheets if sheet.title.casefold() == str(wanted).casefold()]
        found = found or [sheet for i, sheet in enumerate(sheets, 1) if str(i) == str(wanted)]
        if not found:
            raise DataError(f"there is no sheet {wanted!r}; the sheets are {_titles(sheets)}")
        return found[0]
    filled = [
        sheet
        for sheet in sheets
        if any(any(map(cells.is_value, row)) for _, row in itertools.islice(_rows(sheet), 200))
    ]
    if len(filled) > 1:
        raise DataError(f"several sheets hold numbers ({_titles(filled)}); choose with --sheet")
    return (filled or sheets)[0]


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    settings = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(re.search(rb'fullCalcOnLoad="(1|true)"', markup) for markup in settings)


def _doubts(markup: bytes, uncomputed: bool) -> Iterator[Doubt]:
    """openpyxl gives these cells as empty, and when streaming does not say where they are."""
    from openpyxl.utils.cell import range_boundaries
    from openpyxl.xml.functions import iterparse

    if not re.search(rb"[<:](f|mergeCell)[ >/]", markup):
        return
    for _, element in iterparse(io.BytesIO(markup)):
        tag, place = element.tag.rpartition("}")[2], None
        if tag == "mergeCell":
            place, problem = element.get("ref"), MERGED
        elif tag == "c" and element.find("{*}f") is not None:
            value = element.findtext("{*}v")
            # Programs that write formulas leave the value out, or put 0 in its place.
            unsaved = (not value and element.get("t") != "str") or (uncomputed and value == "0")
            place, problem = element.get("r") if unsaved else None, UNSAVED
        elif tag == "row":
            element.clear()
        if place:
            left, top, right, bottom = range_boundaries(place)
            yield Doubt(range(top, bottom + 1), range(left, right + 1), problem)


def _titles(sheets: list[Any]) -> str:
    return ", ".join(repr(sheet.title) for sheet in sheets)


def _rows(sheet: Any) -> Iterator[Line]:
    sheet.reset_dimensions()  # the stated size is often wrong, and would cut rows off
    spanned = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        spanned += len(row)  # one far cell in each row makes a small file huge
        if number > _MOST_SHEET_ROWS or spanned > _MOST_CELLS:
            raise DataError(
                f"the sheet is over the limit of {_MOST_SHEET_ROWS:,} rows or {_MOST_CELLS:,} cells"
            )
        tidied = list(map(cells.tidy, row))
        while tidied and tidied[-1] == "":
            tidied.pop()
        if tidied:
            yield number, tuple(tidied)

"""An xlsx workbook, as numbered rows of cells."""

import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from jaxlife.data.reading import cells
from jaxlife.data.reading.text import Line
from jaxlife.errors import DataError

_MOST_SHEET_ROWS = 1 << 20  # the format's own limit
_MOST_CELLS = 50_000_000


def workbook_rows(content: bytes, sheet: str | None, most_bytes: int) -> tuple[str, list[Line]]:
    """The name of the sheet that was read, and its rows that are not blank."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > most_bytes:
                raise DataError(f"unpacked, the workbook is over the limit of {most_bytes:,} bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen = _choose(book.worksheets, sheet)
            return chosen.title, list(_rows(chosen))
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

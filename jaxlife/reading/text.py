"""Bytes of text, as numbered rows of cells."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from jaxlife.errors import DataError
from jaxlife.reading import cells

Line = tuple[int, tuple]  # its number from 1, and its cells

SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    "": "no separator",
    " ": "spaces",
    "  ": "runs of spaces",
}

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp932", "gbk", "cp949", "big5"]
_SPACED = {
    " ": re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]{0,40}[)\]])?'),
    "  ": re.compile(r"\S+(?: \S+)*"),
}
_LINES_SNIFFED = 200


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    encoding = encoding or _encoding(content)
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise DataError(f"cannot decode the file ({error}); name its --encoding") from None
    if "\0" in text:
        raise DataError("this holds NUL bytes, so it is neither sound text nor an xlsx workbook")
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding


def _encoding(content: bytes) -> str:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    if (head := content[:1000]).count(0) > len(head) / 10:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    foreign = itertools.islice((x for x in io.BytesIO(content) if not x.isascii()), 1000)
    sample = b"".join(foreign)[:100_000]
    # A lone accent gives a detector nothing to go on, and is most often Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def split(text: str, separator: str) -> Iterator[Line]:
    """The rows that are not blank."""
    stream = io.StringIO(text, newline=None)
    for number, row in _rows(stream, separator):
        if any(tidied := tuple(map(cells.tidy, row))):
            yield number, tidied


def _rows(stream: io.StringIO, separator: str) -> Iterator[tuple[int, list[str]]]:
    if not separator.strip(" "):
        for number, line in enumerate(stream, 1):
            found = _SPACED[separator].findall(line.removeprefix("# ")) if separator else [line]
            if line.startswith("# ") and found:
                found[0] = f"# {found[0]}"
            yield number, [cell.strip().strip('"') for cell in found]
        return
    # Strict, because an unclosed quote would otherwise swallow the rows after it.
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)')
    lines = (padding.sub('"', line) if '" ' in line else line for line in stream)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise DataError(f"line {number}: {error}; check its quotes") from None


def find_separator(text: str, decimal: str | None) -> str:
    """The separator under which the first lines look most like a table of values."""
    head = "".join(itertools.islice(io.StringIO(text[:200_000], newline=None), _LINES_SNIFFED))

    def merit(separator: str) -> tuple[float, ...]:
        rows = []
        try:
            for _, row in split(head, separator):
                rows.append(row)
        except DataError:  # the head may end inside a quoted cell
            pass
        valued = [row for row in rows if any(map(cells.is_value, row))]
        if not valued:
            return (0, separator == "," and "," in head)
        width, agreeing = Counter(map(len, valued)).most_common(1)[0]
        if separator and max(map(len, rows)) == 1:
            return (0, 0)
        above = rows[: rows.index(next(row for row in valued if len(row) == width))]
        headed = bool(above) and len(above[-1]) == width
        if separator == decimal and not headed:
            return (0, 0)
        flat = [cell for row in valued for cell in row]
        clean = sum(cells.is_value(c) or cells.is_state(c) or cells.is_missing(c) for c in flat)
        tidiness = clean / len(flat) * agreeing / len(valued)
        return (
            1 + (len(valued) >= len(rows) / 2),
            headed and width > 1 and agreeing >= len(valued) / 2 and separator != " ",
            headed,
            tidiness,
            width,
        )

    return max(SEPARATORS, key=merit)

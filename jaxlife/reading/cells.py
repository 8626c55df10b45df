"""What one cell can mean: a number, a date or a state."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from dateutil import parser

from jaxlife.reading.headers import is_unit
from jaxlife.runtime.columns import is_real

MISSING = frozenset(["", "*", "-", ".", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "nat"])
ERRORS = frozenset(["?", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"])
ENDLESS = frozenset(["inf", "+inf", "infinity", "∞", "never"])

FAILURES = frozenset(
    ["f", "fail", "failed", "failure", "event", "dead", "died", "death", "broken", "exact"]
    + ["uncensored", "not censored", "observed"]
)
SUSPENSIONS = frozenset(
    ["s", "c", "+", "rc", "susp", "suspended", "suspension", "cens", "censored", "censor", "right"]
    + ["right censored", "running", "still running", "survived", "survivor", "alive", "working"]
    + ["ok", "in service", "not failed", "unfailed", "runout", "run out", "withdrawn"]
)
YES = frozenset(["1", "yes", "y", "true", "t"])
NO = frozenset(["0", "no", "n", "false"])

_NUMBER_LIKE = re.compile(
    r"[>+-]? ?(\d+([.,']\d+| \d{3})*[.,]?|[.,]\d+)(e[+-]?\d+)? ?\+?", re.IGNORECASE | re.ASCII
)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d\d)\b", re.ASCII)
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE_LIKE = re.compile(
    rf"(\d{{4}}[./-]\d\d?[./-]\d\d?|{_DAY_AND_MONTH.pattern}|\d\d?[ .-]+{_MONTH}[ .,-]+\d{{2,4}}"
    rf"|{_MONTH}[ .]+\d\d?,? \d{{4}})([ t]+\d\d?:[\d:.+ apmz-]+)?",
    re.IGNORECASE | re.ASCII,
)
_DURATION = re.compile(
    r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?", re.ASCII
)
_YEARS_AHEAD = 10
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}' ]\d\d\d?)*[{other}' ]\d{{3}})(\{mark}\d*)?"
        rf"|\{mark}\d+)(e[+-]?\d+)?",
        re.IGNORECASE | re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def tidy(cell: Any) -> Any:
    """Text without stray spaces or typographic variants; "" for a missing value."""
    if not isinstance(cell, str):
        return "" if cell is None or str(cell).lower() in MISSING else cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    return cell.strip()


_TYPOGRAPHY = {0x2212: "-", 0x2019: "'", 0xFEFF: None, 0x200B: None}


def word(cell: Any) -> str:
    text = str(cell).casefold()
    if re.fullmatch(r"[01]([.,]0*(e[+-]?0+)?)?", text):
        return text[0]
    return text if len(text) < 4 else " ".join(re.split(r"[\s_-]+", text))


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return len(cell) < 60 and bool(_NUMBER_LIKE.fullmatch(cell))
    return is_real(cell)


def is_date(cell: Any) -> bool:
    return bool(_DATE_LIKE.fullmatch(cell)) if isinstance(cell, str) else isinstance(cell, date)


def is_value(cell: Any) -> bool:
    return is_date(cell) or is_number(cell) or bool(unit_of(cell)) or seconds(cell) is not None


def seconds(cell: Any) -> float | None:
    """A duration, or text such as "26:30:00" or "1 days 02:30:00"."""
    if isinstance(cell, time):  # a spreadsheet's duration of less than a day
        cell = datetime.combine(date.min, cell, None) - datetime.min
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if not isinstance(cell, str) or not (match := _DURATION.fullmatch(cell)):
        return None
    parts = (float((part or "0").replace(",", ".")) for part in match.groups())
    return sum(part * unit for part, unit in zip(parts, (86400, 3600, 60, 1), strict=True))


def unit_of(cell: Any) -> str:
    """The unit in a cell such as "120 h"."""
    match = isinstance(cell, str) and re.fullmatch(r"\d[\d.,']{0,40} ?([A-Za-z]+) ?\+?", cell)
    return match[1] if match and is_unit(match[1]) else ""


def is_state(cell: Any) -> bool:
    return any(word(cell) in words for words in (FAILURES, SUSPENSIONS, YES, NO))


def number(cell: Any, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return float(cell) if is_number(cell) else None
    if len(cell) > 60 or not _NUMBERS[decimal].fullmatch(cell):
        return None
    return float(cell.translate(_PLAIN[decimal]))


_PLAIN = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


def decimal_clue(cells: Iterable[Any]) -> str | None:
    """The decimal mark that the first telling cell implies."""
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            fitting = [mark for mark in ".," if number(cell.strip("+> "), mark) is not None]
            if len(fitting) == 1:
                return fitting[0]
    return None


def day_first_clue(cell: Any) -> bool | str | None:
    """Whether the day comes first, "either" if this cell cannot tell, or None if it is moot."""
    match = _DAY_AND_MONTH.match(cell) if isinstance(cell, str) else None
    if match is None or (first := int(match[1])) == (second := int(match[2])):
        return None
    return first > 12 if max(first, second) > 12 else "either"


def days(cell: Any, day_first: bool) -> float | None:
    """A date, as days since 1970."""
    if not is_date(cell):
        serial = number(cell, ".")  # as a spreadsheet counts days
        return serial - 25569 if serial and 0 < serial < 100_000 else None
    try:
        if isinstance(cell, str):
            if day_first_clue(cell) is (not day_first):
                return None
            cell = _parsed_date(cell, day_first)
        if not isinstance(cell, datetime):
            cell = datetime(cell.year, cell.month, cell.day)
        return cell.replace(tzinfo=cell.tzinfo or UTC).timestamp() / 86400
    except (ValueError, OverflowError):
        return None


def latest_short_year() -> int:
    """The last year that two digits can mean. Records of failures lie in the past."""
    return date.today().year + _YEARS_AHEAD


def has_short_year(cell: Any) -> bool:
    return isinstance(cell, str) and is_date(cell) and not re.search(r"\d{4}", cell.split(":")[0])


class _Calendar(parser.parserinfo):
    def convertyear(self, year: int, century_specified: bool = False) -> int:  # type: ignore[override]
        latest = latest_short_year()
        return year if century_specified or year >= 100 else latest - (latest - year) % 100


_DATES = parser.parser(_Calendar())


def _parsed_date(text: str, day_first: bool) -> datetime:
    if text[:4].isdigit():
        with contextlib.suppress(ValueError):  # the quick way, which is strict about digits
            return datetime.fromisoformat(text)
        year, month, day = map(int, re.findall(r"\d+", text)[:3])
        date(year, month, day)  # the parser would swap a month above 12 with the day
    return _DATES.parse(text, dayfirst=day_first and not text[:4].isdigit())

"""Which units failed: from a column of states, or from columns that count them."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from jaxlife.errors import DataError
from jaxlife.reading import cells, values
from jaxlife.reading.roles import Roles
from jaxlife.reading.sheet import Column, Sheet

_NOT_AVAILABLE = ("na", "n/a", "#n/a", "nan", "null", *cells.ERRORS)


class Rows(NamedTuple):
    """Rows of data, of which a row of the sheet may give two."""

    source: np.ndarray  # the sheet's row for each
    lower: np.ndarray
    upper: np.ndarray
    units: np.ndarray | None = None


def split_coding(sheet: Sheet, option: str | int, flag: str) -> tuple[str | int, list[str] | None]:
    """The column and the values in an option such as "status=1,2". A heading may hold "=" too."""
    if "=" not in str(option) or any(sheet.matches(option)):
        return option, None
    name, _, listed = str(option).rpartition("=")
    codes = [cells.tidy(code) for code in listed.split(",")]
    if not name.strip() or not any(codes):
        raise DataError(f"{flag} takes a column, or a column and its values, as in status=2")
    return name.strip(), codes


def apply_states(
    sheet: Sheet, roles: Roles, codings: dict[str, Any], decimal: str, rows: Rows, origin: float
) -> Rows:
    present = [role for role in ("failed", "censored", "state") if role in roles]
    uncoded = not any(codings.values())
    if "inspected" in roles:
        return _inspected_once(sheet, roles, decimal, rows, origin)
    if uncoded and len(present) == 2 and all(roles[r].mostly(cells.is_number) for r in present):
        sheet.notes.append(f"{roles['failed']} counts failures, {roles['censored']} suspensions")
        if "count" in roles or "lower" in roles:
            raise DataError("a column of failures and one of suspensions go with one time alone")
        failures, suspensions = (values.numbers(sheet, roles[r], decimal, 0.0) for r in present)
        return _counted(rows, failures, rows.lower, suspensions)
    lower, upper = rows.lower, rows.upper
    if not present and np.isfinite(upper).all() and "lower" not in roles:
        sheet.notes.append("there is no state column, so every row is a failure")
    for role in present:
        column, codes = roles[role], codings.get(role)
        meaning = _coded(column, role, codes) if codes else _understood(column, role)
        failed = values.convert(sheet, column, partial(_state, meaning), _expected(column, codes))
        sheet.notes.append(f"state from {column}: {_spelled(meaning)}")
        spans = (lower < upper) & np.isfinite(upper)
        if (clash := np.where(failed, np.isinf(upper) & (lower < upper), spans)).any():
            raise sheet.error(
                int(clash.argmax()), column, "this state contradicts the rest of the row"
            )
        upper = np.where(failed, upper, np.inf)
    return rows._replace(upper=upper)


def is_one_cohort(sheet: Sheet, roles: Roles, decimal: str) -> bool:
    """Whether each inspection is of just those that survived the one before."""
    seen, failed = (values.numbers(sheet, roles[r], decimal, 0.0) for r in ("inspected", "failed"))
    return (
        len(seen) > 1 and bool(failed[:-1].any()) and np.array_equal(seen[1:], (seen - failed)[:-1])
    )


def _inspected_once(sheet: Sheet, roles: Roles, decimal: str, rows: Rows, origin: float) -> Rows:
    if "failed" not in roles or "time" not in roles or roles.keys() & {"count", "censored"}:
        raise DataError("--inspected goes with one column of times and one that counts failures")
    seen = values.numbers(sheet, roles["inspected"], decimal)
    failed = values.numbers(sheet, roles["failed"], decimal, 0.0)
    if (excess := failed > seen).any():
        raise sheet.error(int(excess.argmax()), roles["failed"], "more failed than were inspected")
    sheet.notes.append(
        f"each unit was inspected once: of those in {roles['inspected']}, those in "
        f"{roles['failed']} had failed at some time before"
    )
    return _counted(
        rows._replace(lower=np.full_like(rows.lower, origin)),
        failed,
        rows.lower,
        seen - failed,
    )


def _counted(failed: Rows, failures: np.ndarray, ages: np.ndarray, suspensions: np.ndarray) -> Rows:
    running = Rows(failed.source, ages, np.full(len(ages), np.inf), suspensions)
    pairs: Any = zip((*failed[:3], failures), running, strict=True)
    both = [np.concatenate(pair) for pair in pairs]
    if not (kept := both[-1] != 0).any():
        raise DataError("every count is 0")
    return Rows(*(column[kept] for column in both))


def _state(meaning: dict[str, bool], cell: Any) -> bool | None:
    return meaning.get(str(cell))


def _distinct(column: Column) -> list[str]:
    return list(dict.fromkeys(map(str, column.cells)))


def _coded(column: Column, role: str, codes: Sequence[str]) -> dict[str, bool]:
    """Whether each value means failure, given those that mean `role`."""

    def key(text: str) -> Any:
        number = cells.number(text, ".") if "," not in text else cells.number(text, ",")
        return cells.word(text) if number is None else number

    wanted, seen = set(map(key, codes)), _distinct(column)
    others = [cell for cell in seen if key(cell) not in wanted and not cells.is_missing(cell)]
    if len(others) > 1 and not wanted.intersection(map(key, seen)):
        raise DataError(
            f"--{role}: no cell of {column} is {' or '.join(map(repr, codes))}; "
            f"it holds {', '.join(map(repr, seen[:8]))}"
        )
    # Where numbers spell out both states, NA is neither.
    spelled_out = any(isinstance(key(cell), float) for cell in others)
    return {
        cell: (key(cell) in wanted) == (role == "failed")
        for cell in seen
        if key(cell) in wanted or not (spelled_out and cell.lower() in _NOT_AVAILABLE)
    }


def _understood(column: Column, role: str) -> dict[str, bool]:
    """Whether each value means failure, for those whose meaning is plain."""
    seen = {cell: cells.word(cell) for cell in _distinct(column)}
    no = cells.NO | ({"f"} if "t" in seen.values() else set())
    meaning: dict[str, bool] = {}
    for cell, word in seen.items():
        if word in cells.YES or word in no:
            if role == "state":
                name = column.name or column.number
                raise DataError(
                    f"{column} looks like a state, but its header does not say what {cell!r} "
                    f"means. Give --failed {name!r} if 1, yes or true marks a failure, --censored "
                    f"{name!r} if it marks a suspension, or --ignore {name!r} if it is no state. "
                    f"For any other coding, {_advice(column)}"
                )
            meaning[cell] = (word in cells.YES) == (role == "failed")
        elif word in cells.FAILURES or word in cells.SUSPENSIONS:
            meaning[cell] = word in cells.FAILURES
    return meaning


def _advice(column: Column) -> str:
    option = f"{column.name or column.number}=VALUE"
    return f'name the values that mean failure, with --failed {option!r} or failed="{option}"'


def _expected(column: Column, codes: Sequence[str] | None) -> str:
    if codes:
        return "a state, not a missing one"
    return (
        f"a state such as F/S, failed/suspended, yes/no or 1/0 (for another coding, "
        f"{_advice(column)}; for counts, use --count or --inspected)"
    )


def _spelled(meaning: dict[str, bool]) -> str:
    readings = []
    for label, state in (("failure", True), ("suspension", False)):
        if spelled := [cell or "(empty)" for cell in meaning if meaning[cell] == state]:
            readings.append(f"{'/'.join(spelled[:8])}{'/...' * (len(spelled) > 8)} = {label}")
    return ", ".join(readings)

"""Decide which column holds what."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from jaxlife.errors import DataError
from jaxlife.reading import cells
from jaxlife.reading.headers import role_of, words
from jaxlife.reading.sheet import Column, Sheet

Roles = dict[str, Column]

_STATES = ("failed", "censored", "state")


def assign(sheet: Sheet, given: Mapping[str, str | int], set_aside: Sequence[Column]) -> Roles:
    """The column for each role. Those `given` by the user stand; those `set_aside` get none."""
    roles = {role: sheet.find(name, f"--{role}") for role, name in given.items()}
    if len(set(roles.values())) < len(roles):
        raise DataError("two options name the same column")

    def spare(*named: str | None) -> list[Column]:
        taken = [*roles.values(), *set_aside]
        return [
            column
            for column in sheet.columns
            if column not in taken and (not named or role_of(column.name) in named)
        ]

    def settle(role: str, candidates: list[Column], option: str | None = None) -> None:
        if role in roles or not candidates:
            return
        if len(candidates) > 1:
            raise DataError(
                f"{' and '.join(map(str, candidates[:5]))} could each be the {role}; "
                f"choose with --{option or role}{_comma_hint(sheet)}"
            )
        roles[role] = candidates[0]

    def numeric(columns: list[Column]) -> list[Column]:
        return [column for column in columns if column.mostly(cells.is_number)]

    if not roles.keys() & {"time", "start", "end"}:
        ends = {end: spare(end) for end in ("lower", "upper")}
        if all(end in roles or found for end, found in ends.items()):
            for end, found in ends.items():
                settle(end, found)
    if not roles.keys() & {"time", "lower", "upper", "start", "end"}:
        settle("time", numeric(spare("time")))
    dated: list[Column] = []
    if not roles.keys() & {"time", "lower", "upper"}:
        dated = [column for column in spare() if _holds_dates(column)]
        if len(dated) + len(roles.keys() & {"start", "end"}) > 1:
            for end in ("start", "end"):
                settle(end, [column for column in dated if role_of(column.name) == end])
            if "start" not in roles and len(dated) == 2:
                settle("start", [column for column in dated if column in spare()][:1])
            for end in ("start", "end"):
                settle(end, [column for column in dated if column in spare()])
    if not roles.keys() & {"time", "lower", "upper", "start", "end"}:
        if numeric(spare("start")) and spare("end"):
            raise DataError(
                f"{spare('start')[0]} and {spare('end')[0]} could bound a failure (say so with "
                "--lower and --upper) or a time under observation (--entry and --time)"
            )
        unnamed = [c for c in numeric(spare(None, "end")) if not _is_flag(c) and not _is_index(c)]
        lone = spare() if len(sheet.columns) == 1 else []
        # Beside a date, 9:30 is a time of day.
        clocks = [c for c in spare() if dated and _holds_times_of_day(c)]
        headed = [column for column in spare("time") if column not in clocks]
        durations = [c for c in spare(None) if c.holds_durations and c not in clocks]
        settle("time", headed or durations or unnamed or lone)
    _check_pairs(sheet, roles)
    settle("cutoff", _cutoffs(spare()))

    settle("entry", [c for c in spare("entry") if c.mostly(cells.is_number) or c.holds_durations])
    settle("count", [column for column in spare("count") if _may_count(column)])
    if not roles.keys() & set(_STATES):
        for role in _STATES[:2]:
            settle(role, [c for c in spare(role) if not c.mostly(cells.is_date)])
    if not roles.keys() & set(_STATES):
        worded = [column for column in spare() if _holds_states(column)]
        flags = [column for column in spare() if _is_flag(column) and "lower" not in roles]
        settle("state", worded or spare("state") or flags, "failed or --censored")
    if "failed" in roles and not roles.keys() & {"count", "censored", "lower", "start"}:
        counted = [column for column in numeric(spare("inspected")) if not _is_flag(column)]
        settle("inspected", counted if roles["failed"].mostly(cells.is_number) else [])
    rest = [column for column in numeric(spare()) if not column.name and not _is_index(column)]
    if rest and "time" in roles and not roles["time"].name:
        raise DataError(
            f"without a header, {rest[0]} is unexplained; name it by number with --count, "
            "--entry, --failed or --ignore"
        )
    return roles


def _check_pairs(sheet: Sheet, roles: Roles) -> None:
    layouts = [("time",), ("lower", "upper"), ("start", "end")]
    present = tuple(role for layout in layouts for role in layout if role in roles)
    if not present:
        known = ", ".join(map(str, sheet.columns[:30]))
        raise DataError(f"found no column of times among {known}; choose one with --time")
    if present not in layouts:
        raise DataError("give --time, or both --lower and --upper, or both --start and --end")


def _cutoffs(spare: list[Column]) -> list[Column]:
    """A bare "cutoff" may as well be a covariate."""

    def says_truncation(heading: str) -> bool:
        return role_of(heading) == "cutoff" and "trunc" in heading.casefold()

    paired = any(column.name.casefold() == "tl" for column in spare)
    return [
        column
        for column in spare
        if says_truncation(column.name) or (paired and column.name.casefold() == "tr")
        if not column.mostly(cells.is_date)
    ]


def _holds_times_of_day(column: Column) -> bool:
    def is_clock(cell: Any) -> bool:
        return not isinstance(cell, timedelta) and 0 <= (cells.seconds(cell) or 0) < 86400

    return column.holds_durations and all(map(is_clock, column.sample))


def _holds_dates(column: Column) -> bool:
    serials = "date" in words(column.name) and column.mostly(cells.is_number)
    return serials or column.mostly(cells.is_date)


def _may_count(column: Column) -> bool:
    return not column.sample or (any(map(cells.is_number, column.sample)) and not _is_index(column))


def _is_flag(column: Column) -> bool:
    known = cells.YES | cells.NO
    share = sum(cells.word(cell) in known for cell in column.sample) / max(len(column.sample), 1)
    return share == 1 or (share >= 0.8 and len(column.sample) > 4)


def _is_index(column: Column) -> bool:
    first = str(column.cells[0])
    return (
        first in ("0", "1")
        and len(column.cells) > 2
        and all(str(cell) == str(row) for row, cell in enumerate(column.cells, int(first)))
    )


def _holds_states(column: Column) -> bool:
    known = cells.FAILURES | cells.SUSPENSIONS
    found = [word for word in map(cells.word, column.sample) if word in known]
    if len(found) == len(column.sample):
        return bool(set(found) - {"ok", "right"})
    mixed = cells.FAILURES.intersection(found) and cells.SUSPENSIONS.intersection(found)
    telling = mixed or any(len(word) > 5 for word in found)
    return bool(telling) and len(found) >= len(column.sample) / 2


def _comma_hint(sheet: Sheet) -> str:
    headless = sheet.separator == "," and not any(column.name for column in sheet.columns)
    return ", or give --decimal if the commas belong to the numbers" if headless else ""

"""`read`: from a sheet's columns to `Data`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxlife.data.data import Data
from jaxlife.data.reading import cells, values
from jaxlife.data.reading.roles import Roles, assign
from jaxlife.data.reading.sheet import Sheet, open_sheet
from jaxlife.errors import DataError
from jaxlife.runtime.columns import Table

Name = str | int | None


def read(
    source: Any,
    *,
    time: Name = None,
    failed: Name = None,
    censored: Name = None,
    count: Name = None,
    lower: Name = None,
    upper: Name = None,
    entry: Name = None,
    start: Name = None,
    end: Name = None,
    ignore: Sequence[str | int] = (),
    labels: Sequence[str | int] = (),
    sheet: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    until: Any = None,
    encoding: str | None = None,
) -> Data:
    """Read CSV, TSV, text or xlsx from a path, an open file or "-", or read a data frame.

    Columns are found by their headings; name one, or number it from 1, to settle any doubt.
    `data.reading` says how the source was understood. The other columns become covariates, as
    text for those in `labels`; `ignore` keeps a column from being taken for a time or a state.
    `dates` is "dmy" or "mdy", and `until` is the date up to which units without an end have run.

    >>> import io, jaxlife as jl
    >>> jl.read(io.StringIO("Time (h);State\\n17,5;F\\n120;S"))
    <Data: 1 failure, 1 right-censored>
    """
    if decimal not in (None, ".", ",") or dates not in (None, "dmy", "mdy"):
        raise DataError("--decimal is '.' or ',', and --dates is 'dmy' or 'mdy'")
    named = {"time": time, "failed": failed, "censored": censored, "count": count, "entry": entry}
    named |= {"lower": lower, "upper": upper, "start": start, "end": end}
    table = open_sheet(source, sheet, encoding, decimal)
    table.columns = list(map(values.without_unit, table.columns))
    as_text = {table.find(name, "--by"): str(name) for name in _listed(labels)}
    aside = [*as_text, *(table.find(name, "--ignore") for name in _listed(ignore))]
    roles = assign(table, {role: name for role, name in named.items() if name is not None}, aside)
    numeric = [
        roles[role] for role in ("time", "lower", "upper", "entry", "count") if role in roles
    ]
    decimal = decimal or values.find_decimal(table, numeric)
    if decimal == ",":
        table.notes.append("numbers have a decimal comma")

    lowest, highest = _ends(table, roles, decimal, dates, until)
    extras: dict[str, np.ndarray] = {
        role: values.numbers(table, roles[role], decimal, 0.0 if role == "entry" else None)
        for role in ("count", "entry")
        if role in roles
    }
    table.notes += [f"{role} from {roles[role]}" for role in extras]
    rows, highest, extras = _apply_states(table, roles, decimal, lowest, highest, extras)
    others = [column for column in table.columns if column not in roles.values()]
    covariates = {}
    for column in others:
        if column in as_text:
            covariates[as_text[column]] = np.array(list(map(str, column.cells)), object)[rows]
        elif column.name:
            covariates[column.name] = values.covariate(column, decimal)[rows]
    if others:
        table.notes.append(f"not read as a time, state or count: {', '.join(map(str, others))}")
    try:
        data = Data.intervals(
            lowest[rows], highest, **extras, covariates=Table(covariates) if covariates else None
        )
    except DataError as error:
        blamed = [r for r in ("count", "entry", "upper") if r in roles and r in error.problem]
        column = roles[next(r for r in (*blamed, "time", "lower", "end") if r in roles)]
        raise table.error(int(rows[error.row or 0]), column, error.problem) from None
    data.reading = tuple(table.notes)
    data.time_name = roles["time"].name if "time" in roles else "Days" * ("start" in roles)
    return data


def read_groups(source: Any, by: str | int, **options: Any) -> tuple[Data, dict[str, Data]]:
    """All the rows, and those for each label in the column `by`, in order of appearance."""
    data = read(source, labels=[by], **options)
    assert data.traits.table is not None
    members: dict[str, list[int]] = {}
    for row, label in enumerate(data.traits.table.columns[str(by)]):
        members.setdefault(label, []).append(row)
    return data, {label: data.select(np.array(rows)) for label, rows in members.items()}


def _listed(names: Any) -> Sequence[str | int]:
    return [names] if isinstance(names, str | int) else names


def _ends(
    sheet: Sheet, roles: Roles, decimal: str, dates: str | None, until: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Each row as an interval, before any column of states is looked at."""
    if "time" in roles:
        column, running = values.without_marks(roles["time"])
        marks = ", where + or > marks a suspension" if running.any() else ""
        sheet.notes.append(f"time from {column}{marks}")
        times = values.numbers(sheet, column, decimal)
        return times, np.where(running, np.inf, times)
    if "lower" in roles:
        sheet.notes.append(f"each failure lies between {roles['lower']} and {roles['upper']}")
        lower = values.numbers(sheet, roles["lower"], decimal, missing=-0.0)
        upper = values.numbers(sheet, roles["upper"], decimal, missing=np.inf)
        if (unknown := np.signbit(lower) & (lower == 0) & np.isinf(upper)).any():
            raise sheet.error(int(unknown.argmax()), roles["lower"], "both ends are missing")
        return lower + 0.0, upper

    start, end = roles["start"], roles["end"]
    day_first = dates == "dmy" if dates else values.day_first(sheet, [start, end])
    last = None if until is None else cells.days(until, day_first)
    if until is not None and last is None:
        raise DataError(f"--until takes a date such as 2024-12-31, not {until!r}")
    began = values.convert(sheet, start, lambda cell: cells.days(cell, day_first), "a date")
    ended = values.convert(
        sheet,
        end,
        lambda cell: last if cells.is_missing(cell) else cells.days(cell, day_first),
        "a date (for units that still run, give the last day of observation with --until)",
    )
    order = " (day before month)" if day_first else ""
    sheet.notes.append(f"time in days from {start} to {end}{order}")
    running = np.array([cells.is_missing(cell) for cell in end.cells])
    return ended - began, np.where(running, np.inf, ended - began)


def _apply_states(
    sheet: Sheet,
    roles: Roles,
    decimal: str,
    lower: np.ndarray,
    upper: np.ndarray,
    extras: dict[str, np.ndarray],
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """The sheet's row for each row of data, with its upper end, count and entry."""
    rows = np.arange(len(lower))
    present = [role for role in ("failed", "censored", "state") if role in roles]
    if len(present) == 2 and all(roles[role].mostly(cells.is_number) for role in present):
        sheet.notes.append(f"{roles['failed']} counts failures, {roles['censored']} suspensions")
        if "count" in roles or "lower" in roles:
            raise DataError("a column of failures and one of suspensions go with one time alone")
        count = np.concatenate([values.numbers(sheet, roles[r], decimal, 0.0) for r in present])
        if not (kept := count != 0).any():
            raise DataError("every count is 0")
        rows, upper = np.tile(rows, 2)[kept], np.append(upper, np.full(len(rows), np.inf))[kept]
        return rows, upper, {**{k: v[rows] for k, v in extras.items()}, "count": count[kept]}
    if not present and np.isfinite(upper).all() and "lower" not in roles:
        sheet.notes.append("there is no state column, so every row is a failure")
    for role in present:
        failed, reading = values.states(sheet, roles[role], role)
        sheet.notes.append(f"state from {roles[role]}: {reading}")
        spans = (lower < upper) & np.isfinite(upper)
        if (clash := np.where(failed, np.isinf(upper) & (lower < upper), spans)).any():
            problem = "this state contradicts the rest of the row"
            raise sheet.error(int(clash.argmax()), roles[role], problem)
        upper = np.where(failed, upper, np.inf)
    return rows, upper, extras

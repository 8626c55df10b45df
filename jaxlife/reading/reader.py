"""`read`: from a sheet's columns to `Data`."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from jaxlife.data.data import Data
from jaxlife.errors import DataError
from jaxlife.reading import causes as modes
from jaxlife.reading import cells, states, values
from jaxlife.reading.headers import role_of, unit_of_durations
from jaxlife.reading.roles import Roles, assign
from jaxlife.reading.sheet import Column, Sheet, open_sheet
from jaxlife.reading.workbook import MERGED, UNSAVED
from jaxlife.runtime.columns import Table

Name = str | int | None

_TIMES = ("time", "lower", "upper", "entry", "cutoff")
_SETTLED = {
    MERGED: "a merged cell's value stands for each of its rows",
    UNSAVED: "formulas with no saved value count as missing",
}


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
    inspected: Name = None,
    cutoff: Name = None,
    signed: bool = False,
    cause: Name = None,
) -> Data:
    """Read a sample from a file or a data frame.

    Columns are found by their headings. To settle a doubt, name a column or number it from 1.
    Whatever stays ambiguous is a `DataError` that names the option to give.

    Parameters
    ----------
    source : path, open file, "-" or data frame
        CSV, TSV, spaced text or xlsx; "-" is standard input.
    time, count, entry : str or int, optional
        The columns of times, of the number of units in a row, and of the ages at which observation
        began.
    failed, censored : str or int, optional
        The column in which 1, yes or true marks that state. For another coding, add the values, as
        in "status=1,2"; all others then mean the other state.
    lower, upper : str or int, optional
        The ends of intervals.
    start, end : str or int, optional
        Dates, which give times in days.
    ignore : list, optional
        Columns that are no time, state or count.
    labels : list, optional
        Covariates to keep as text.
    sheet : str, optional
        Of a workbook.
    decimal : "." or ",", optional
        The decimal mark.
    dates : "dmy" or "mdy", optional
        The order of day and month.
    until : date or str, optional
        Units without an end date have run until then.
    encoding : str, optional
        Of a text file, if it is not recognised.
    inspected : str or int, optional
        The column that counts units seen once, at a row's time. `failed` then counts those found
        failed.
    cutoff : str or int, optional
        The column of ages by which each unit had to fail to be in the sample. A blank is no limit.
    signed : bool
        Whether zero and negative values are ordinary ones. A blank lower end is then -inf.
    cause : str or int, optional
        The column that names each failure's mode, for `jl.competing`. It may hold the states too.

    Returns
    -------
    Data
        Its `reading` says how the source was understood, and the other columns are its
        `covariates`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> import io
    >>> jl.read(io.StringIO("Time (h);State\\n17,5;F\\n120;S"))
    <Data: 1 failure, 1 right-censored>
    """
    if decimal not in (None, ".", ",") or dates not in (None, "dmy", "mdy"):
        raise DataError("--decimal is '.' or ',', and --dates is 'dmy' or 'mdy'")
    named = {"time": time, "failed": failed, "censored": censored, "count": count, "entry": entry}
    named |= {"lower": lower, "upper": upper, "start": start, "end": end, "inspected": inspected}
    named["cutoff"], origin = cutoff, -np.inf if signed else 0.0
    table = open_sheet(source, sheet, encoding, decimal)
    table.columns = list(map(values.without_unit, table.columns))
    codings = {}
    for role in ("failed", "censored"):
        if (option := named[role]) is not None:
            named[role], codings[role] = states.split_coding(table, option, f"--{role}")
    as_text = {table.find(name, "--by"): str(name) for name in _listed(labels)}
    aside = [*as_text, *(table.find(name, "--ignore") for name in _listed(ignore))]
    causes = None if cause is None else table.find(cause, "--cause")
    aside += [causes] if causes else []
    roles = assign(table, {role: name for role, name in named.items() if name is not None}, aside)
    if inspected is None and any(codings.values()):
        roles.pop("inspected", None)
    used = roles | ({"cause": causes} if causes else {})
    _settle_doubts(table, used, aside)
    others = [column for column in table.columns if column not in used.values()]
    unit = _convert_durations(table, roles)
    numeric = [roles[role] for role in (*_TIMES, "count") if role in roles]
    decimal = decimal or values.find_decimal(table, numeric)
    if decimal == ",":
        table.notes.append("numbers have a decimal comma")

    lowest, highest = _ends(table, roles, decimal, dates, until, origin)
    extras: dict[str, np.ndarray] = {
        role: values.numbers(table, roles[role], decimal, missing)
        for role, missing in {"count": None, "entry": origin, "cutoff": np.inf}.items()
        if role in roles
    }
    table.notes += [f"{role} from {roles[role]}" for role in extras]
    if inspected is None and "inspected" in roles and states.is_one_cohort(table, roles, decimal):
        raise DataError(
            f"{roles['inspected']} seems to count the same units again and again. If so, give each "
            "interval with --lower, --upper and --count; if each unit was seen once, --inspected"
        )
    if causes and not roles.keys() & {"failed", "censored", "state", "lower"}:
        highest = _by_cause(table, causes, highest)
    plain = states.Rows(np.arange(len(lowest)), lowest, highest)
    rows, lowest, highest, counts = states.apply_states(
        table, roles, codings, decimal, plain, origin
    )
    extras = {role: column[rows] for role, column in extras.items()}
    if counts is not None:
        extras["count"] = counts
    if causes:
        extras["cause"] = modes.labels(table, causes, rows, np.isfinite(highest))
    covariates = {}
    for column in others:
        if column in as_text:
            covariates[as_text[column]] = values.as_labels(column)[rows]
        elif column.name:
            covariates[column.name] = _covariate(table, column, decimal)[rows]
    if "cutoff" not in roles and any(role_of(column.name) == "cutoff" for column in others):
        table.notes.append("a column of cutoffs truncates the sample only if --cutoff names it")
    if others:
        table.notes.append(f"not read as a time, state or count: {', '.join(map(str, others))}")
    try:
        data = Data.intervals(
            lowest,
            highest,
            **extras,
            signed=signed,
            covariates=Table(covariates) if covariates else None,
        )
    except DataError as error:
        blamed = [
            r for r in ("count", "cutoff", "entry", "upper") if r in roles and r in error.problem
        ]
        column = roles[next(r for r in (*blamed, "time", "lower", "end") if r in roles)]
        raise table.error(int(rows[error.row or 0]), column, error.problem) from None
    data.reading = tuple(table.notes)
    data.time_name = roles["time"].name if "time" in roles else "Days" * ("start" in roles)
    if unit and unit not in data.time_name.casefold():
        data.time_name = f"{data.time_name or 'Time'} ({unit})"
    return data


def read_groups(source: Any, by: str | int, **options: Any) -> tuple[Data, dict[str, Data]]:
    """All the rows, and those for each label in the column `by`, in order of appearance."""
    data = read(source, labels=[by], **options)
    assert data.traits.table is not None
    members: dict[str, list[int]] = {}
    for row, label in enumerate(data.traits.table.columns[str(by)]):
        members.setdefault(label, []).append(row)
    return data, {label: data.select(np.array(rows)) for label, rows in members.items()}


def _by_cause(sheet: Sheet, causes: Column, upper: np.ndarray) -> np.ndarray:
    """The upper ends, in a sheet with no column of states."""
    marked = np.isinf(upper).any()
    failed = ~modes.running(causes) if marked else modes.as_states(sheet, causes)
    return np.where(failed, upper, np.inf)


def _settle_doubts(sheet: Sheet, roles: Roles, aside: Sequence[Column]) -> None:
    """Refuse doubtful cells where the times, states or counts are; elsewhere, fill or void them."""
    has_states = bool(roles.keys() & {"failed", "censored", "state", "lower"})
    by_number = {column.number: column for column in sheet.columns}
    notes: dict[str, None] = {}
    for lines, numbers, problem in sheet.doubts:
        rows = range(bisect_left(sheet.lines, lines.start), bisect_left(sheet.lines, lines.stop))
        columns = [by_number[number] for number in numbers if number in by_number]
        for column in columns:
            may_be_states = problem == UNSAVED and not has_states and not column.sample
            if column in roles.values() or (may_be_states and column not in aside):
                raise DataError(f"line {lines.start}, {column}: {problem}")
            value = columns[0].cells[rows[0]] if rows and problem == MERGED else ""
            for row in rows:
                column.cells[row] = value  # type: ignore[index]
            notes[f"in {column}, {_SETTLED[problem]}"] = None
    sheet.notes += notes


def _convert_durations(sheet: Sheet, roles: Roles) -> str | None:
    """Turn the times into numbers if they are durations, and give their one unit."""
    timed = [role for role in _TIMES if role in roles]
    if not any(roles[role].holds_durations for role in timed):
        return None
    unit, seconds = unit_of_durations(roles[timed[0]].name)
    if "start" in roles:
        unit, seconds = unit_of_durations("days")
    written = any(isinstance(cell, str) for role in timed for cell in roles[role].sample)
    sheet.notes.append(f"durations{', written as hours:minutes:seconds,' * written} are in {unit}")
    roles.update({role: values.in_unit(roles[role], seconds) for role in timed})
    return unit


def _covariate(sheet: Sheet, column: Column, decimal: str) -> np.ndarray:
    if column.mostly(lambda cell: isinstance(cell, timedelta)):
        unit, seconds = unit_of_durations(column.name)
        sheet.notes.append(f"the durations of {column} are in {unit}")
        column = values.in_unit(column, seconds)
    return values.covariate(column, decimal)


def _listed(names: Any) -> Sequence[str | int]:
    return [names] if isinstance(names, str | int) else names


def _ends(
    sheet: Sheet, roles: Roles, decimal: str, dates: str | None, until: Any, origin: float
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
        lower = values.numbers(sheet, roles["lower"], decimal, missing=origin or -0.0)
        upper = values.numbers(sheet, roles["upper"], decimal, missing=np.inf)
        if (unknown := np.signbit(lower) & (lower == origin) & np.isinf(upper)).any():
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
    if any(map(cells.has_short_year, (*start.sample, *end.sample))):
        latest = cells.latest_short_year()
        sheet.notes.append(f"years of two digits lie between {latest - 99} and {latest}")
    running = np.array([cells.is_missing(cell) for cell in end.cells])
    return ended - began, np.where(running, np.inf, ended - began)

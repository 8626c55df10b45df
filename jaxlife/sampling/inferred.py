"""Work out from a sample how its test was run, so that the test can be repeated."""

from dataclasses import replace

import numpy as np

from jaxlife.data.causes import UNKNOWN
from jaxlife.data.data import Columns, Data, Traits
from jaxlife.data.stacking import pad_rows, padded
from jaxlife.errors import DataError
from jaxlife.families.family import Distribution, for_rows
from jaxlife.runtime.programs import batch_bucket
from jaxlife.sampling.censoring import AtTime, ObservedStops, inspection_grid
from jaxlife.sampling.curves import NoisyCurve
from jaxlife.sampling.drawing import Sampler
from jaxlife.sampling.life_test import LifeTest, of_ranks, of_withdrawals

MOST_SIMULATED_UNITS = 2_000_000
_CERTAIN = 50.0  # a cumulative hazard that nothing survives


def sampler_like(data: Data, dist: Distribution, with_causes: bool) -> Sampler:
    """A test with the censoring and truncation of `data`, for samples from `dist`."""
    if data.y is not None:
        errors = data.y - dist.cdf(data.times)
        noise = np.sqrt(errors @ errors / max(len(errors) - len(dist.params), 1))
        return NoisyCurve(padded(data, batch_bucket(len(errors))), noise)
    check_repeatable(data)
    test = rank_censored_test(data) or _time_censored_test(data, dist)
    if not with_causes:
        return test
    known = data.count @ (data.columns.cause != UNKNOWN)
    return replace(test, known_causes=np.float64(known / max(data.failures, 1)))


def can_repeat(data: Data) -> bool:
    return (data.count == np.round(data.count)).all() and data.failures <= MOST_SIMULATED_UNITS


def check_repeatable(data: Data) -> None:
    _check_size(data.failures)
    if not can_repeat(data):
        raise DataError("counts that are not whole numbers cannot be simulated")


def rank_censored_test(data: Data) -> LifeTest | None:
    """The test, if the sample is complete or units left only at failure times."""
    columns, count = data.columns, data.count
    if columns.rank is not None:
        return of_ranks(columns.rank[columns.rank > 0].astype(int), int(data.n))
    if any(
        column is not None for column in (columns.upper, columns.cutoff, columns.design, columns.y)
    ):
        return None
    if (data.entry > data.origin).any() or not can_repeat(data):
        return None
    failures = np.sort(np.repeat(data.times[data.failed], count[data.failed].astype(int)))
    left = data.censored & (count > 0) & (data.times > data.origin)
    if not np.isin(data.times[left], failures).all():
        return None
    at = np.searchsorted(failures, data.times[left], side="right") - 1
    return of_withdrawals(np.bincount(at, count[left], len(failures)))


def _time_censored_test(data: Data, dist: Distribution) -> LifeTest:
    """A row for each unit. A large group of suspensions has rows only for its first failures, and
    one for the rest."""
    count, suspended = data.count.astype(int), data.censored
    slots = np.where(suspended & (data.times <= data.entry), 0, count)
    if (large := suspended & (slots > 32)).any() and data.columns.cutoff is None:
        rows = for_rows(dist, data.columns.design)
        expected = count * -np.expm1(rows.logsf(data.times) - rows.logsf(data.entry))
        enough = np.ceil(expected + 7 * np.sqrt(expected) + 12).astype(int)
        slots = np.where(large, np.minimum(slots, enough), slots)
    _check_size(slots.sum())
    row = np.repeat(np.arange(len(slots)), slots)
    within = np.arange(len(row)) - (np.cumsum(slots) - slots)[row]
    grouped = (slots < count)[row]
    weight = np.where(grouped & (within == slots[row] - 1), count[row] - within, 1.0)
    length = batch_bucket(len(row))

    def pad(values: np.ndarray) -> np.ndarray:
        return pad_rows(values, length)

    kept = (data.columns.entry, data.columns.cutoff, data.columns.design)
    entry, cutoff, design = (None if a is None else a[row] for a in kept)
    columns = Columns(np.zeros(len(row)), count=weight if grouped.any() else None, entry=entry)
    survived, times, hazards = _stopping_times(data)
    grid, periods = _inspections(data)
    stop = np.where(suspended, data.times, np.nan)
    if periods and np.isinf(periods[1]).all():
        stop, periods = periods[0], (periods[0], periods[0])
    stops = ObservedStops(
        pad(stop[row]), pad(survived[row]), *map(inspection_grid, (times, hazards))
    )
    return LifeTest(
        AtTime(stops, grid, periods and tuple(pad(part[row]) for part in periods)),
        units=padded(Data.of(columns._replace(cutoff=cutoff, design=design), Traits()), length),
        at_risk=pad(np.where(grouped, count[row] - within, 1.0)),
        grouping="given",
        group_start=pad(np.arange(len(row)) - within * grouped) if grouped.any() else None,
    )


def _stopping_times(data: Data) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The product-limit estimate of when units are stopped, apart for each level of stress."""
    seen = np.where(data.failed, data.upper, data.times)
    stratum = np.zeros(len(seen), int)
    if data.columns.design is not None:
        levels, level = np.unique(data.columns.design, axis=0, return_inverse=True)
        stratum = level if len(levels) <= min(len(seen) / 4, 100) else stratum
    survived, times, hazards, offset = np.zeros(len(seen)), [], [], 0.0
    for inside in (stratum == one for one in np.unique(stratum)):
        count, stopped = data.count * inside, inside & data.censored & (data.count > 0)
        at, place = np.unique(seen[stopped], return_inverse=True)
        stopping = np.bincount(place, count[stopped], len(at))
        order, entered = np.argsort(seen), np.argsort(data.entry)
        gone = np.append(0, np.cumsum(count[order]))[np.searchsorted(seen[order], at, "right")]
        come = np.append(0, np.cumsum(count[entered]))[
            np.searchsorted(data.entry[entered], at, "right")
        ]
        staying = np.maximum(come - gone, 0)
        steps = -np.log(np.maximum(staying / (staying + stopping), np.exp(-_CERTAIN)))
        cumulative = offset + np.cumsum(np.concatenate([[0.0], steps, [_CERTAIN]]))
        survived[inside] = cumulative[np.searchsorted(at, seen[inside])]
        times.append(np.append(at, np.inf))
        hazards.append(cumulative[1:])
        offset = cumulative[-1]
    return survived, np.concatenate(times), np.concatenate(hazards)


def _inspections(data: Data) -> tuple[np.ndarray | None, tuple[np.ndarray, np.ndarray] | None]:
    """One schedule for all units if the intervals agree on one, or else each unit's own."""
    if data.columns.upper is None:
        return None, None
    lower, upper, exact = data.lower, data.upper, data.exact
    inexact, begun = data.failed & ~exact, lower > data.origin
    closed = inexact & begun

    def first_inspection(step: np.ndarray) -> np.ndarray:
        """On each unit's own schedule. Signed values have none, so it lies far below them all."""
        known = np.append(lower[begun], upper[inexact])
        floor = known.min() - 1000 * np.ptp(known) if data.signed else 0.0
        return floor + (np.where(begun, lower, floor) - floor) % np.where(step > 0, step, 1)

    if exact.any():  # left-censored rows among exact ones mark a limit of detection
        limits = np.append(data.origin, np.unique(upper[inexact & ~begun]))
        limit = limits[np.searchsorted(limits, lower, "right") - 1]
        step = np.where(closed, upper - lower, 0.0)
        first = np.where(closed, first_inspection(step), limit)
        return None, (np.where(inexact & ~begun, upper, first), step)
    grid = np.unique(np.concatenate([lower[begun], upper[inexact]]))
    spanned = np.searchsorted(grid, upper) - np.searchsorted(grid, lower, "right")
    if not spanned[inexact].any():
        return inspection_grid(grid), None
    if not closed.any():  # each unit was looked at once
        once = np.where(inexact, upper, lower)
        return None, (once, np.full(len(once), np.inf))
    step = np.where(closed, upper - lower, np.median((upper - lower)[closed]))
    if data.signed:
        return None, (np.where(inexact & ~begun, upper, first_inspection(step)), step)
    step = np.where(inexact, upper - lower, step)
    return None, (np.where(lower % step > 0, lower % step, step), step)


def _check_size(units: float) -> None:
    if units > MOST_SIMULATED_UNITS:
        raise DataError(
            f"repeating this test means simulating {units:.3g} units, over the limit of "
            f"{MOST_SIMULATED_UNITS:,}; with so many, method='wald' is accurate"
        )

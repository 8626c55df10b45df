"""What the figures show of a fit: its failures as points, its groups, and its confidence band."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxlife.covariates.model import Regression
from jaxlife.data.causes import UNKNOWN
from jaxlife.data.data import Data
from jaxlife.data.positions import Points, points
from jaxlife.data.turnbull import UNSETTLED
from jaxlife.families.builtin.exponential import exponential
from jaxlife.families.combinators.competing import Competing
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Params
from jaxlife.fitting.engine import over_samples
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.fitting.targets import Pointwise
from jaxlife.inference.intervals import interval
from jaxlife.inference.statistics import has_own_scales, on_one_scale
from jaxlife.plot.canvas import BAND_STYLE, Axes
from jaxlife.runtime.programs import bind
from jaxlife.runtime.tables import show

_MOST_POINTS = 2000
_MOST_GROUPS = 10


class Group(NamedTuple):
    label: str  # empty if there is only one
    data: Data
    within: Callable[[Distribution], Distribution]


def groups(fit: Fit) -> list[Group]:
    """The whole sample, or for a regression each level of stress; none if there are too many."""
    require_fit(fit, "a plot")
    if not isinstance(fit.family, Regression):
        return [Group("", fit.data, lambda dist: dist)]
    columns = {name: (fit.data.covariates or {})[name] for name in fit.family.variables}
    rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    if len(levels := sorted(set(rows))) > _MOST_GROUPS:
        return []

    def group(level: tuple[Any, ...]) -> Group:
        values = dict(zip(columns, level, strict=True))
        data = fit.data.select(np.flatnonzero([row == level for row in rows]))
        return Group(describe(values), data.replace(design=None), lambda dist: dist.at(**values))

    return list(map(group, levels))


def of_each_mode(fit: Fit) -> list[tuple[str, Points, Distribution]]:
    """With known causes: each mode's failures, to which the others' are suspensions, and its life.

    A failure of unknown cause has no point, and counts for each mode by its fitted share.
    """
    data = fit.data
    if not isinstance(fit.family, Competing) or data.columns.cause is None:
        return []
    lives = [fit.dist.only(mode) for mode in fit.family.modes]
    ends = np.where(data.failed, data.upper, data.first_failure)
    hazards = np.array([life.hazard(ends) for life in lives]) + 1e-300
    unknown = data.failed & (data.columns.cause == UNKNOWN)
    twice = data.select(np.tile(np.arange(len(ends)), 2)).replace(failed=None, cause=None)
    drawn = []
    for k, (mode, life) in enumerate(zip(fit.family.modes, lives, strict=True)):
        known = data.columns.cause == k + 1
        share = np.where(unknown, hazards[k] / hazards.sum(axis=0), known)
        own = twice.replace(count=np.append(share, 1 - share) * twice.count)
        if data.columns.upper is None:
            own = own.replace(failed=np.append(data.failed, np.zeros(len(ends), bool)))
        else:
            own = own.replace(upper=np.append(data.upper, np.full(len(ends), np.inf)))
        seen = failures(own, life)
        if unknown.any() and data.columns.upper is None:
            seen = _among(seen, np.isin(seen.time, ends[known]))
        drawn.append((mode, seen, life))
    return drawn


def describe(covariates: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {show(value)}" for name, value in covariates.items())


def failures(data: Data, dist: Distribution) -> Points:
    if data.columns.cutoff is None:
        return _thinned(over_samples(_points, {}, data))
    # The fit lends the share of lives that no unit could have shown, and how many units each
    # window hid. A failure then weighs the more, the fewer units could have shown its time.
    before, within = dist.cdf(data.entry.min()), dist.cdf(data.cutoff.max())
    units = data.count / np.maximum(dist.cdf(data.cutoff) - dist.cdf(data.entry), 1e-300)
    upper = np.minimum(data.upper, data.cutoff)
    time = np.where(data.failed, upper, data.times)

    def units_before(ages: np.ndarray) -> np.ndarray:
        order = np.argsort(ages)
        return np.append(0, np.cumsum(units[order]))[np.searchsorted(ages[order], time)]

    weight = data.count / np.maximum(units_before(data.entry) - units_before(data.cutoff), units)
    whole = data.replace(count=weight * data.n / weight.sum(), entry=None, cutoff=None)
    if data.censored.any():
        whole = whole.replace(failed=None, upper=upper)
    seen = failures(whole, dist)

    def placed(share: Any) -> Any:
        return before + (within - before) * share

    rank = placed(seen.positions(0.3)) * (seen.n + 0.4) + 0.3
    return seen._replace(rank=rank, before=placed(seen.before), after=placed(seen.after))


def failures_on_one_scale(fit: Fit) -> tuple[Points, Distribution, bool]:
    """The failures, the distribution that they share, and whether they are residuals."""
    require_fit(fit, "a plot")
    if not has_own_scales(fit.data):
        return failures(fit.data, fit.dist), fit.dist, False
    seen = _thinned(over_samples(bind(_residual_points, fit.family), fit.params, fit.data))
    return seen, exponential(scale=1.0), True


def heights(fit: Fit, seen: Points) -> Any:
    """Benard's positions, or the given heights of a curve."""
    return seen.after if fit.data.y is not None else seen.positions(0.3)


def draw_band(
    ax: Axes,
    fit: Fit,
    group: Group,
    shares: np.ndarray,
    level: float | None,
    method: str,
    place: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]],
    color: str,
) -> None:
    """Pointwise intervals, where the fitted CDF has these values. `place` maps (time, CDF)."""
    if level is None or not fit.free:
        return
    if fit.family.support.moves(fit.free):  # the CDF before the lower end has no interval
        lives = Pointwise(lambda d, share: group.within(d).quantile(share), shares)
        found = interval(fit, lives, level, method)
        x, y = np.append(found.lower, found.upper[::-1]), np.append(shares, shares[::-1])
    else:
        times = group.within(fit.dist).quantile(shares)
        failed = Pointwise(lambda d, time: group.within(d).cdf(time), times)
        found = interval(fit, failed, level, method)
        x, y = np.append(times, times[::-1]), np.append(found.lower, found.upper[::-1])
    label = f"{100 * level:g}% pointwise band ({found.method})"
    ax.fill(
        *place(np.clip(x, -1e300, 1e300), np.clip(y, 1e-15, 1 - 1e-15)),
        color=color,
        label=label,
        **BAND_STYLE,
    )


def _points(_: Any, fitted: tuple[Params, Data]) -> Points:
    return points(fitted[1])


def _residual_points(family: Family, _: Any, fitted: tuple[Params, Data]) -> Points:
    return on_one_scale(family, *fitted).points


def _thinned(seen: Points) -> Points:
    if not seen.converged:
        warnings.warn(f"{UNSETTLED}, so its points are rough", RuntimeWarning, stacklevel=2)
    used = np.flatnonzero(seen.weight > 0)
    if len(used) > _MOST_POINTS:  # the tails keep every point
        share = (1 + np.tanh(np.linspace(-1, 1, _MOST_POINTS) * np.log(len(used)) / 2)) / 2
        used = used[
            np.unique(np.append(np.round(share * (len(used) - 1)), [0, len(used) - 1]).astype(int))
        ]
    return _among(seen, used)


def no_points(like: Points) -> Points:
    return _among(like, np.array([], int))


def _among(seen: Points, index: np.ndarray) -> Points:
    return jax.tree.map(lambda field: field[index] if np.ndim(field) else field, seen)

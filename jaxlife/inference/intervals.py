"""Confidence intervals for a parameter, or for any function of the fitted distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np
from scipy.special import ndtr, ndtri

from jaxlife.data.data import Data
from jaxlife.errors import DataError, FitError, InputError, unknown_name
from jaxlife.families.combinators.shifted import location_scale_of
from jaxlife.families.location_scale import LocationScale
from jaxlife.families.parameters import Params
from jaxlife.fitting.estimates import Estimate
from jaxlife.fitting.replicates import over_replicates
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.fitting.targets import Pointwise, Target
from jaxlife.inference.catalogue import INTERVALS
from jaxlife.inference.profile import profile_bounds, simulated_roots
from jaxlife.inference.quantity import Quantity, quantity
from jaxlife.methods.correlation import PlotCorrelation
from jaxlife.methods.least_squares import LeastSquares
from jaxlife.methods.likelihood import ByLikelihood
from jaxlife.methods.rank_regression import RankRegression
from jaxlife.methods.spacing import MaximumSpacing
from jaxlife.runtime.host import check_level, whole_number
from jaxlife.runtime.programs import bind, run_to_numpy, single_bucket
from jaxlife.runtime.progress import shows_progress
from jaxlife.sampling.inferred import can_repeat, rank_censored_test

_WALD_FROM_FAILURES = 2000
MANY_FAILURES = 200  # from which a likelihood ratio has its large-sample distribution
_MOST_ROWS_TO_CALIBRATE = 10_000
_AROUND_THE_ESTIMATE = ("wald", "profile", "calibrated")
_EQUIVARIANT = (ByLikelihood, LeastSquares, MaximumSpacing, RankRegression, PlotCorrelation)


@dataclass(frozen=True, repr=False)
class Interval:
    """Confidence bounds, from `jl.interval`.

    Attributes
    ----------
    estimate, lower, upper : float or array
        With the shape of the target.
    method, level, side
        How they were found.
    replicates, failed : int
        How many refits were made, and how many gave no estimate.
    notes : tuple of str
        What happened to any bound that is not as asked for.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> jl.interval(fit, "shape", side="lower").upper
    inf
    """

    estimate: Any
    lower: Any
    upper: Any
    method: str
    level: float
    side: str
    replicates: int = 0
    failed: int = 0
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        how = self.method + (f", {self.replicates} replicates" if self.replicates else "")
        sided = "" if self.side == "both" else " one-sided"
        estimate, lower, upper = (
            np.array2string(np.asarray(values), formatter={"all": "{:.6g}".format})
            for values in (self.estimate, self.lower, self.upper)
        )
        line = f"{estimate}, {100 * self.level:g}%{sided} interval {lower} to {upper} ({how})"
        return "\n".join([line, *(f"Note: {note}" for note in self.notes)])


class Ends(NamedTuple):
    ends: np.ndarray  # of shape (2, values)
    replicates: int = 0
    failed: int = 0
    unsettled: int = 0
    widened: bool = False  # to reach the estimate


@shows_progress
def interval(
    fit: Fit,
    target: Target | Pointwise,
    level: float = 0.95,
    method: str = "auto",
    side: str = "both",
    seed: int = 0,
    replicates: int | None = None,
    *,
    progress: bool | None = None,
) -> Interval:
    """A confidence interval for a parameter, or for any function of the distribution.

    A bound that does not exist is the end of the range: 0, 1 or infinity.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    target : str or callable
        A parameter's name, or a function of the distribution written with `jax.numpy`, which may
        give an array.
    level : float
        The confidence level.
    method : str
        "pivotal", "calibrated" (the profile, with its cut-offs simulated), "profile", "bootstrap"
        or "wald". "auto" takes the most accurate that applies.
    side : str
        "both", or "lower" or "upper" for one bound.
    seed : int
        The same seed gives the same result.
    replicates : int, optional
        For the methods that simulate: by default 9,999 for "pivotal" and 1,999 for the others.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    Interval
        With the shape of the target.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> b10 = jl.interval(fit, lambda d: d.quantile(0.1))
    >>> round(b10.estimate), round(b10.lower), b10.method
    (28, 15, 'pivotal')
    """
    require_fit(fit, "interval")
    check_level(level)
    method = chosen_method(fit, method)
    return interval_of(quantity(fit, target), level, method, side, seed, replicates)


def chosen_method(fit: Fit, method: str) -> str:
    if method not in (known := ["auto", *INTERVALS]):
        raise unknown_name("interval method", method, known)
    method = _most_accurate(fit) if method == "auto" else method
    if method in ("profile", "calibrated") and not fit._maximises_likelihood:
        raise InputError(f"a {method} interval needs a fit by 'mle'; use method='bootstrap'")
    return method


def replicates_for(level: float, least: int, given: int | None) -> int:
    """By default enough that a few fall beyond each bound."""
    enough = max(least, round(20 / min(level, 1 - level)) - 1)
    return whole_number("replicates", enough if given is None else given)


def interval_of(
    wanted: Quantity, level: float, method: str, side: str, seed: int, replicates: int | None = None
) -> Interval:
    tails = {
        "both": ((1 - level) / 2, (1 + level) / 2),
        "lower": (1 - level, 1),
        "upper": (0, level),
    }
    if side not in tails:
        raise unknown_name("side", side, tails)
    (find, default), levels = _METHODS[method], np.array(tails[side])[:, None]
    bounds = find(wanted, levels, replicates_for(level, default, replicates), seed)

    ends, notes = _checked(wanted, bounds, levels, method)
    if wanted.parameter in (limits := wanted.fit._problem.bounds):
        ends = np.clip(ends, *limits[wanted.parameter])
    shaped = [a.reshape(wanted.shape) for a in (wanted.estimate, *ends)]
    estimate, lower, upper = (a if a.ndim else float(a) for a in shaped)
    return Interval(estimate, lower, upper, method, level, side, *bounds[1:3], notes)


def _checked(
    target: Quantity, bounds: Ends, levels: np.ndarray, method: str
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The bounds to return, in order and in range, and notes on any that had to be replaced."""
    span, estimate = np.array(target.ranges), target.estimate
    asked = (levels > 0) & (levels < 1) & ~target.constant
    ends = np.where(asked & ~np.isnan(bounds.ends), bounds.ends, span)
    outside = (ends < span[0]) | (ends > span[1])
    wrong = np.broadcast_to(ends[0] > ends[1], ends.shape)
    if method in _AROUND_THE_ESTIMATE:
        outward = np.array([levels[0] <= 0.5, levels[1] >= 0.5])
        nearest = np.array([np.minimum(ends[0], estimate), np.maximum(ends[1], estimate)])
        rounding = np.isclose(ends, estimate, rtol=1e-9, atol=0)
        wrong = wrong | (outward & (ends != nearest) & ~rounding)
        ends = np.where(outward, nearest, ends)
    ends = np.where(wrong, span, np.clip(ends, *span))
    failed = wrong.any() or bounds.unsettled
    notes = {
        f"{bounds.failed} of {bounds.replicates} refits gave no estimate and were left out.": (
            bounds.failed
        ),
        "The search for a bound failed, so the end of the range stands in for it.": failed,
        "This method finds no bound short of the end of the range on one side.": (
            not failed and (asked & (ends == span) & ~outside).any()
        ),
        "A bound lay outside the target's range, and was moved to its end.": outside.any(),
        "The usual cut-off is too low for what depends mostly on an end of the support; "
        "'calibrated' simulates it.": method == "profile" and target.fit._problem.has_free_edge,
        "The estimate is so biased that a simulated bound would exclude it; it stands in for that "
        "bound.": bounds.widened,
    }
    ends = np.where(target.constant, estimate, ends)
    return ends, tuple(note for note, applies in notes.items() if applies)


def needs_calibration(fit: Fit) -> bool:
    """Whether the cut-offs of a likelihood ratio are worth simulating."""
    data = fit.data
    affordable = len(data.times) <= _MOST_ROWS_TO_CALIBRATE and can_repeat(data)
    # On an edge no sample is large enough for the chi-square cut-off.
    return bool(affordable and (fit._problem.has_free_edge or data.failures < MANY_FAILURES))


def _most_accurate(fit: Fit) -> str:
    by_likelihood = fit._maximises_likelihood
    if by_likelihood and fit._problem.has_free_edge and needs_calibration(fit):
        return "calibrated"
    if by_likelihood and fit.data.failures >= _WALD_FROM_FAILURES:
        return "profile" if fit._problem.with_edges().bounds else "wald"
    if _pivotal_line(fit) is not None:
        return "pivotal"
    if not by_likelihood:
        return "bootstrap"
    return "calibrated" if needs_calibration(fit) else "profile"


def _wald(target: Quantity, levels: np.ndarray, replicates: int, seed: int) -> Ends:
    if target.fit.status.name == "AT_BOUND" and ((target.stderr == 0) & ~target.constant).any():
        raise DataError("this estimate is on a bound, so it has no Wald interval; use 'profile'")
    with np.errstate(invalid="ignore"):
        return Ends(target.ranges.from_line(target.center + ndtri(levels) * target.stderr))


def _profile(target: Quantity, levels: np.ndarray, replicates: int, seed: int) -> Ends:
    ends, unsettled = profile_bounds(target, ndtri(levels) + np.zeros(target.center.shape))
    return Ends(target.ranges.from_line(ends), unsettled=unsettled)


def _calibrated(target: Quantity, levels: np.ndarray, replicates: int, seed: int) -> Ends:
    roots = simulated_roots(target, replicates, seed)
    cutoffs = order_statistics(roots, levels)
    inward = np.array(
        [(levels[0] <= 0.5) & (cutoffs[0] > 0), (levels[1] >= 0.5) & (cutoffs[1] < 0)]
    )
    ends, unsettled = profile_bounds(target, np.where(inward, 0.0, cutoffs))
    failed = np.isnan(roots[:, np.isfinite(target.center)]).any(axis=1).sum()
    return Ends(
        target.ranges.from_line(ends), replicates, int(failed), unsettled, bool(inward.any())
    )


def _bootstrap(target: Quantity, levels: np.ndarray, replicates: int, seed: int) -> Ends:
    """Efron's bias-corrected percentiles of a parametric bootstrap."""
    values, failed = _simulated(target, lambda params: params, replicates, seed)
    below = (values < target.estimate).sum(axis=0) + (values == target.estimate).sum(axis=0) / 2
    bias = ndtri((below + 0.5) / ((~np.isnan(values)).sum(axis=0) + 1))
    return Ends(order_statistics(values, ndtr(2 * bias + ndtri(levels))), replicates, failed)


def _pivotal(target: Quantity, levels: np.ndarray, replicates: int, seed: int) -> Ends:
    """Each refit errs in mu and sigma, in units of sigma, just as the fit itself might have."""
    if (line := _pivotal_line(target.fit)) is None:
        raise InputError(
            "a pivotal interval needs a (log-)location-scale family with its scale free, no bounds "
            "or free location, and complete or rank-censored data; 'auto' picks one that applies"
        )

    def undone(params: Params) -> Params:
        size = len(params[line.mu_name])
        padded = {name: np.resize(values, single_bucket(size)) for name, values in params.items()}
        truths = run_to_numpy(bind(_undo, line), target.fit.params, padded)
        return {name: values[:size] for name, values in truths.items()}

    values, failed = _simulated(target, undone, replicates, seed)
    return Ends(order_statistics(values, levels), replicates, failed)


def _undo(line: LocationScale, fitted: Params, refitted: Params) -> Params:
    ratio = line.slope(refitted) / line.slope(fitted)
    mu = line.mu(fitted) - (line.mu(refitted) - line.mu(fitted)) * ratio
    truths = {**refitted, **line.from_line(mu, ratio / line.slope(fitted))}
    return jax.tree.map(lambda values: values + 0 * mu, truths)


def _pivotal_line(fit: Fit) -> LocationScale | None:
    line = location_scale_of(fit.family)
    if line is None or fit._problem.bounds or not isinstance(fit.method, _EQUIVARIANT):
        return None
    return line if line.mu_name in fit.free and rank_censored_test(fit.data) is not None else None


def _simulated(
    target: Quantity, convert: Callable[[Params], Params], replicates: int, seed: int
) -> tuple[np.ndarray, int]:
    def values(_: Data, fits: Estimate) -> np.ndarray:
        return np.where(fits.ok[:, None], target.of(convert(fits.params)), np.nan)

    found = np.concatenate(
        over_replicates(target.fit._problem, target.fit.params, values, replicates, seed)
    )
    return found, int(np.isnan(found).any(axis=1).sum())


def order_statistics(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Order statistics of each column, rounded outward; NaN where there are too few."""
    count = (~np.isnan(values)).sum(axis=0)
    if not count.any():
        raise FitError("no simulated sample could be refitted; try method='profile' or 'wald'")
    place = (count + 1) * levels
    rank = np.array([np.floor(place[0] + 1e-9), np.ceil(place[1] - 1e-9)]).astype(int)
    ordered = np.take_along_axis(np.sort(values, axis=0), np.clip(rank, 1, len(values)) - 1, axis=0)
    return np.where((rank >= 1) & (rank <= count), ordered, np.nan)


_METHODS: dict[str, tuple[Callable[..., Ends], int]] = {
    "pivotal": (_pivotal, 9999),
    "calibrated": (_calibrated, 1999),
    "profile": (_profile, 1),
    "bootstrap": (_bootstrap, 1999),
    "wald": (_wald, 1),
}

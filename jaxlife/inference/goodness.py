"""Tests of fit, with p-values from samples that are simulated and refitted as the data were."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.stacking import one_row_per_failure
from jaxlife.data.turnbull import UNSETTLED
from jaxlife.errors import DataError, FitError, unknown_name
from jaxlife.families.builtin.weibull import weibull
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.fitting.engine import over_samples
from jaxlife.fitting.entry import fit as fit_one
from jaxlife.fitting.estimates import Estimate
from jaxlife.fitting.replicates import over_replicates
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.inference.catalogue import STATISTICS
from jaxlife.inference.statistics import CURVES, DISTANCES, on_one_scale
from jaxlife.reading.samples import as_data
from jaxlife.runtime.programs import bind
from jaxlife.runtime.progress import shows_progress
from jaxlife.sampling.inferred import check_repeatable, rank_censored_test

_MOST_CURVE_POINTS = 64


@dataclass(frozen=True, repr=False)
class FitTest:
    """The result of a test of fit.

    Attributes
    ----------
    name, statistic : str, float
        Which statistic, and its value for the data.
    pvalue : float
        A small one speaks against the family.
    replicates, failed : int
        How many samples were simulated, and how many of them were left out.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> jl.goodness_of_fit(fit).pvalue > 0.05
    True
    """

    name: str
    statistic: float
    pvalue: float
    replicates: int
    failed: int

    def __repr__(self) -> str:
        failed = f", of which {self.failed} could not be refitted" if self.failed else ""
        figures = f"statistic {self.statistic:.5g}, p = {self.pvalue:.4g}"
        return f"{self.name}: {figures} ({self.replicates} replicates{failed})"


class Curves(NamedTuple):
    """One of Kang and Han's plots: at each failure, and for each replicate along a grid."""

    x: np.ndarray
    heights: np.ndarray
    grid: np.ndarray  # values of x
    replicates: np.ndarray


@shows_progress
def goodness_of_fit(
    fit: Fit,
    statistic: str = "ad",
    replicates: int = 9_999,
    seed: int = 0,
    *,
    progress: bool | None = None,
) -> FitTest:
    """Test whether the family suits the data.

        p = (1 + replicates as extreme as the data) / (1 + replicates)

    Each replicate has the data's censoring, and is refitted by the fit's own method.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    statistic : str
        "ad", "ks", "cvm", "correlation", "lorenz" or "spacing".
    replicates : int
        How many samples to simulate.
    seed : int
        The same seed gives the same result.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    FitTest
        The statistic and its p-value.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> round(jl.goodness_of_fit(fit).statistic, 3)
    0.329
    """
    if statistic not in STATISTICS:
        raise unknown_name("statistic", statistic, STATISTICS)
    # The data are pooled with the replicates, so the test is exact where the statistic is pivotal.
    values, failures, _ = _measured(fit, statistic, replicates, seed)
    if statistic in CURVES:
        spread = values.std(axis=0)
        departures = np.abs(values - values.mean(axis=0)) / np.where(spread > 1e-10, spread, np.inf)
        values = departures.max(axis=1)
    scores = _allowing_for(failures, 1 - values if statistic == "correlation" else values)
    pvalue = (scores >= scores[0] - 1e-9).mean()
    failed = replicates + 1 - len(values)
    return FitTest(statistic, float(values[0]), float(pvalue), replicates, failed)


def _allowing_for(failures: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Log distances, less their trend with the number of failures.

    Under time censoring a distance grows with that number, which the fit itself reflects. Left
    in, the trend makes a 5% test reject about 3% of true models.
    """
    scores = np.log(np.maximum(distances, max(1e-6 * np.median(distances), 1e-300)))
    if np.ptp(failures) == 0:
        return scores
    x = np.log(failures) - np.log(failures).mean()
    return scores - x * (x @ scores) / (x @ x)


@shows_progress
def weibullness(
    times: Any, replicates: int = 99_999, seed: int = 0, *, progress: bool | None = None
) -> FitTest:
    """Park's test: the share of Weibull samples whose Weibull plot is less straight.

    It takes any location as known. To allow for an estimated one, use `jl.goodness_of_fit`.

    Parameters
    ----------
    times : Data or array-like
        One sample, less any known location.
    replicates : int
        How many samples to simulate.
    seed : int
        The same seed gives the same result.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    FitTest
        The statistic is the plot's correlation.

    Examples
    --------
    >>> import jaxlife as jl
    >>> miles = jl.datasets.load("vehicle_miles").times
    >>> round(jl.weibullness(miles - 139.33).statistic, 5)
    0.98135
    """
    fit = fit_one(weibull, as_data(times), solver="newton")
    return goodness_of_fit(fit, "correlation", replicates, seed)


def simulated_curves(fit: Fit, name: str, replicates: int, seed: int) -> Curves:
    values, _, shares = _measured(fit, name, replicates, seed)
    program = bind(_whole_curve, fit.family, name)
    x, heights, used = over_samples(program, fit.params, one_row_per_failure(fit.data))
    x, heights = x[used], heights[used]
    return Curves(x, heights, np.interp(shares, np.linspace(0, 1, len(x)), x), values[1:])


def _measured(fit: Fit, name: str, replicates: int, seed: int) -> tuple[np.ndarray, ...]:
    """The measure and the number of failures: of the data, then of each usable replicate.

    Also the places along a curve at which it was measured.
    """
    require_fit(fit, "goodness_of_fit")
    if fit.data.y is not None:
        raise DataError("points of a curve are not a sample, so they have no test of fit")
    check_repeatable(fit.data)
    data = one_row_per_failure(fit.data)
    if name not in ("ad", "ks", "cvm") and len(np.unique(data.upper[data.failed])) < 3:
        raise DataError(f"{name!r} needs failures at three or more different times; 'ad' does not")
    program, places = bind(_measure, fit.family, name), _shares(data, name)
    shares = np.pad(places, (0, _MOST_CURVE_POINTS - len(places)), mode="edge")
    kept = slice(len(places)) if name in CURVES else ()
    observed = over_samples(program, fit.params, data, shares)[kept]
    if not np.isfinite(observed).all():
        if not over_samples(bind(_converged, fit.family), fit.params, data):
            raise FitError(UNSETTLED)
        raise DataError(f"the statistic {name!r} is not defined for this fit; try 'ad'")

    def measure(samples: Data, fits: Estimate) -> tuple[np.ndarray, np.ndarray]:
        values = over_samples(program, fits.params, samples, shares)
        values = values[:, kept] if name in CURVES else values
        usable = fits.ok & np.isfinite(values).reshape(len(values), -1).all(axis=1)
        return values[usable], np.maximum(samples.failures, 0.5)[usable]

    own = (observed[None], [max(data.failures, 0.5)])
    values, failures = zip(
        own, *over_replicates(fit._problem, fit.params, measure, replicates, seed), strict=True
    )
    if sum(map(len, values)) == 1:
        raise FitError("no simulated sample could be refitted, so there is no p-value")
    return np.concatenate(values), np.concatenate(failures), places


def _shares(data: Data, name: str) -> np.ndarray:
    """Where curves are compared, from the first failure (0) to the last (1)."""
    # Interpolation smooths the jagged spacing plot. If replicates differ in their number of
    # failures, a grid on the data's own points would leave the data alone unsmoothed.
    varies = name == "spacing" and rank_censored_test(data) is None
    points = _MOST_CURVE_POINTS if varies else data.failures
    return np.linspace(0, 1, int(min(points, _MOST_CURVE_POINTS)))


def _measure(family: Family, name: str, shares: Array, fitted: tuple[Params, Data]) -> Array:
    sample = on_one_scale(family, *fitted)
    if name in DISTANCES:
        return jnp.where(sample.points.converged, DISTANCES[name](sample), jnp.nan)
    heights, last = CURVES[name](sample)[1], (sample.points.weight > 0).sum() - 1
    below = jnp.minimum(jnp.floor(shares * last).astype(jnp.int32), last - 1)
    between = heights[below] + (shares * last - below) * (heights[below + 1] - heights[below])
    return jnp.where((last >= 2) & sample.points.converged, between, jnp.nan)


def _converged(family: Family, _: Any, fitted: tuple[Params, Data]) -> Any:
    return on_one_scale(family, *fitted).points.converged


def _whole_curve(family: Family, name: str, _: Any, fitted: tuple[Params, Data]) -> Any:
    sample = on_one_scale(family, *fitted)
    return *CURVES[name](sample), sample.points.weight > 0

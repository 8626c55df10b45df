"""How many of the units that still run will fail, with a prediction interval."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from jaxlife.data.data import Data
from jaxlife.data.stacking import repeated
from jaxlife.errors import DataError, InputError
from jaxlife.families.parameters import Params
from jaxlife.fitting.estimates import Estimate
from jaxlife.fitting.replicates import over_numbered_replicates
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.inference.counts import counts_at, moments, outlook, running_units, signed_roots
from jaxlife.inference.intervals import needs_calibration, order_statistics, replicates_for
from jaxlife.runtime.batching import take
from jaxlife.runtime.host import check_level, whole_number
from jaxlife.runtime.layouts import samples_at_once
from jaxlife.runtime.progress import shows_progress
from jaxlife.runtime.tables import Row, as_html, as_text
from jaxlife.sampling.inferred import check_repeatable

_REPLICATES, _PLUG_IN_DRAWS = 1999, 19_999
_HORIZONS_AT_ONCE = 16


@dataclass(frozen=True, repr=False)
class Forecast:
    """The number of further failures, from `jl.forecast`.

    Attributes
    ----------
    horizon, expected : float or array
        How far ahead, and the mean count by then under the fitted distribution.
    lower, upper : int or array
        The count lies between them, ends included, with a chance of `level`.
    method : str
        "calibrated", "profile", "bootstrap", or "plug-in" if no parameter was estimated.
    running : float
        The number of units that can still fail.
    replicates, failed : int
        How many samples were simulated, and how many of them were left out.
    notes : tuple of str
        What happened to any bound that is not as asked for.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.forecast(jl.fit(jl.weibull, jl.datasets.load("fans")), 5000).running
    58.0
    """

    horizon: Any
    expected: Any
    lower: Any
    upper: Any
    method: str
    level: float
    running: float
    replicates: int = 0
    failed: int = 0
    notes: tuple[str, ...] = ()

    @property
    def rows(self) -> list[Row]:
        """One for each horizon."""
        names = ("horizon", "expected", "lower", "upper")
        columns = (np.ravel(getattr(self, name)).tolist() for name in names)
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]

    def _title(self) -> str:
        return (
            f"Further failures among {self.running:,.15g} running units, with a "
            f"{100 * self.level:g}% prediction interval ({self.method})"
        )

    def __repr__(self) -> str:
        return "\n".join([self._title(), as_text(self.rows), *(f"Note: {n}" for n in self.notes)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Note: {note}</p>" for note in self.notes)
        return f"<p><b>{self._title()}</b></p>{as_html(self.rows)}{notes}"


class _Bounds(NamedTuple):
    ends: np.ndarray  # of shape (2, horizons); NaN where none was found
    replicates: int = 0
    failed: int = 0


@shows_progress
def forecast(
    fit: Fit,
    horizon: Any,
    level: float = 0.9,
    seed: int = 0,
    *,
    replicates: int | None = None,
    progress: bool | None = None,
) -> Forecast:
    """Predict how many of the units that still run will fail.

        expected = the sum over those units of 1 - S(age + horizon) / S(age)

    Every suspension counts as a running unit, with its own age and covariates, and none is replaced
    once it fails. The interval allows for chance and for the error of the estimates.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    horizon : float or array
        How much longer each unit runs.
    level : float
        The chance that the count falls in the interval. At 0.9 each end is a 95% bound.
    seed : int
        The same seed gives the same result.
    replicates : int, optional
        For the methods that simulate; by default 1,999.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    Forecast
        With the shape of the horizon.

    Examples
    --------
    >>> import jaxlife as jl
    >>> ahead = jl.forecast(jl.fit(jl.weibull, jl.datasets.load("fans")), 5000)
    >>> round(ahead.expected, 1), ahead.lower < 6, ahead.upper > 15
    (9.9, True, True)
    """
    require_fit(fit, "forecast")
    check_level(level)
    whole_number("seed", seed, least=0)
    given, running = _checked(horizon), _running(fit)
    horizons, places = np.unique(given, return_inverse=True)
    expected = np.array([expected_failures(fit, one) for one in horizons])
    method, levels = _method_for(fit), np.array([[1 - level], [1 + level]]) / 2
    find, default = _METHODS[method]
    count = replicates_for(level, default, replicates)

    ends, ahead, bounds = np.zeros((2, len(horizons))), horizons > 0, _Bounds(np.empty((2, 0)))
    if ahead.any():
        bounds = find(fit, horizons[ahead], levels, count, seed)
    ends[:, ahead] = np.where(np.isnan(bounds.ends), [[0], [np.floor(running)]], bounds.ends)
    lower, upper = np.maximum.accumulate(ends, axis=1).astype(np.int64)  # a count never falls
    notes = {
        f"{bounds.failed} of {bounds.replicates} refits gave no estimate and were left out.": (
            bounds.failed
        ),
        "A bound was not found, so the end of the range stands in for it.": (
            np.isnan(bounds.ends).any()
        ),
    }
    horizon, mean, lower, upper = (
        a[places].reshape(given.shape) if given.ndim else a.item()
        for a in (horizons, expected, lower, upper)
    )
    applying = tuple(note for note, applies in notes.items() if applies)
    return Forecast(horizon, mean, lower, upper, method, level, running, *bounds[1:], applying)


def expected_failures(fit: Fit, horizon: float) -> float:
    return float(outlook(fit.family, fit.params, fit.data, horizon).expected)


def _checked(horizon: Any) -> np.ndarray:
    values = np.asarray(horizon)
    if values.dtype.kind not in "iuf" or not values.size or not (values >= 0).all():
        raise InputError(
            f"the horizon must be a time of 0 or more in the unit of the data, or several such, "
            f"not {horizon!r}"
        )
    return values.astype(float)


def _running(fit: Fit) -> float:
    if not (units := float(running_units(fit.data).sum())):
        raise DataError(
            f"no unit is still running in this sample ({fit.data.describe()}), so there is nothing "
            "to forecast. For new units, multiply their number by fit.dist.cdf(horizon)"
        )
    return units


def _method_for(fit: Fit) -> str:
    if not fit.free:
        return "plug-in"
    if not fit._maximises_likelihood:
        return "bootstrap"
    return "calibrated" if needs_calibration(fit) else "profile"


def _profile(fit: Fit, horizons: np.ndarray, levels: np.ndarray, *_: int) -> _Bounds:
    return _Bounds(counts_at(fit, horizons, ndtri(levels) + np.zeros(len(horizons))))


def _calibrated(
    fit: Fit, horizons: np.ndarray, levels: np.ndarray, replicates: int, seed: int
) -> _Bounds:
    """The cut-offs come from replicates of the sample, each with a future of its own."""

    def roots(indices: range, samples: Data, fits: Estimate, horizons: np.ndarray) -> np.ndarray:
        counts = _futures(fit, fit.params, samples, horizons, [seed, indices.start])
        found = np.full(counts.shape, np.nan)
        # These have no fit, but would expect too few: without them the upper cut-off is too low.
        found[:, samples.failures == 0] = ndtri(levels[1])
        if (usable := fits.ok & running_units(samples).any(axis=1)).any():
            (samples, fits), counts = take((samples, fits), usable), counts[:, usable]
            expected, dispersion = moments(fit, fits.params, samples, horizons)
            future = {"count": counts, "horizon": horizons[:, None], "dispersion": dispersion}
            found[:, usable] = signed_roots(fit, samples, fits, expected, **future)[0]
        return found

    def for_all(indices: range, samples: Data, fits: Estimate) -> np.ndarray:
        parts = np.array_split(horizons, -(-len(horizons) // _HORIZONS_AT_ONCE))
        return np.concatenate([roots(indices, samples, fits, part) for part in parts]).T

    found = np.concatenate(
        over_numbered_replicates(fit._problem, fit.params, for_all, replicates, seed)
    )
    ends = counts_at(fit, horizons, order_statistics(found, levels))
    return _Bounds(ends, replicates, int(np.isnan(found).any(axis=1).sum()))


def _bootstrap(
    fit: Fit, horizons: np.ndarray, levels: np.ndarray, replicates: int, seed: int
) -> _Bounds:
    """The futures of the real units, one under each refit."""

    def futures(indices: range, _: Data, fits: Estimate) -> np.ndarray:
        units = repeated(fit.data, len(indices))
        return _futures(fit, fits.params, units, horizons, [seed, indices.start]).T

    found = np.concatenate(
        over_numbered_replicates(fit._problem, fit.params, futures, replicates, seed)
    )
    return _Bounds(order_statistics(found, levels), replicates, int(np.isnan(found[:, 0]).sum()))


def _plug_in(
    fit: Fit, horizons: np.ndarray, levels: np.ndarray, replicates: int, seed: int
) -> _Bounds:
    check_repeatable(fit.data)
    running = fit.data.select(np.flatnonzero(running_units(fit.data)))
    size = min(samples_at_once(len(running.times)), replicates)
    found = [
        _futures(fit, fit.params, repeated(running, size), horizons, [seed, first]).T
        for first in range(0, replicates, size)
    ]
    return _Bounds(order_statistics(np.concatenate(found)[:replicates], levels), replicates)


def _futures(
    fit: Fit, params: Params, samples: Data, horizons: np.ndarray, seed: list[int]
) -> np.ndarray:
    """Drawn counts, by horizon and sample. Each horizon has those that it would have alone."""
    outlooks = (outlook(fit.family, params, samples, one) for one in horizons)
    return np.array([one.draw(np.random.default_rng(seed)) for one in outlooks])


_METHODS: dict[str, tuple[Callable[..., _Bounds], int]] = {
    "calibrated": (_calibrated, _REPLICATES),
    "profile": (_profile, 1),
    "bootstrap": (_bootstrap, _REPLICATES),
    "plug-in": (_plug_in, _PLUG_IN_DRAWS),
}

"""The number of further failures among running units, and how well a count agrees with a sample.

A count and a sample are fitted together, as if the count had been seen. The signed root of what
the two likelihoods then lose is nearly standard normal, whatever the true parameters are.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.optimize import elementwise

from jaxlife.data.checks import harmless
from jaxlife.data.data import Data
from jaxlife.errors import Status
from jaxlife.families.family import Distribution, Family, for_rows
from jaxlife.families.parameters import Params
from jaxlife.fitting.engine import over_samples, solve_penalised
from jaxlife.fitting.estimates import Estimate
from jaxlife.fitting.results import Fit
from jaxlife.fitting.stepping import Penalty
from jaxlife.inference.penalty import PenaltyMethod, likelihood_to_penalise
from jaxlife.inference.profile import copies
from jaxlife.methods.method import Loss, Problem
from jaxlife.numerics.floats import limits
from jaxlife.runtime.batching import take
from jaxlife.runtime.programs import bind

_CERTAIN = 700.0  # a further hazard that nothing survives
_NEAR = 4.0  # a root within which a joint fit is a good start for the next
_FAR = 1e3  # the root that stands for a count with which no fit was found


def running_units(data: Data) -> Any:
    """In each row. One with a cutoff is known to have failed by then."""
    return data.count * (data.censored & (data.cutoff == np.inf))


class Outlook(NamedTuple):
    """For one horizon. The last axis, if there is one more than for the samples, is the row."""

    units: Any
    failing: Any  # each unit's chance

    @property
    def expected(self) -> Any:
        return (self.units * self.failing).sum(axis=-1)

    @property
    def dispersion(self) -> Any:
        """The variance of the count, over that of a binomial one with the same mean."""
        variance = (self.units * self.failing * (1 - self.failing)).sum(axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = variance / (self.expected * (1 - self.expected / self.units.sum(axis=-1)))
        return np.where((ratio > 0) & (ratio < 1), ratio, 1.0)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """A count for each sample, or NaN where its chances are."""
        counts = rng.binomial(self.units.astype(np.int64), np.nan_to_num(self.failing))
        return np.where(np.isnan(self.expected), np.nan, counts.sum(axis=-1))


def outlook(family: Family, params: Params, data: Data, horizon: float) -> Outlook:
    """Of one sample, or of each of a batch."""
    own = {name: np.broadcast_to(params[name], data.times.shape[:-1]) for name in family.names}
    return Outlook(*over_samples(bind(_outlook, family), own, data, np.float64(horizon)))


def _outlook(family: Family, horizon: Array, fitted: tuple[Params, Data]) -> tuple[Array, Array]:
    params, data = fitted
    hazard = _further_hazard(Distribution(family, params), data, horizon)
    return running_units(data), -jnp.expm1(-hazard)


def _further_hazard(dist: Distribution, data: Data, horizon: Array) -> Array:
    dist, ages = for_rows(dist, data.columns.design), harmless(data.times, running_units(data) > 0)
    now, then = dist.logsf(ages), dist.logsf(ages + horizon)
    ended = jnp.isneginf(then)
    hazard = jnp.where(ended, 0.0, now) - jnp.where(ended, -_CERTAIN, then)
    return jnp.where(hazard < 0, 0.0, hazard)


@jax.tree_util.register_static
@dataclass(frozen=True)
class FutureCount(PenaltyMethod):
    """Half the deviance of a count. It, its horizon and its dispersion are the `settings`."""

    name = "count"

    def loss(self, problem: Problem) -> Loss:
        units, future = running_units(problem.data), problem.settings

        def value(dist: Distribution) -> Array:
            hazard = _further_hazard(dist, problem.data, future["horizon"])
            failing, lasting = (units * -jnp.expm1(-hazard)).sum(), (units * jnp.exp(-hazard)).sum()
            rest = units.sum() - future["count"]
            both = _divergence(future["count"], failing) + _divergence(rest, lasting)
            return both / future["dispersion"]

        return Loss(value)


def _divergence(count: Array, mean: Array) -> Array:
    """count log(count / mean) - count + mean, in a form that keeps its digits for millions."""
    mean, some = mean + limits().tiny ** 0.4, count > 0
    ratio = mean / jnp.where(some, count, 1.0)
    return jnp.where(some, count * ((ratio - 1) - jnp.log(ratio)), mean)


def signed_roots(
    fit: Fit, samples: Data, own: Estimate, expected: Any, **future: Any
) -> tuple[np.ndarray, Params]:
    """Of counts, each with its sample, or NaN where the joint fit fails; and where those ended.

    They start from the samples' `own` fits. `future` has the `count`, `horizon` and `dispersion`,
    by case and then by sample.
    """
    start = {name: np.asarray(own.params[name]) for name in fit.free}
    problem = replace(fit._problem, data=samples, start=start)
    settings = dict(zip(future, np.broadcast_arrays(*future.values()), strict=True))
    penalty = Penalty(FutureCount(), settings, local=True)
    found = solve_penalised(replace(problem, method=likelihood_to_penalise(problem)), penalty)
    usable = (found.status <= Status.NO_OPTIMUM) & (found.flaw == 0)
    lost = (
        np.where(usable, found.objective, np.nan).reshape(settings["count"].shape) - own.objective
    )
    return np.sign(future["count"] - expected) * np.sqrt(2 * np.maximum(lost, 0)), found.params


def moments(fit: Fit, params: Params, samples: Data, horizons: np.ndarray) -> np.ndarray:
    """The expected counts and their dispersions, each by horizon and sample."""
    outlooks = (outlook(fit.family, params, samples, one) for one in horizons)
    return np.stack([(one.expected, one.dispersion) for one in outlooks], axis=1)


def counts_at(fit: Fit, horizons: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
    """The outermost counts whose signed roots lie within `cutoffs`, of shape (2, horizons)."""
    expected, dispersion = np.tile(moments(fit, fit.params, fit.data, horizons), 2)
    latest = {name: np.full(len(expected), value) for name, value in fit.params.items()}
    horizons, cutoffs, units = np.tile(horizons, 2), cutoffs.ravel(), running_units(fit.data).sum()
    sides = np.where(cutoffs > 0, 1.0, -1.0)

    # The search is in log(1 + count), in which the root is nearly linear.
    def excess(line: np.ndarray, at: np.ndarray) -> np.ndarray:
        count = np.minimum(np.expm1(line), units)
        future = {"count": count[None], "horizon": horizons[at], "dispersion": dispersion[at]}
        own = Estimate(take(latest, at), fit.objective, fit.status)
        (roots,), params = signed_roots(fit, copies(fit.data, len(at)), own, expected[at], **future)
        for name, values in latest.items():
            values[at] = np.where(np.abs(roots) < _NEAR, params[name], values[at])
        return np.where(np.isnan(roots), _FAR, sides[at] * (roots - cutoffs[at]))

    center, end = np.log1p(expected), np.where(sides > 0, np.log1p(units), 0.0)
    distance = np.sqrt(1 / (1 + expected) + 1 / (1 + fit.data.failures))
    far, passed = center.copy(), np.zeros(len(center), bool)
    while (at := np.flatnonzero(~passed & (far != end) & np.isfinite(cutoffs + center))).size:
        distance *= 2
        far[at] = np.clip(center + sides * distance, 0, np.log1p(units))[at]
        passed[at] = excess(far[at], at) >= 0

    counts = np.where(np.isfinite(cutoffs + center), np.where(sides > 0, units, 0.0), np.nan)
    if (at := np.flatnonzero(passed)).size:
        bracket = np.minimum(center, far)[at], np.maximum(center, far)[at]
        tolerances = {"fatol": 1e-4, "xatol": 1e-9}
        found = elementwise.find_root(excess, bracket, args=(at,), tolerances=tolerances)
        unfitted = np.maximum(*found.f_bracket) == _FAR
        counts[at] = np.where(unfitted & (np.abs(found.f_x) > 1e-3), np.nan, np.expm1(found.x))
    (lower, upper), likeliest = counts.reshape(2, -1), np.round(expected[: len(counts) // 2])
    return np.array([np.minimum(np.ceil(lower), likeliest), np.maximum(np.floor(upper), likeliest)])

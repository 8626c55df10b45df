"""The likelihood under every kind of censoring, and its maximisation."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.covariates.model import Regression
from jaxlife.data.causes import UNKNOWN
from jaxlife.data.checks import harmless
from jaxlife.data.data import Data
from jaxlife.families.combinators.competing import Competing
from jaxlife.families.family import Distribution, Family, for_rows
from jaxlife.families.parameters import Params
from jaxlife.methods.checks import edge_cuts_data, starts_too_late, too_few_units
from jaxlife.methods.method import Accepts, Flaw, Loss, Method, Problem
from jaxlife.numerics.floats import epsilon
from jaxlife.numerics.special import log_subtract
from jaxlife.numerics.sums import masked_sum


def loglik(dist: Distribution, data: Data) -> Array:
    """The log-likelihood of one sample, without combinatorial constants."""
    return _loglik_of_rows(data, for_rows(dist, data.columns.design))


def loglik_to_second_order(dist: Distribution, data: Data) -> Array:
    """`loglik`, which may be quicker but has only two derivatives in the parameters."""
    if not isinstance(dist.family, Regression):
        return loglik(dist, data)
    return dist.family.over_rows(partial(_loglik_of_rows, data), dist.params, data.columns.design)


def _loglik_of_rows(data: Data, dist: Distribution) -> Array:
    of_times = _loglik_of_times(data, dist)
    if data.columns.cause is None or not isinstance(dist.family, Competing):
        return of_times
    return of_times + _loglik_of_causes(data, dist.family, dist.params)


def _loglik_of_causes(data: Data, family: Competing, params: Params) -> Array:
    """Of the known ones, given the times."""
    known = (data.columns.cause != UNKNOWN) & data.failed & (data.count > 0)
    lower, upper = jnp.maximum(data.lower, data.entry), jnp.minimum(data.upper, data.cutoff)
    point = known if data.columns.upper is None else known & is_narrow(lower, upper)
    at = harmless(upper, known)
    hazards = family.log_shares(at, params)
    shares, whole = hazards, family.log_hazard(at, params)
    if data.columns.upper is not None:
        spans = known & ~point
        ends = jnp.where(spans, lower, data.origin), at
        shares = [
            jnp.where(point, hazard, family.log_incidence(mode, *ends, params))
            for mode, hazard in zip(family.modes, hazards, strict=True)
        ]
        whole = jnp.where(point, whole, log_probability(family, params, *ends))
    own = jnp.select([data.columns.cause == k + 1 for k in range(len(shares))], shares)
    return masked_sum(jnp.where(own == -jnp.inf, own, own - whole), jnp.where(known, data.count, 0))


def _loglik_of_times(data: Data, dist: Distribution) -> Array:
    family, params, count, time = dist.family, dist.params, data.count, data.times
    ends_at_cutoff = data.columns.cutoff is not None and data.columns.failed is not None
    unseen = _log_chance_of_being_seen(family, params, data)
    if data.columns.upper is not None or ends_at_cutoff:
        return masked_sum(_interval_terms(family, params, data), count) - unseen
    count = jnp.where(time > data.origin, count, 0.0)  # a suspension at 0 says nothing
    time = harmless(time, count > 0)
    terms = family.logpdf(time, params)
    if data.traits.one_stop:
        failures, suspensions = (
            jnp.where(rows, count, 0.0) for rows in (data.failed, ~data.failed)
        )
        stop = harmless(time, suspensions > 0).max()
        stop = jnp.where(suspensions.sum() > 0, stop, time[0])
        survivors = masked_sum(family.logsf(stop, params), suspensions.sum())
        return masked_sum(terms, failures) + survivors - unseen
    if data.columns.failed is not None:
        terms = jnp.where(data.failed, terms, family.logsf(time, params))
    return masked_sum(terms, count) - unseen


def log_probability(family: Family, params: Params, lower: Array, upper: Array) -> Array:
    """log(F(upper) - F(lower)) from whichever tail is accurate. Either end may be open."""
    started, ends = lower > family.support.origin, upper < jnp.inf
    usable = ends & (upper > family.support.origin)
    spare = jnp.where(started, lower, harmless(upper, usable))
    low, high = jnp.where(started, lower, spare), jnp.where(usable, upper, spare)
    cdf_low = jnp.where(started, family.logcdf(low, params), -jnp.inf)
    cdf_high = jnp.where(ends, family.logcdf(high, params), 0.0)
    sf_low = jnp.where(started, family.logsf(low, params), 0.0)
    sf_high = jnp.where(ends, family.logsf(high, params), -jnp.inf)
    early = cdf_high < sf_low
    return log_subtract(jnp.where(early, cdf_high, sf_low), jnp.where(early, cdf_low, sf_high))


def is_narrow(lower: Array, upper: Array) -> Array:
    """Whether a difference of the CDF would lose more digits than density times width does."""
    return (upper - lower <= epsilon() ** 0.55 * jnp.abs(lower)) & (lower > -jnp.inf)


def _interval_terms(family: Family, params: Params, data: Data) -> Array:
    lower, upper, used = jnp.maximum(data.lower, data.entry), data.upper, data.count > 0
    if data.columns.cutoff is not None:
        upper = jnp.where(upper > data.cutoff, data.cutoff, upper)
    point = used & is_narrow(lower, upper)
    width = jnp.where(point, upper - lower, 0.0)
    known = jnp.where(lower > data.origin, lower, upper)
    at = jnp.where(point, lower + width / 2, harmless(known, used & (known < jnp.inf)))
    density = family.logpdf(at, params) + jnp.log(jnp.where(width > 0, width, 1.0))
    spans = used & ~point
    within = log_probability(
        family, params, jnp.where(spans, lower, at), jnp.where(spans, upper, jnp.inf)
    )
    return jnp.where(point, density, within)


def _log_chance_of_being_seen(family: Family, params: Params, data: Data) -> Any:
    if data.columns.cutoff is not None:
        used = data.count > 0
        window = jnp.where(used, data.entry, data.origin), jnp.where(used, data.cutoff, jnp.inf)
        return masked_sum(log_probability(family, params, *window), data.count)
    if data.columns.entry is None:
        return 0.0
    late = (data.entry > data.origin) & (data.count > 0)
    known = jnp.where(data.times > data.origin, data.times, data.upper)
    spare = harmless(known, (data.count > 0) & (known < jnp.inf))
    entry = jnp.where(late, data.entry, spare)
    return masked_sum(family.logsf(entry, params), jnp.where(late, data.count, 0.0))


def likelihood_flaws(problem: Problem) -> dict[Flaw, Any]:
    return {
        Flaw.TOO_FEW: too_few_units(problem),
        Flaw.NO_FAILURES: problem.data.failures == 0,
        Flaw.SUPPORT: starts_too_late(problem, problem.data.first_failure)
        | edge_cuts_data(problem),
    }


class ByLikelihood(Method):
    """A method whose objective is minus the log-likelihood."""

    peaks_on_edges = True

    def loss(self, problem: Problem) -> Loss:
        return Loss(lambda dist: -loglik(dist, problem.data), likelihood_flaws(problem))


@jax.tree_util.register_static
@dataclass(frozen=True)
class MaximumLikelihood(ByLikelihood):
    """The method "mle", which takes any censoring, counts, truncation, covariates and causes.

        maximise the sum of count (log P(row) - log P(entry to cutoff))

    A shifted family's likelihood is unbounded as the location nears the first failure, so for
    one the estimate is the best local maximum, inside the range or on its bound.

    Examples
    --------
    >>> import jaxlife as jl
    >>> sample = jl.datasets.load("fans")
    >>> fit = jl.fit(jl.weibull, sample, jl.MaximumLikelihood())
    >>> round(fit.params["shape"], 4)
    1.0584
    """

    name = "mle"
    accepts = ~Accepts.CURVES
    uses_ranks = False

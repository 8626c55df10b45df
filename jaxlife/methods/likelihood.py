"""The likelihood under every kind of censoring, and its maximisation."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.summary import harmless, outline_of_rows
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.families.special import log_subtract
from jaxlife.methods.locations import below_first_failure
from jaxlife.methods.method import Criterion, Flaw, Method, Task, masked_sum, refuse, too_few_units
from jaxlife.runtime.precision import epsilon


def loglik(family: Family, params: Params, data: Data) -> Array:
    """The log-likelihood of one sample, without combinatorial constants."""
    return _loglik_of_rows(data, *family.for_rows(params, data.columns.design))


def local_loglik(family: Family, params: Params, data: Data) -> Array:
    """`loglik`, which may be quicker but has only two derivatives in the parameters."""
    return family.over_rows(partial(_loglik_of_rows, data), params, data.columns.design)


def _loglik_of_rows(data: Data, family: Family, params: Params) -> Array:
    count, time = data.count, data.times
    if data.columns.upper is not None:
        terms = _interval_terms(family, params, data)
    else:
        count = jnp.where(time > 0, count, 0.0)  # a suspension at 0 says nothing
        time = harmless(time, count > 0)
        if data.columns.failed is None:
            terms = family.logpdf(time, params)
        else:
            terms = jnp.where(data.failed, family.logpdf(time, params), family.logsf(time, params))
    return masked_sum(terms, count) - _log_survival_to_entry(family, params, data)


def log_probability(family: Family, params: Params, lower: Array, upper: Array) -> Array:
    """log(F(upper) - F(lower)) from whichever tail is accurate. The ends may be 0 and inf."""
    started, ends = lower > 0, upper < jnp.inf
    spare = jnp.where(started, lower, harmless(upper, ends & (upper > 0)))
    low, high = jnp.where(started, lower, spare), jnp.where(ends & (upper > 0), upper, spare)
    cdf_low = jnp.where(started, family.logcdf(low, params), -jnp.inf)
    cdf_high = jnp.where(ends, family.logcdf(high, params), 0.0)
    sf_low = jnp.where(started, family.logsf(low, params), 0.0)
    sf_high = jnp.where(ends, family.logsf(high, params), -jnp.inf)
    early = cdf_high < sf_low
    return log_subtract(jnp.where(early, cdf_high, sf_low), jnp.where(early, cdf_low, sf_high))


def is_narrow(lower: Array, upper: Array) -> Array:
    """Whether a difference of the CDF would lose more digits than density times width does."""
    return upper - lower <= epsilon() ** 0.55 * lower


def _interval_terms(family: Family, params: Params, data: Data) -> Array:
    lower, upper, used = jnp.maximum(data.lower, data.entry), data.upper, data.count > 0
    point = used & is_narrow(lower, upper)
    width = jnp.where(point, upper, lower) - lower
    known = jnp.where(lower > 0, lower, upper)
    at = jnp.where(point, lower + width / 2, harmless(known, used & (known < jnp.inf)))
    density = family.logpdf(at, params) + jnp.log(jnp.where(width > 0, width, 1.0))
    spans = used & ~point
    within = log_probability(
        family, params, jnp.where(spans, lower, at), jnp.where(spans, upper, jnp.inf)
    )
    return jnp.where(point, density, within)


def _log_survival_to_entry(family: Family, params: Params, data: Data) -> Any:
    if data.columns.entry is None:
        return 0.0
    late = (data.entry > 0) & (data.count > 0)
    entry = jnp.where(late, data.entry, outline_of_rows(data).times)
    return masked_sum(family.logsf(entry, params), jnp.where(late, data.count, 0.0))


def likelihood_criterion(method: str, task: Task) -> Criterion:
    refuse(method, task, "points of a curve")
    data, outline = task.data, outline_of_rows(task.data)
    return Criterion(
        loss=lambda params, _: -loglik(task.family, params, data),
        outline=outline,
        locations=below_first_failure(data, outline),
        flaws={Flaw.TOO_FEW: too_few_units(task), Flaw.NO_FAILURES: data.failures == 0},
    )


@jax.tree_util.register_static
@dataclass(frozen=True)
class MaximumLikelihood(Method):
    """Maximise the likelihood, with any censoring, counts and late entry.

    A shifted family's likelihood is unbounded as the location nears the first failure, so for
    one the estimate is the best local maximum, inside the range or on its bound.
    """

    name = "mle"
    reports_likelihood = True

    def criterion(self, task: Task) -> Criterion:
        criterion = likelihood_criterion(self.name, task)
        family, columns = task.family, task.data.columns
        concave = family.paper is not None and family.threshold not in task.free
        criterion = replace(criterion, unimodal=concave and columns.entry is None)
        if columns.design is not None:
            return replace(criterion, local_loss=lambda at, _: -local_loglik(family, at, task.data))
        multiplier = family.multiplier
        if multiplier is None or not task.unrestricted(multiplier.parameter):
            return criterion
        if columns.upper is not None or columns.entry is not None:
            return criterion
        if multiplier.tail == "cdf" and columns.failed is not None:
            return criterion
        return _profiled(criterion, family, *multiplier)


def _profiled(criterion: Criterion, family: Family, parameter: str, tail: str) -> Criterion:
    """Take a multiplier out of the search.

    If it scales the log of a tail by k, the log-likelihood is sum(log rate) + r log k - k T, for
    r failures and a total exposure T. That peaks at k = r / T.
    """
    times, failures, units = (
        criterion.outline.times,
        criterion.outline.failures,
        criterion.outline.units,
    )
    log_tail, log_rate, farthest = {
        "sf": (family.logsf, family.log_hazard, times.max()),
        "cdf": (family.logcdf, family.log_reverse_hazard, times.min()),
    }[tail]
    failed = failures.sum()

    def log_factor(neutral: Params) -> Array:
        return jnp.log(failed) - jnp.log(-(units * log_tail(times, neutral)).sum())

    def log_rates(neutral: Params) -> Array:
        if family.paper is family:  # they are linear in log time, so the mean time will do
            return failed * log_rate(jnp.exp(criterion.outline.center), neutral)
        return masked_sum(log_rate(times, neutral), failures)

    def loss(params: Params, _: Array) -> Array:
        neutral = family.neutral(params, farthest)
        return failed * (1 - log_factor(neutral)) - log_rates(neutral)

    def complete(params: Params) -> Params:
        neutral = family.neutral(params, farthest)
        return family.multiplied(neutral, log_factor(neutral))

    return replace(criterion, loss=loss, solved=(parameter,), complete=complete)

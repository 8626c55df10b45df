"""Take a multiplier out of the search for the maximum likelihood.

If it scales the log of a tail by k, the log-likelihood is sum(log rate) + r log k - k T, for r
failures and a total exposure T. That peaks at k = r / T.
"""

from dataclasses import replace

import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Distribution, Family
from jaxlife.families.location_scale import LogLocationScale
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Loss, Problem, Solved
from jaxlife.numerics.sums import masked_sum
from jaxlife.search.strategies.catalogue import strategy_for
from jaxlife.search.strategies.strategy import Multiplier
from jaxlife.search.threshold import without_threshold
from jaxlife.search.weibull_plot import WeibullPlot


def multiplier_for(problem: Problem) -> Multiplier | None:
    """The one that has a closed form for these data, if any."""
    multiplier = strategy_for(without_threshold(problem.family)).multiplier
    columns = problem.data.columns
    if multiplier is None or not problem.unrestricted(multiplier.parameter):
        return None
    needs_other_tail = multiplier.tail != "sf" and columns.failed is not None
    inexact = any(column is not None for column in (columns.upper, columns.entry, columns.cutoff))
    return None if needs_other_tail or inexact else multiplier


def profiled(problem: Problem, plot: WeibullPlot, loss: Loss) -> Loss:
    """The profile of `loss` over the multiplier, or `loss` if there is no closed form."""
    if (multiplier := multiplier_for(problem)) is None:
        return loss
    upper_tail = multiplier.tail == "sf"
    times, failed = plot.values, plot.failures.sum()
    farthest = times.max() if upper_tail else times.min()

    def neutral(dist: Distribution) -> Params:
        value = multiplier.neutral(dist.family.support.elapsed(farthest, dist.params))
        return dist.params | {multiplier.parameter: value}

    def log_factor(family: Family, params: Params) -> Array:
        log_tail = family.logsf if upper_tail else family.logcdf
        return jnp.log(failed) - jnp.log(-(plot.units * log_tail(times, params)).sum())

    def log_rates(family: Family, params: Params) -> Array:
        log_rate = family.log_hazard if upper_tail else family.log_reverse_hazard
        if isinstance(family, LogLocationScale):  # they are linear in log time, so its mean will do
            return failed * log_rate(jnp.exp(plot.center), params)
        return masked_sum(log_rate(times, params), plot.failures)

    def value(dist: Distribution) -> Array:
        params = neutral(dist)
        return failed * (1 - log_factor(dist.family, params)) - log_rates(dist.family, params)

    def solve(dist: Distribution) -> Params:
        params = neutral(dist)
        return {multiplier.parameter: multiplier.scaled(params, log_factor(dist.family, params))}

    return replace(loss, value=value, solved=Solved((multiplier.parameter,), solve))

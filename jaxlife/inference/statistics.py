"""How far a sample lies from a distribution. Each function here takes one sample, under JAX."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Columns, Data
from jaxlife.data.positions import Points, park_constant, points
from jaxlife.families.builtin.exponential import exponential
from jaxlife.families.combinators.shifted import location_scale_of
from jaxlife.families.family import Distribution, Family, for_rows
from jaxlife.families.parameters import Params
from jaxlife.methods.paper import standardise
from jaxlife.numerics.floats import as_float, epsilon
from jaxlife.numerics.logarithms import log


class Fitted(NamedTuple):
    """A sample whose units all share one distribution, and its failures in order."""

    dist: Distribution
    data: Data
    points: Points


def has_own_scales(data: Data) -> bool:
    """Whether the units differ in their distributions."""
    return any(
        c is not None for c in (data.columns.design, data.columns.entry, data.columns.cutoff)
    )


def on_one_scale(family: Family, params: Params, data: Data) -> Fitted:
    """With covariates or truncation, the hazard that each unit has met stands for its time."""
    dist, columns = for_rows(Distribution(family, params), data.columns.design), data.columns
    if has_own_scales(data):
        before = dist.cumulative_hazard(data.entry)

        def met(t: Array | None) -> Array | None:
            if t is None:
                return None
            hazard = jnp.maximum(dist.cumulative_hazard(t) - before, 0.0)
            if columns.cutoff is not None:  # given that the unit fails by then
                window = dist.cumulative_hazard(data.cutoff) - before
                # Rounding may put a failure on its cutoff, which would make it an endless outlier.
                share = jnp.minimum(jnp.expm1(-hazard) / jnp.expm1(-window), 1 - 0.25 / data.n)
                hazard = jnp.where(data.cutoff < jnp.inf, -jnp.log1p(-share), hazard)
            return jnp.where(t < jnp.inf, hazard, t)

        columns = columns._replace(time=met(columns.time), upper=met(columns.upper))
        data = Data.of(
            columns._replace(entry=None, cutoff=None, design=None),
            data.traits._replace(ordered=False, signed=False),
        )
        dist = Distribution(exponential, {"scale": as_float(1.0)})
    return Fitted(dist, data, points(data))


def _singly_censored(fitted: Fitted) -> Fitted:
    """The sample as if every suspension had stayed to the end, with the same hazard met in all.

    Early suspensions make the tail of the product-limit estimate so noisy that tests on it lose
    their size. A sample without any comes out unchanged, but for its scale.
    """
    dist, data, _ = fitted
    if data.columns.failed is None or data.traits.ordered:
        return fitted
    key = jnp.where(data.count > 0, data.times, jnp.inf)
    time, censored, count = jax.lax.sort((key, data.censored, data.count), num_keys=2)
    hazard = jnp.where(count > 0, dist.cumulative_hazard(time), 0.0)
    present = jax.lax.cumsum(count, reverse=True)
    unfailed = present + jnp.cumsum(count * censored) - count * censored
    met = jnp.cumsum(jnp.where(count > 0, jnp.diff(hazard, prepend=0.0) * present / unfailed, 0.0))
    columns = Columns(jnp.where(censored, met.max(), met), failed=~censored, count=count)
    data = Data.of(columns, data.traits._replace(ordered=False, signed=False))
    return Fitted(Distribution(exponential, {"scale": as_float(1.0)}), data, points(data))


class Steps(NamedTuple):
    """Stretches of the model's CDF, over each of which the sample's is level."""

    start: Array
    end: Array
    level: Array
    start_rest: Array  # 1 - start, with its own digits
    end_rest: Array
    used: Array


def _steps(fitted: Fitted) -> Steps:
    dist, data, seen = fitted
    used, top = seen.weight > 0, jnp.where(seen.weight > 0, seen.after, 0.0).max()
    # The comparison ends where observation did.
    last = data.last_seen
    last = jnp.where(top > 1 - 1e-9, jnp.inf, jnp.maximum(last, seen.time.max()))
    hazard = dist.cumulative_hazard(
        jnp.concatenate([jnp.full(1, data.origin), jnp.where(used, seen.time, last), last[None]])
    )
    cdf, rest = -jnp.expm1(-hazard), jnp.exp(-hazard)
    leaving, previous = jnp.append(0.0, seen.after), jnp.append(True, used)
    # Ranks may be skipped between one failure and the next.
    level = jnp.where(
        jnp.append(used, False), (leaving + jnp.append(seen.before, 0.0)) / 2, leaving
    )
    level = jnp.where(level > 1 - 1e-9, 1.0, level)
    return Steps(cdf[:-1], cdf[1:], level, rest[:-1], rest[1:], previous.at[0].set(level[0] == 0))


def _is_grouped(data: Data) -> bool:
    return data.columns.upper is not None and data.columns.rank is None


def _at_inspections(fitted: Fitted, weight: Callable[[Array], Array]) -> Array:
    """With intervals, the sample's CDF is known only at their ends."""
    seen = fitted.points
    cdf = jnp.clip(fitted.dist.cdf(seen.time), epsilon(), 1 - epsilon())
    terms = (seen.after - cdf) ** 2 * weight(cdf) * jnp.diff(cdf, prepend=0.0)
    return seen.n * jnp.where(seen.weight > 0, terms, 0.0).sum()


def anderson_darling(fitted: Fitted) -> Array:
    if _is_grouped(fitted.data):
        return _at_inspections(fitted, lambda cdf: 1 / (cdf * (1 - cdf)))
    start, end, level, start_rest, end_rest, used = _steps(_singly_censored(fitted))
    tiny = jnp.finfo(start.dtype).tiny ** 0.5

    def log_ratio(a: Array, b: Array) -> Array:
        return log((a + tiny) / (b + tiny))

    terms = level**2 * log_ratio(end, start) + (1 - level) ** 2 * log_ratio(start_rest, end_rest)
    return fitted.points.n * jnp.where(used, terms - (end - start), 0.0).sum()


def cramer_von_mises(fitted: Fitted) -> Array:
    if _is_grouped(fitted.data):
        return _at_inspections(fitted, jnp.ones_like)
    steps = _steps(_singly_censored(fitted))
    terms = ((steps.end - steps.level) ** 3 - (steps.start - steps.level) ** 3) / 3
    return fitted.points.n * jnp.where(steps.used, terms, 0.0).sum()


def kolmogorov_smirnov(fitted: Fitted) -> Array:
    fitted = _singly_censored(fitted)
    seen = fitted.points
    cdf = fitted.dist.cdf(seen.time)
    gaps = jnp.abs(seen.after - cdf)
    if _is_grouped(fitted.data):
        return jnp.where(seen.weight > 0, gaps, 0.0).max()
    steps = _steps(fitted)
    final = (steps.end - steps.level)[(seen.weight > 0).sum()]
    return jnp.where(seen.weight > 0, jnp.maximum(gaps, jnp.abs(cdf - seen.before)), final).max(
        initial=final
    )


def correlation(fitted: Fitted) -> Array:
    """Of the family's probability plot; for a family without a paper, of its hazard plot."""
    dist, _, seen = fitted
    y, paper = seen.positions(park_constant(seen.n)), location_scale_of(dist.family)
    if paper is None:
        x, heights = dist.cumulative_hazard(seen.time), log(-jnp.log1p(-y))
    else:
        x, heights = dist.family.support.elapsed(seen.time, dist.params), paper.standard.ppf(y)
    if paper is None or paper.in_log_time:
        x = log(jnp.maximum(x, jnp.finfo(x.dtype).tiny))
    return (standardise(x, seen.weight) * standardise(heights, seen.weight)).sum()


def _cumulated(values: Array, seen: Points) -> tuple[Array, Array]:
    excess = jnp.where(seen.weight > 0, values - values[0], 0.0)
    return jnp.cumsum(excess * seen.weight), excess.max()


def lorenz(fitted: Fitted) -> tuple[Array, Array]:
    """Kang and Han's modified normalised sample Lorenz curve, at each failure."""
    dist, _, seen = fitted
    remaining = 1 - seen.rank / seen.n

    def curve(values: Array) -> Array:
        sums = _cumulated(values, seen)[0]
        return sums / sums[-1] + remaining

    return remaining, 1 - curve(seen.time) / curve(dist.quantile(seen.positions(0.0)))


def spacing(fitted: Fitted) -> tuple[Array, Array]:
    """Kang and Han's plot of the spacings of the EDF, at each failure."""
    dist, _, seen = _singly_censored(fitted)

    def curve(values: Array) -> Array:
        sums, span = _cumulated(values, seen)
        return sums / span + 1

    return seen.positions(0.0), curve(dist.cdf(seen.time)) / curve(seen.rank) - 1


DISTANCES = {
    "ad": anderson_darling,
    "ks": kolmogorov_smirnov,
    "cvm": cramer_von_mises,
    "correlation": correlation,
}
CURVES = {"lorenz": lorenz, "spacing": spacing}

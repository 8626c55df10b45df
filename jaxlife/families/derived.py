"""Quantiles, moments and the mode of any family, from its tails and density alone."""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.numerics.ends import Ends
from jaxlife.numerics.floats import as_float, epsilon, limits
from jaxlife.numerics.roots import Elementwise, increasing_root, polished_root, with_slope
from jaxlife.runtime.jaxprs import detached

_DOUBT_OF_A_SLOPE = 0.005  # where the formula has few digits left


def quantile(log_odds: Elementwise, wanted: Array, guess: Array) -> Array:
    """The time at which the log odds of having failed reach `wanted`."""

    def excess(log_t: Array) -> Array:
        # The asinh of the log odds is close to linear in log time, so Newton's steps are good.
        return jnp.arcsinh(log_odds(jnp.exp(log_t))) - jnp.arcsinh(wanted)

    reach, guess = as_float(0.99 * math.log(limits().max)), jnp.log(jax.lax.stop_gradient(guess))
    log_t = increasing_root(excess, guess, -reach, reach)
    beyond = jnp.abs(log_t) > reach - 1
    return jnp.where(beyond, jnp.where(log_t > 0, jnp.inf, 0.0), jnp.exp(log_t))


def quantile_within(log_odds: Elementwise, wanted: Array, guess: Array, ends: Ends) -> Array:
    """`quantile`, for any support."""

    def excess(t: Array) -> Array:
        return jnp.arcsinh(log_odds(t)) - jnp.arcsinh(wanted)

    held, reach = jax.lax.stop_gradient(ends), as_float(0.99 * math.log(limits().max))

    def search() -> Array:
        return increasing_root(
            lambda x: excess(held.from_line(x)), held.to_line(guess), -reach, reach
        )

    x = detached(search)
    t = held.from_line(x)
    early, late = (x < 1 - reach) | (t <= held.lower), (x > reach - 1) | (t >= held.upper)
    t = polished_root(excess, jnp.where(early | late, guess, t), *held)
    return jnp.where(late, ends.upper, jnp.where(early, ends.lower, t))


class Curves(NamedTuple):
    """All that is needed of one distribution."""

    quantile: Elementwise  # by log odds
    log_density: Elementwise
    signed: bool


class Spread(NamedTuple):
    """A distribution as weighted quantiles, over which to take expectations."""

    log_odds: Array
    median: Array
    deviations: Array  # from the median
    log_growth: Array  # of those too far out to be computed, beyond the value that stands in
    log_weights: Array
    indices: tuple[Array, Array]  # of the lower and the upper tail as power laws; inf if lighter

    def terms(self, order: int = 1, about: Any = 0.0) -> Array:
        """They add up to the moment about `median + about`."""
        return (
            (self.deviations - about) * jnp.exp(self.log_growth + self.log_weights / order)
        ) ** order

    def moment(self, order: int) -> Array:
        """The mean, or a central moment. It is infinite, or NaN, where the tails are too heavy."""
        mean = self.terms().sum()
        value = self.median + mean if order == 1 else self.terms(order, mean).sum()
        below, above = (~(index > order * (1 + math.sqrt(epsilon()))) for index in self.indices)
        endless = jnp.where(below, (-1) ** order * jnp.inf, 0.0) + jnp.where(above, jnp.inf, 0.0)
        return jnp.where(below | above, endless, value)


def spread(curves: Curves, spacing: float = 1 / 48) -> Spread:
    """By the trapezoid rule in the asinh of the log odds."""
    grid = spacing * np.arange(
        round((-12 if curves.signed else -4.5) / spacing), round(12 / spacing)
    )
    log_odds, farthest = np.sinh(grid), 0.4 * math.log(limits().max)
    within, place = np.unique(np.clip(log_odds, -farthest, farthest), return_inverse=True)
    quantiles = curves.quantile(as_float(within))[place]
    median = quantiles[np.searchsorted(grid, 0.0)]

    def index(side: int) -> Array:
        """Past the last quantile a tail is taken as a power law, whose index decides existence."""
        at = np.append(-(side > 0), np.searchsorted(log_odds, side * np.array([30.0, 12.0])))
        offsets = quantiles[at] - median
        heights, (last, farther, _) = jax.jvp(curves.log_density, (quantiles[at],), (offsets,))
        # A formula may overflow at the last, or run out of digits and never get there.
        reached = (last < 0) & (heights[0] + jnp.log(jnp.abs(offsets[0])) < -0.6 * farthest)
        slope = jnp.where(reached, last, (1 - _DOUBT_OF_A_SLOPE) * farther)
        unbounded = (jnp.abs(offsets[0]) > 1.5 * jnp.abs(offsets[2])) & (slope < 0)
        return jnp.where(jnp.isfinite(offsets[0]), jnp.where(unbounded, -slope - 1, jnp.inf), 0.0)

    indices = jax.lax.stop_gradient((index(-1) if curves.signed else as_float(jnp.inf), index(1)))
    log_growth = as_float(np.maximum(np.abs(log_odds) - farthest, 0)) / jnp.where(
        grid < 0, *indices
    )
    log_weights = (
        np.log(spacing * np.cosh(grid)) - np.logaddexp(0, log_odds) - np.logaddexp(0, -log_odds)
    )
    return Spread(
        as_float(log_odds), median, quantiles - median, log_growth, as_float(log_weights), indices
    )


def mode(curves: Curves, ends: Ends) -> Array:
    """The highest point of the density: the best of a grid, refined to where the slope is 0."""
    log_odds = as_float(np.sinh(np.linspace(-4.2, 3.5, 129)))
    grid = jnp.clip(jax.lax.stop_gradient(curves.quantile(log_odds)), -limits().max, limits().max)
    grid = jnp.where(grid == 0, limits().tiny, grid)
    heights = jnp.nan_to_num(curves.log_density(grid), nan=-jnp.inf)
    best = jnp.argmax(heights)
    low, high = grid[jnp.maximum(best - 1, 0)], grid[jnp.minimum(best + 1, len(grid) - 1)]
    unit = jnp.where(curves.signed, high - low, grid[best]) + limits().tiny

    def fall(x: Array) -> Array:
        return -with_slope(lambda x: curves.log_density(unit * x), x)[1]

    peak = unit * increasing_root(fall, grid[best] / unit, low / unit, high / unit)
    at_lower, at_upper = (heights[i] >= heights[best] - 1000 * epsilon() for i in (0, -1))
    return jnp.where(
        at_lower, ends.lower, jnp.where(at_upper & (ends.upper < jnp.inf), ends.upper, peak)
    )


def limit(function: Elementwise, undefined: float) -> Array:
    """Where a logarithm is heading, from four equal steps in log time."""
    values = jax.vmap(function)(as_float([1, 2, 3, 4]))
    rises = jnp.diff(values, axis=0)
    bends = jnp.diff(rises, axis=0)
    # A bend that does not fade, like the lognormal's, will overcome any slope.
    lasting = (jnp.abs(bends[1]) > 1e-3) & (bends[1] / bends[0] > 0.999)
    heading = jnp.where(lasting, bends[1], rises[-1])
    limit = jnp.where(jnp.abs(heading) < 1e-6, values[-1], jnp.sign(heading) * jnp.inf)
    # Where the function overflows on the way, it ends as it was going.
    gone = jnp.where(jnp.isinf(values[-1]), values[-1], undefined)
    return jnp.where(jnp.isfinite(values).all(axis=0), limit, gone)

"""Quantiles, moments and the mode of any family, from its tails and density alone."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.numerics.floats import as_float, epsilon, limits
from jaxlife.numerics.roots import Elementwise, increasing_root, with_slope
from jaxlife.numerics.special import safe_log, softplus


def quantile(log_odds: Elementwise, wanted: Array, guess: Array) -> Array:
    """The time at which the log odds of having failed reach `wanted`."""

    def excess(log_t: Array) -> Array:
        # The asinh of the log odds is close to linear in log time, so Newton's steps are good.
        return jnp.arcsinh(log_odds(jnp.exp(log_t))) - jnp.arcsinh(wanted)

    reach, guess = as_float(0.99 * math.log(limits().max)), jnp.log(jax.lax.stop_gradient(guess))
    log_t = increasing_root(excess, guess, -reach, reach)
    beyond = jnp.abs(log_t) > reach - 1
    return jnp.where(beyond, jnp.where(log_t > 0, jnp.inf, 0.0), jnp.exp(log_t))


def moment(at_log_odds: Elementwise, log_density: Elementwise, order: int) -> Array:
    """The mean (order 1) or the variance (order 2), or inf, by integrating the quantile."""
    spacing = 1 / 48
    grid = np.arange(-4.5, 12, spacing)
    log_odds, farthest = as_float(np.sinh(grid)), 0.4 * math.log(limits().max)
    log_weight = (
        as_float(np.log(spacing * np.cosh(grid))) - softplus(log_odds) - softplus(-log_odds)
    )
    quantiles = at_log_odds(jnp.minimum(log_odds, farthest))

    # Past the last quantile the tail is taken as a power law, whose index decides existence.
    last = quantiles[-1]
    unbounded = last > 1.5 * quantiles[np.searchsorted(np.sinh(grid), 12.0)]
    _, slope = with_slope(log_density, jnp.log(last))
    index = jnp.where(unbounded & (slope < 0), -slope - 1, jnp.inf)
    extrapolation = jnp.maximum(log_odds - farthest, 0) / jax.lax.stop_gradient(index)

    def integrate(values: Array, power: int) -> Array:
        return jnp.exp(power * (safe_log(values) + extrapolation) + log_weight).sum()

    mean = integrate(quantiles, 1)
    value = mean if order == 1 else integrate(jnp.abs(quantiles - mean), 2)
    exists = jnp.isfinite(last) & (index > order * (1 + math.sqrt(epsilon())))
    return jnp.where(exists, value, jnp.inf)


def mode(at_log_odds: Elementwise, log_density: Elementwise, origin: Array) -> Array:
    """The highest point of the density: the best of a grid, refined to where the slope is 0."""
    log_odds = as_float(np.sinh(np.linspace(-4.2, 3.5, 129)))
    quantiles = jax.lax.stop_gradient(at_log_odds(log_odds))
    grid = jnp.log(jnp.clip(quantiles, limits().tiny, limits().max))
    heights = jnp.nan_to_num(log_density(grid), nan=-jnp.inf)
    best = jnp.argmax(heights)
    low, high = grid[jnp.maximum(best - 1, 0)], grid[jnp.minimum(best + 1, len(grid) - 1)]
    peak = increasing_root(lambda x: -with_slope(log_density, x)[1], grid[best], low, high)
    falls_from_origin = heights[0] >= heights[best] - 1000 * epsilon()
    return jnp.where(falls_from_origin, origin, jnp.exp(peak))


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

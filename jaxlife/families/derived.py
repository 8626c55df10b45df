"""Quantiles, moments and the mode of any family, from its tails and density alone."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.families.parameters import Params
from jaxlife.families.special import safe_log, softplus
from jaxlife.runtime.precision import as_float, epsilon, limits

if TYPE_CHECKING:
    from jaxlife.families.family import Family

Elementwise = Callable[[Array], Array]


def with_slope(function: Elementwise, x: Array) -> tuple[Array, Array]:
    return jax.jvp(function, (x,), (jnp.ones_like(x),))


def increasing_root(function: Elementwise, guess: Array, lower: Array, upper: Array) -> Array:
    """Where an increasing elementwise function crosses 0, differentiable implicitly."""

    def solve(function: Elementwise, guess: Array) -> Array:
        def step(state: Any) -> Any:
            x, low, high, moved, done, count = state
            value, slope = with_slope(function, x)
            low, high = jnp.where(value < 0, x, low), jnp.where(value < 0, high, x)
            newton = x - value / slope
            trusted = (low <= newton) & (newton <= high) & (jnp.abs(newton - x) <= moved / 2)
            following = jnp.where(trusted & jnp.isfinite(slope), newton, (low + high) / 2)
            following = jnp.where(done, x, following)
            moved = jnp.abs(following - x)
            done |= ~(moved > 4 * epsilon() * (1 + jnp.abs(x)))
            return following, low, high, moved, done, count + 1

        low, high = (jnp.broadcast_to(end, guess.shape) for end in (lower, upper))
        state = (guess, low, high, high - low, jnp.zeros(guess.shape, bool), jnp.int32(0))
        return jax.lax.while_loop(lambda s: ~s[4].all() & (s[5] < 200), step, state)[0]

    def solve_tangent(linear: Elementwise, y: Array) -> Array:
        slope = linear(jnp.ones_like(y))
        return y / jnp.where(slope > 0, slope, jnp.inf)

    return jax.lax.custom_root(function, guess, solve, solve_tangent)


def invert(family: Family, logcdf: Array, logsf: Array, params: Params) -> Array:
    # The asinh of the log odds is close to linear in log time, so Newton's steps are good.
    wanted = jnp.arcsinh(logcdf - logsf)

    def excess(log_t: Array) -> Array:
        t = jnp.exp(log_t)
        return jnp.arcsinh(family.logcdf(t, params) - family.logsf(t, params)) - wanted

    reach = as_float(0.99 * math.log(limits().max))
    shape = jnp.broadcast_shapes(wanted.shape, *map(jnp.shape, params.values()))
    guess = jnp.broadcast_to(jnp.log(jax.lax.stop_gradient(family.typical(params))), shape)
    log_t = increasing_root(excess, guess, -reach, reach)
    beyond = jnp.abs(log_t) > reach - 1
    return jnp.where(beyond, jnp.where(log_t > 0, jnp.inf, 0.0), jnp.exp(log_t))


def _at_log_odds(family: Family, log_odds: Array, params: Params) -> Array:
    return family.invert(-softplus(-log_odds), -softplus(log_odds), params)


def _log_density_in_log_time(family: Family, params: Params) -> Elementwise:
    return lambda log_t: family.logpdf(jnp.exp(log_t), params)


def moment(family: Family, params: Params, order: int) -> Array:
    """The mean (order 1) or the variance (order 2), or inf, by integrating the quantile."""
    spacing = 1 / 48
    grid = np.arange(-4.5, 12, spacing)
    log_odds, farthest = as_float(np.sinh(grid)), 0.4 * math.log(limits().max)
    log_weight = (
        as_float(np.log(spacing * np.cosh(grid))) - softplus(log_odds) - softplus(-log_odds)
    )
    quantiles = _at_log_odds(family, jnp.minimum(log_odds, farthest), params)

    # Past the last quantile the tail is taken as a power law, whose index decides existence.
    last = quantiles[-1]
    unbounded = last > 1.5 * quantiles[np.searchsorted(np.sinh(grid), 12.0)]
    _, slope = with_slope(_log_density_in_log_time(family, params), jnp.log(last))
    index = jnp.where(unbounded & (slope < 0), -slope - 1, jnp.inf)
    extrapolation = jnp.maximum(log_odds - farthest, 0) / jax.lax.stop_gradient(index)

    def integrate(values: Array, power: int) -> Array:
        return jnp.exp(power * (safe_log(values) + extrapolation) + log_weight).sum()

    mean = integrate(quantiles, 1)
    value = mean if order == 1 else integrate(jnp.abs(quantiles - mean), 2)
    exists = jnp.isfinite(last) & (index > order * (1 + math.sqrt(epsilon())))
    return jnp.where(exists, value, jnp.inf)


def mode(family: Family, params: Params) -> Array:
    """The highest point of the density: the best of a grid, refined to where the slope is 0."""
    log_density = _log_density_in_log_time(family, params)
    log_odds = as_float(np.sinh(np.linspace(-4.2, 3.5, 129)))
    quantiles = jax.lax.stop_gradient(_at_log_odds(family, log_odds, params))
    grid = jnp.log(jnp.clip(quantiles, limits().tiny, limits().max))
    heights = jnp.nan_to_num(log_density(grid), nan=-jnp.inf)
    best = jnp.argmax(heights)
    low, high = grid[jnp.maximum(best - 1, 0)], grid[jnp.minimum(best + 1, len(grid) - 1)]
    peak = increasing_root(lambda x: -with_slope(log_density, x)[1], grid[best], low, high)
    falls_from_origin = heights[0] >= heights[best] - 1000 * epsilon()
    return jnp.where(falls_from_origin, family.origin(params), jnp.exp(peak))


def density_at_origin(family: Family, params: Params) -> Array:
    """The limit of the log density from the right."""
    params = jax.lax.stop_gradient(params)
    origin = family.origin(params)

    def at(step: Array) -> Array:
        # Beside a location, rounding allows only a few steps toward it.
        beside = jnp.abs(origin) * epsilon() * 2.0 ** (18 - 4 * step)
        distance = jnp.where(origin == 0, limits().tiny ** (0.24 * step), beside)
        return family.logpdf(origin + distance, params)

    return _limit(at, undefined=-jnp.inf)


def hazard_at_infinity(family: Family, params: Params) -> Array:
    """The limit of the log hazard."""
    params = jax.lax.stop_gradient(params)
    return _limit(lambda step: family.log_hazard(limits().max ** (0.24 * step), params), jnp.inf)


def _limit(function: Elementwise, undefined: float) -> Array:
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

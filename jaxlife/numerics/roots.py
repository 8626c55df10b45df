"""Roots of increasing functions, elementwise."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.numerics.floats import epsilon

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
            # Newton's step squares the error. Another would only chase the function's rounding.
            done |= trusted & (jnp.maximum(moved, jnp.abs(value)) < epsilon() ** 0.6)
            return following, low, high, moved, done, count + 1

        low, high = (jnp.broadcast_to(end, guess.shape) for end in (lower, upper))
        state = (guess, low, high, high - low, jnp.zeros(guess.shape, bool), jnp.int32(0))
        return jax.lax.while_loop(lambda s: ~s[4].all() & (s[5] < 200), step, state)[0]

    return jax.lax.custom_root(function, guess, solve, _solve_tangent)


def polished_root(function: Elementwise, near: Array, lower: Array, upper: Array) -> Array:
    """The root of an increasing function from a point very `near` it, differentiable implicitly."""
    lower, upper = jax.lax.stop_gradient((lower, upper))

    def solve(function: Elementwise, x: Array) -> Array:
        value, slope = with_slope(function, x)
        newton = x - value / slope
        return jnp.where((lower < newton) & (newton < upper) & (jnp.abs(value) < 1e-3), newton, x)

    return jax.lax.custom_root(function, jax.lax.stop_gradient(near), solve, _solve_tangent)


def _solve_tangent(linear: Elementwise, y: Array) -> Array:
    slope = linear(jnp.ones_like(y))
    return y / jnp.where(slope > 0, slope, jnp.inf)

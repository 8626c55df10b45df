"""Turnbull's nonparametric estimate of a CDF from intervals."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.runtime.precision import epsilon

_MOST_STEPS = 20_000


def turnbull(lower: Array, upper: Array, count: Array) -> tuple[Array, Array]:
    """The sorted upper ends, and the probability that the estimate puts at or just before each.

    Self-consistency steps, each in linear time, with the mass kept on innermost intervals.
    """
    ends = jnp.sort(jnp.where(count > 0, upper, jnp.inf))
    edges = jax.lax.stop_gradient(ends)
    lower, upper, count = jax.lax.stop_gradient((lower, upper, count))
    last = jnp.minimum(jnp.searchsorted(edges, upper), len(ends) - 1)
    first = jnp.where(lower == upper, last, jnp.searchsorted(edges, lower, side="right"))
    total = count.sum()

    def step(state: Any) -> Any:
        mass, _, steps = state
        cumulative = jnp.concatenate([jnp.zeros(1, mass.dtype), jnp.cumsum(mass)])
        share = jnp.where(count > 0, count / (cumulative[last + 1] - cumulative[first]), 0.0)
        changes = jnp.zeros_like(cumulative).at[first].add(share).at[last + 1].add(-share)
        updated = mass * jnp.cumsum(changes)[:-1] / total
        return updated, jnp.abs(updated - mass).max(), steps + 1

    innermost = jnp.zeros_like(edges).at[first].add(count) > 0
    start = (innermost / innermost.sum(dtype=edges.dtype), jnp.ones_like(total), jnp.int32(0))
    tolerance = epsilon() ** 0.75
    mass = jax.lax.while_loop(lambda s: (s[1] > tolerance) & (s[2] < _MOST_STEPS), step, start)[0]
    return ends, jnp.where(mass * total > 1e-5, mass, 0.0)

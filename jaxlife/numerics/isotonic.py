"""Isotonic regression."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array


def isotonic(values: Array, weights: Array, real: Array) -> Array:
    """The nearest rising sequence, by pooling all adjacent violators at once until none is left."""

    def pool(state: Any) -> Any:
        starts = state[0]
        block = jnp.cumsum(starts) - 1
        totals = jnp.zeros((2, len(values)), values.dtype)
        totals = totals.at[:, block].add(jnp.stack([weights * values, weights]))
        means = (totals[0] / totals[1])[block]
        falls = real & (jnp.diff(means, prepend=-jnp.inf) < 0)
        return starts & ~falls, means, falls.any()

    start = (jnp.ones(len(values), bool), values, jnp.array(True))
    return jax.lax.while_loop(lambda state: state[2], pool, start)[1]

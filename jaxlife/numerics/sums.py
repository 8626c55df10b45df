"""Weighted sums."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array


def weighted_mean(values: Array, weights: Array) -> Array:
    return (weights * values).sum() / weights.sum()


def masked_sum(values: Array, weights: Array) -> Array:
    """A weighted sum in which a weight of 0 also silences an infinite value."""
    return (weights * jnp.where(weights > 0, values, 0.0)).sum()


def sums_together(arrays: list[Array]) -> list[Array]:
    """Along the last axis. As one reduction, they share their work in one vectorised loop."""
    zeros = [np.zeros((), array.dtype) for array in arrays]
    return jax.lax.reduce(arrays, zeros, add_each, (arrays[0].ndim - 1,))


def add_each(left: list[Array], right: list[Array]) -> list[Array]:
    return [a + b for a, b in zip(left, right, strict=True)]

"""Weighted sums."""

import jax.numpy as jnp
from jax import Array


def weighted_mean(values: Array, weights: Array) -> Array:
    return (weights * values).sum() / weights.sum()


def masked_sum(values: Array, weights: Array) -> Array:
    """A weighted sum in which a weight of 0 also silences an infinite value."""
    return (weights * jnp.where(weights > 0, values, 0.0)).sum()

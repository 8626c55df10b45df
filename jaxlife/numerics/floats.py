"""The working precision: float64, unless a caller traces in float32."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np


def as_float(value: Any) -> jax.Array:
    """`value` in the working precision."""
    return jnp.asarray(value, dtype=jnp.result_type(float))


def limits() -> Any:
    """The `finfo` of the working precision."""
    return jnp.finfo(jnp.result_type(float))


def epsilon() -> float:
    return float(limits().eps)


def in_float64() -> bool:
    return jnp.result_type(float) == jnp.float64


def library_of(array: Any) -> Any:
    """NumPy or `jax.numpy`, for code that runs both on the host and under a trace."""
    return jnp if isinstance(array, jax.Array) else np

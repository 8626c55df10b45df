"""Concrete calls compute in float64; traced calls follow the caller's precision."""

from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import get_opaque_trace_state

with jax.core.eval_context():
    _UNTRACED = get_opaque_trace_state()


def tracing() -> bool:
    """Whether the caller is inside `jit`, `vmap`, `grad` or another transformation."""
    return get_opaque_trace_state() != _UNTRACED


def is_traced(tree: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def as_float(value: Any) -> jax.Array:
    """`value` in the working precision."""
    return jnp.asarray(value, dtype=jnp.result_type(float))


def limits() -> Any:
    """The `finfo` of the working precision."""
    return jnp.finfo(jnp.result_type(float))


def epsilon() -> float:
    return float(limits().eps)

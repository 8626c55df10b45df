"""Concrete calls compute in float64; traced calls follow the caller's precision."""

import contextlib
from collections.abc import Iterator
from typing import Any

import jax
from jax.extend.core import get_opaque_trace_state

_TRANSFER_GUARDS = [name for name in jax.config.values if name.startswith("jax_transfer_guard_")]

with jax.core.eval_context():
    _UNTRACED = get_opaque_trace_state()


@contextlib.contextmanager
def own_settings(x64: bool = True) -> Iterator[None]:
    """The settings that our programs need, in this thread only.

    NaN and infinity are ordinary here: they mark a failed fit, an open end or a rejected step.
    """
    wanted: dict[Any, Any] = {
        jax.enable_x64: x64,
        jax.debug_nans: False,
        jax.debug_infs: False,
        jax.numpy_dtype_promotion: "standard",
        jax.threefry_partitionable: True,
    }
    with contextlib.ExitStack() as stack:
        for setting, value in wanted.items():
            if setting.value != value:  # this is entered often, and each change takes time
                stack.enter_context(setting(value))
        if any(getattr(jax.config, guard) not in (None, "allow") for guard in _TRANSFER_GUARDS):
            stack.enter_context(jax.transfer_guard("allow"))
        yield


def tracing() -> bool:
    """Whether the caller is inside `jit`, `vmap`, `grad` or another transformation."""
    return get_opaque_trace_state() != _UNTRACED


def is_traced(tree: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))

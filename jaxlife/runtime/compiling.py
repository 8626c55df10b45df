"""Get an executable: from the store, or else by compiling it with our own XLA options."""

import functools
import json
import pickle
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize

from jaxlife.runtime import store
from jaxlife.runtime.devices import current_device, on_accelerator
from jaxlife.runtime.identity import key_of, source_is_as_imported
from jaxlife.runtime.precision import own_settings
from jaxlife.runtime.threads import alongside

# XLA's newer emitters compile more slowly, and leave reductions with several operands scalar.
# From JAX 0.12 on there are no others.
OLDER_EMITTERS = "xla_cpu_use_fusion_emitters"
_QUICK: dict[str, Any] = {
    OLDER_EMITTERS: False,
    "xla_backend_optimization_level": 0,
    # These take a fifth of the time, and `hoist` has done their work.
    "xla_disable_hlo_passes": "while-loop-invariant-code-motion,simplify-while-loops",
}
_TUNED: dict[str, Any] = {
    OLDER_EMITTERS: False,
    "xla_backend_optimization_level": 2,
    "xla_cpu_prefer_vector_width": 512,
    # These would split the loops that `with_fused_sums` joins, and compete with our threads.
    "xla_cpu_experimental_ynn_fusion_type": "LIBRARY_FUSION_TYPE_DOT",
    "xla_disable_hlo_passes": "tree_reduction_rewriter,cpu-parallel-task-assigner",
}


class Executable(NamedTuple):
    """It takes and gives the leaves of pytrees."""

    compiled: Any
    result_structure: Any
    uses_lapack: bool
    storable: bool

    def __call__(self, leaves: Sequence[Any]) -> Any:
        return self.result_structure.unflatten(self.compiled(*leaves))


def compiled(
    function: Callable[..., Any],
    structure: Any,
    leaves: Sequence[Any],
    tuned: bool,
    device: Any,
    meanwhile: Callable[[], Any] | None,
) -> Executable:
    structures = []

    def of_leaves(*leaves: Any) -> list[Any]:
        results, result_structure = jax.tree.flatten(function(*structure.unflatten(leaves)))
        structures.append(result_structure)
        return results

    lowered = jax.jit(of_leaves).lower(*leaves)
    wanted = {} if device.platform != "cpu" else _TUNED if tuned else _QUICK
    options = {name: value for name, value in wanted.items() if name in known_options(device)}
    with alongside(meanwhile):
        _this_thread.compiled_afresh = True
        code = lowered.compile(options)
        uses_lapack = "lapack_" in lowered.as_text()
    return Executable(code, structures[0], uses_lapack, _this_thread.compiled_afresh)


def _note_cache_hit(event: str, **_: Any) -> None:
    """What JAX loads from its own cache would be serialised again without its machine code."""
    if event == "/jax/compilation_cache/cache_hits":
        _this_thread.compiled_afresh = False


_this_thread = threading.local()
jax.monitoring.register_event_listener(_note_cache_hit)


def keep(key: str, executable: Executable) -> None:
    if not executable.storable or store.folder() is None or not source_is_as_imported():
        return
    try:
        content = pickle.dumps(executable._replace(compiled=serialize(executable.compiled)))
    except (ValueError, NotImplementedError, pickle.PicklingError, jax.errors.JaxRuntimeError):
        return  # not every backend can
    store.write(key, content)


def stored(key: str, device: Any, meanwhile: Callable[[], Any] | None) -> Executable | None:
    if (content := store.read(key)) is None:
        return None
    try:
        kept = pickle.loads(content)
        if kept.uses_lapack:
            _link_lapack()
        code, takes, gives = kept.compiled
        with alongside(meanwhile):
            loaded = deserialize_and_load(code, takes, gives, device.client, [device])
    except Exception:  # whatever is wrong with it, compiling again will do
        return None
    return kept._replace(compiled=loaded)


@functools.cache
def _link_lapack() -> None:
    """JAX does so only when it lowers a call. A stored program would crash without it."""
    jax.jit(jax.lax.linalg.cholesky).lower(np.eye(2, dtype=np.float32))


def vectorises_joint_sums() -> bool:
    """Whether a reduction with several operands becomes one fast loop, on the device in use."""
    return on_accelerator() or OLDER_EMITTERS in known_options(current_device())


@functools.cache
def known_options(device: Any) -> list[str]:
    """Those of our options for the CPU that this version of XLA takes."""
    with jax.core.eval_context(), own_settings():
        key = key_of("known options", device)
        if key and (content := store.read(key)):
            return json.loads(content)
        options = _QUICK | _TUNED
        known = (
            list(options) if _takes(options) else [n for n in options if _takes({n: options[n]})]
        )
    if key:
        store.write(key, json.dumps(known).encode())
    return known


def _takes(options: dict[str, Any]) -> bool:
    try:
        jax.jit(lambda x: x).lower(0.0).compile(options)
    except jax.errors.JaxRuntimeError:
        return False
    return True

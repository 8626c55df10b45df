"""A bounded cache of compiled programs, and the sizes that inputs are padded to."""

import functools
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxlife.runtime.precision import own_settings

MOST_PROGRAMS = 96
WORTH_TUNING = 512  # below this many values, optimising a program takes longer than it saves

# XLA's newer emitters compile more slowly, and leave reductions with several operands scalar.
_OLDER_EMITTERS = "xla_cpu_use_fusion_emitters"
_QUICK: dict[str, Any] = {_OLDER_EMITTERS: False, "xla_backend_optimization_level": 0}
_TUNED: dict[str, Any] = {
    _OLDER_EMITTERS: False,
    "xla_backend_optimization_level": 2,
    "xla_cpu_prefer_vector_width": 512,
    # These would split the loops that `with_fused_sums` joins, and compete with our threads.
    "xla_cpu_experimental_ynn_fusion_type": "LIBRARY_FUSION_TYPE_DOT",
    "xla_disable_hlo_passes": "tree_reduction_rewriter,cpu-parallel-task-assigner",
}


@dataclass(frozen=True)
class Bound:
    """A function with its leading, static arguments. Equal ones share a compiled program."""

    function: Callable[..., Any]
    static: tuple[Hashable, ...]

    def __call__(self, *args: Any) -> Any:
        return self.function(*self.static, *args)


def bind(function: Callable[..., Any], *static: Hashable) -> Bound:
    return Bound(function, static)


def run(function: Callable[..., Any], *args: Any, tuned: bool = False, x64: bool = True) -> Any:
    """Call `function` compiled. `tuned` trades compilation time for speed on large inputs."""
    leaves, structure = jax.tree.flatten(args)
    signature = (structure, tuple(np.shape(leaf) for leaf in leaves), x64)
    with _cache_lock:
        program = _program(function, signature, tuned, current_device())
    with own_settings(x64):
        return program(*args)


def run_to_numpy(function: Callable[..., Any], *args: Any, tuned: bool = False) -> Any:
    return jax.tree.map(lambda leaf: np.array(leaf)[()], run(function, *args, tuned=tuned))


def current_device() -> Any:
    """The device on which JAX would now run a program."""
    chosen = jax.default_device.value
    if chosen is None or isinstance(chosen, str):
        return jax.local_devices(backend=chosen)[0]
    return chosen


def on_accelerator() -> bool:
    return current_device().platform != "cpu"


def fusion_pays() -> bool:
    """Whether `run` turns a reduction with several operands into one fast loop."""
    return on_accelerator() or _is_known(_OLDER_EMITTERS)


def single_bucket(size: int) -> int:
    """The padded length of a lone sample: coarse, as spare rows cost less than compiling."""
    if size <= 8192:
        return next(bucket for bucket in (128, 512, 2048, 8192) if size <= bucket)
    step = 1 << ((size - 1).bit_length() - 3)
    return -(-size // step) * step


def batch_bucket(size: int) -> int:
    """The padded length of samples in a batch: 16, 24, 32, 48, 64, 96 and so on."""
    power = max(16, 1 << (size - 1).bit_length())
    return power * 3 // 4 if power > 16 and size <= power * 3 // 4 else power


class _Program:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        # JAX keys its caches weakly on this lambda, so they are freed along with the program.
        self._compiled = jax.jit(lambda *args: function(*args), compiler_options=options)
        self._compiling = threading.Lock()
        self._ready = False

    def __call__(self, *args: Any) -> Any:
        if self._ready:
            return self._compiled(*args)
        with self._compiling:
            result = self._compiled(*args)
            self._ready = True
        return result


_cache_lock = threading.Lock()


@functools.lru_cache(maxsize=MOST_PROGRAMS)
def _program(
    function: Callable[..., Any], signature: Hashable, tuned: bool, device: Hashable
) -> _Program:
    options = {} if on_accelerator() else _TUNED if tuned else _QUICK
    return _Program(function, {name: options[name] for name in options if _is_known(name)})


@functools.cache
def _is_known(option: str) -> bool:
    """Whether this version of XLA takes one of our options for the CPU."""
    try:
        jax.jit(lambda x: x).lower(0.0).compile({option: (_QUICK | _TUNED)[option]})
    except jax.errors.JaxRuntimeError:
        return False
    return True

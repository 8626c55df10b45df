"""A bounded cache of compiled programs, and the sizes that inputs are padded to."""

import functools
import threading
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxlife.runtime import progress
from jaxlife.runtime.compiling import (
    Executable,
    compiled,
    keep,
    stored,
)
from jaxlife.runtime.devices import current_device, on_host
from jaxlife.runtime.identity import jax_settings, key_of
from jaxlife.runtime.precision import own_settings
from jaxlife.runtime.threads import stop_if_cancelled

MOST_PROGRAMS = 128
WORTH_TUNING = 512  # below this many values, optimising a program takes longer than it saves


@dataclass(frozen=True)
class Bound:
    """A function with its leading, static arguments. Equal ones share a compiled program."""

    function: Callable[..., Any]
    static: tuple[Hashable, ...]

    def __call__(self, *args: Any) -> Any:
        return self.function(*self.static, *args)


def bind(function: Callable[..., Any], *static: Hashable) -> Bound:
    return Bound(function, static)


def run(
    function: Callable[..., Any],
    *args: Any,
    tuned: bool = False,
    x64: bool = True,
    meanwhile: Callable[[], Any] | None = None,
) -> Any:
    """Call `function` compiled. `tuned` trades compilation time for speed on large inputs.

    What is not worth tuning runs on the CPU. If XLA has to compile or load it, another core may
    spend that time on `meanwhile`.
    """
    stop_if_cancelled()
    leaves, structure = jax.tree.flatten(args)
    with own_settings(x64), nullcontext() if tuned else on_host():
        if not tuned:
            leaves = list(map(_moved_here, leaves))
        return _executable(function, structure, leaves, tuned, meanwhile)(leaves)


def bytes_needed(function: Callable[..., Any], *args: Any, x64: bool = True) -> int:
    """To run it tuned, by the compiler's own analysis. It compiles, and runs nothing."""
    leaves, structure = jax.tree.flatten(args)
    with own_settings(x64):
        found = _executable(function, structure, leaves, True, None).compiled.memory_analysis()
    return found.temp_size_in_bytes + found.argument_size_in_bytes + found.output_size_in_bytes


def _executable(
    function: Callable[..., Any], structure: Any, leaves: list[Any], tuned: bool, meanwhile: Any
) -> Executable:
    signature = (function, structure, tuple(map(_type_of, leaves)), tuned)
    with _cache_lock:
        program = _program(signature, current_device(), jax_settings())
    return program.executable(leaves, meanwhile)


def _moved_here(leaf: Any) -> Any:
    return jax.device_put(leaf, current_device()) if isinstance(leaf, jax.Array) else leaf


def run_to_numpy(function: Callable[..., Any], *args: Any, tuned: bool = False) -> Any:
    return jax.tree.map(lambda leaf: np.array(leaf)[()], run(function, *args, tuned=tuned))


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


def _type_of(leaf: Any) -> Any:
    if not hasattr(leaf, "dtype"):
        return type(leaf)
    return leaf.shape, leaf.dtype, getattr(leaf, "weak_type", False)


class _Program:
    def __init__(self, signature: tuple[Any, ...], device: Any) -> None:
        self._signature, self._device = signature, device
        self._executable: Executable | None = None
        self._preparing = threading.Lock()

    def executable(self, leaves: list[Any], meanwhile: Any) -> Executable:
        if self._executable is None:
            with self._preparing:
                self._executable = self._executable or self._prepared(leaves, meanwhile)
        return self._executable

    def _prepared(self, leaves: list[Any], meanwhile: Any) -> Executable:
        key = key_of(self._signature, self._device)
        if key and (found := stored(key, self._device, meanwhile)):
            return found
        function, structure, _, tuned = self._signature
        with progress.compiling():
            executable = compiled(function, structure, leaves, tuned, self._device, meanwhile)
        if key:
            keep(key, executable)
        return executable


_cache_lock = threading.Lock()


@functools.lru_cache(maxsize=MOST_PROGRAMS)
def _program(signature: tuple[Any, ...], device: Any, settings: Hashable) -> _Program:
    return _Program(signature, device)

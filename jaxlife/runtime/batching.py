"""Map a function of one sample over a batch, on every core or device."""

import math
import sys
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxlife.runtime import progress
from jaxlife.runtime.devices import current_device, free_memory, on_accelerator, on_host
from jaxlife.runtime.fusion import with_fused_sums
from jaxlife.runtime.layouts import Layout, affordable_lanes, layout, narrow_layout, wide_layout
from jaxlife.runtime.precision import own_settings
from jaxlife.runtime.programs import MOST_PROGRAMS, bind, bytes_needed, run
from jaxlife.runtime.threads import free_workers, in_parallel

LANES = "lanes"  # the name of the vmapped axis

_SECONDS_PER_CALL = 0.25  # Ctrl-C waits for a call to end


def map_samples(
    function: Callable[[Any, Any], Any],
    shared: Any,
    batch: Any,
    rows: int,
    *,
    tuned: bool = True,
    x64: bool = True,
    keep_on_device: bool = False,
    unit: str | None = None,
) -> Any:
    """`function(shared, sample)` for every sample along the first axis of `batch`.

    The second axis of each array in `batch`, if it has one, is padded with zeros to `rows`.
    On a CPU, one compiled program serves every batch size. Samples count as progress in `unit`.
    """

    def pad(shape: Layout, array: Any) -> Any:
        return padded_block(array, shape, (rows, *array.shape[2:])[: array.ndim - 1])

    def mapped(shape: Layout, xp: Any = np) -> Any:
        work = (function, shared, batch, shape, partial(pad, shape))
        return map_blocks(*work, tuned=tuned, x64=x64, xp=xp, unit=unit)

    if not (tuned and on_accelerator()):
        with on_host():
            return mapped(layout(rows))

    size, shape = len(jax.tree.leaves(batch)[0]), narrow_layout(rows)
    limit = _width_limit(function, jax.tree.structure((shared, batch)), rows, x64, current_device())
    if size > shape.lanes or limit.lanes < shape.lanes:
        with own_settings(x64):
            block = jax.tree.map(lambda array: pad(shape, array[:1]), batch)
        program = bind(map_block, function, shape, True)
        per_lane = bytes_needed(program, shared, block, np.int32(1), x64=x64) / shape.lanes
        affordable = min(affordable_lanes(per_lane, free_memory()), limit.lanes)
        shape = wide_layout(size, rows, affordable, free_workers())
    while True:
        try:
            return mapped(shape, jnp if keep_on_device else np)
        except jax.errors.JaxRuntimeError as error:
            if "RESOURCE_EXHAUSTED" not in str(error) or shape.lanes == 1:
                raise
            limit.lanes = shape.lanes // 2
            shape = wide_layout(size, rows, limit.lanes, free_workers())


@dataclass
class _WidthLimit:
    lanes: int = sys.maxsize  # half of what last ran out of memory


@lru_cache(maxsize=MOST_PROGRAMS)
def _width_limit(*kind_of_work: Hashable) -> _WidthLimit:
    return _WidthLimit()


def map_blocks(
    function: Callable[[Any, Any], Any],
    shared: Any,
    batch: Any,
    shape: Layout,
    pad: Callable[[Any], Any],
    *,
    tuned: bool = True,
    x64: bool = True,
    xp: Any = np,
    unit: str | None = None,
) -> Any:
    """`pad` brings a part of an array of `batch` to the shape of a block."""
    size = len(jax.tree.leaves(batch)[0])
    program = bind(map_block, function, shape, tuned)
    workers = min(free_workers(), -(-size // shape.lanes))
    pace = _pace(program, jax.tree.structure((shared, batch)), unit)
    parts, results = _Parts(size, shape, workers, pace), {}

    def process(part: range) -> None:
        began, chunks = time.perf_counter(), -(-len(part) // shape.lanes)
        block = jax.tree.map(lambda a: pad(a[part.start : part.stop]), batch)
        result = run(program, shared, block, np.int32(chunks), tuned=tuned, x64=x64)
        jax.block_until_ready(result)  # so that any lack of memory shows here
        results[part.start] = jax.tree.map(lambda a: xp.asarray(a)[: len(part)], result)
        pace.seconds_per_chunk = (time.perf_counter() - began) / chunks
        progress.advance(len(part), unit)

    def work(_: int) -> None:
        with own_settings(x64):
            while part := parts.take():
                process(part)

    def join(*parts: Any) -> Any:
        if xp is jnp:
            parts = jax.device_put(parts, parts[0].device)
        return xp.concatenate(parts)

    list(in_parallel(work, range(workers)))
    with own_settings(x64):
        return jax.tree.map(join, *(results[first] for first in sorted(results)))


@dataclass
class _Pace:
    seconds_per_chunk: float = math.inf  # in the last call


@lru_cache(maxsize=MOST_PROGRAMS)
def _pace(*kind_of_work: Hashable) -> _Pace:
    return _Pace()


class _Parts:
    """Hands out a batch in whole chunks: in equal parts, so that no worker waits, or in less."""

    def __init__(self, size: int, shape: Layout, workers: int, pace: _Pace) -> None:
        calls = workers * -(-size // (shape.block * workers))
        self._most_chunks = -(-size // (shape.lanes * calls))
        self._left, self._lanes, self._pace = range(size), shape.lanes, pace
        self._lock = threading.Lock()

    def take(self) -> range:
        affordable = int(_SECONDS_PER_CALL / max(self._pace.seconds_per_chunk, 1e-9))
        size = self._lanes * max(1, min(affordable, self._most_chunks))
        with self._lock:
            part, self._left = self._left[:size], self._left[size:]
        return part


def map_block(
    function: Callable[[Any, Any], Any],
    shape: Layout,
    fused: bool,
    shared: Any,
    block: Any,
    used: jax.Array,
) -> Any:
    """The compiled part of `map_samples`: the first `used` chunks of one block."""
    if fused:
        function = partial(with_fused_sums, function)
    mapped = jax.jit(jax.vmap(function, in_axes=(None, 0), axis_name=LANES))
    chunks = jax.tree.map(lambda a: a.reshape(shape.chunks, shape.lanes, *a.shape[1:]), block)

    one = jax.eval_shape(mapped, shared, jax.tree.map(lambda a: a[0], chunks))

    def zeros(*leading: int) -> Any:
        return jax.tree.map(lambda a: jnp.zeros((*leading, *a.shape), a.dtype), one)

    def fill(index: jax.Array, results: Any) -> Any:
        chunk = jax.tree.map(lambda a: a[index], chunks)
        # Always true. XLA would otherwise move the work into the scalar loop that stores it.
        result = jax.lax.cond(index < used, mapped, lambda *_: zeros(), shared, chunk)
        return jax.tree.map(lambda all_, one: all_.at[index].set(one), results, result)

    results = jax.lax.fori_loop(0, used, fill, zeros(shape.chunks))
    return jax.tree.map(lambda a: a.reshape(shape.block, *a.shape[2:]), results)


def take(batch: Any, index: Any) -> Any:
    with own_settings():
        return jax.tree.map(lambda a: a[index], batch)


def updated(batch: Any, index: Any, part: Any) -> Any:
    """A copy of `batch` in NumPy, with `part` at `index`."""
    batch = jax.tree.map(np.array, batch)
    jax.tree.map(lambda whole, new: whole.__setitem__(index, new), batch, part)
    return batch


def padded_block(array: Any, target: Layout, sample_shape: tuple[int, ...]) -> Any:
    shape = (target.block, *sample_shape)
    if isinstance(array, jax.Array):
        padded = jnp.pad(array, [(0, a - b) for a, b in zip(shape, array.shape, strict=True)])
        return jax.device_put(padded, current_device())
    buffer = aligned_empty(shape, array.dtype)
    buffer[tuple(map(slice, array.shape))] = array
    buffer[len(array) : len(array) + target.lanes] = 0  # the chunks after that are not read
    if array.ndim > 1:
        buffer[: len(array), array.shape[1] :] = 0
    return buffer


def aligned_empty(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """JAX reads a buffer that is aligned to 64 bytes in place, and copies any other."""
    length = math.prod(shape) * dtype.itemsize
    memory = np.empty(length + 64, np.uint8)
    offset = -memory.ctypes.data % 64
    return memory[offset : offset + length].view(dtype).reshape(shape)

"""Map a function of one sample over a batch, on every core or device.

A batch is cut into *blocks*, one per call of the compiled program, and a block into *chunks*,
one per `vmap`. On a CPU a chunk fits the cache; on an accelerator it is the whole block.
"""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from jaxlife.errors import InputError
from jaxlife.runtime.fusion import with_fused_sums
from jaxlife.runtime.precision import own_settings
from jaxlife.runtime.programs import bind, current_device, fusion_pays, on_accelerator, run

LANES = "lanes"  # the name of the vmapped axis

_CPU_CHUNK_VALUES = 8192
_CPU_BLOCK_VALUES = 1 << 19
_ACCELERATOR_CHUNK_VALUES = 1 << 21

Item = TypeVar("Item")
Result = TypeVar("Result")


class Layout(NamedTuple):
    lanes: int
    chunks: int

    @property
    def block(self) -> int:
        return self.lanes * self.chunks


def layout(rows: int) -> Layout:
    """How to lay out samples of `rows` values each."""
    if on_accelerator():
        return Layout(max(1, _ACCELERATOR_CHUNK_VALUES // rows), 1)
    return Layout(
        max(1, _CPU_CHUNK_VALUES // rows), max(1, _CPU_BLOCK_VALUES // max(rows, _CPU_CHUNK_VALUES))
    )


def map_samples(
    function: Callable[[Any, Any], Any],
    shared: Any,
    batch: Any,
    rows: int,
    *,
    x64: bool = True,
    keep_on_device: bool = False,
) -> Any:
    """`function(shared, sample)` for every sample along the first axis of `batch`.

    The second axis of each array in `batch`, if it has one, is padded with zeros to `rows`.
    One compiled program serves every batch size.
    """
    size = len(jax.tree.leaves(batch)[0])
    shape = layout(rows)
    program = bind(map_block, function, shape)
    xp = jnp if keep_on_device and on_accelerator() else np

    workers = worker_count()
    calls = workers * -(-size // (shape.block * workers))  # of equal size, so that none waits
    stride = shape.lanes * -(-size // (shape.lanes * calls))

    def process(first: int) -> Any:
        used = min(stride, size - first)
        with own_settings(x64):
            block = jax.tree.map(lambda a: _pad(a[first : first + used], shape, rows), batch)
            chunks = np.int32(-(-used // shape.lanes))
            result = run(program, shared, block, chunks, tuned=True, x64=x64)
            return jax.tree.map(lambda a: xp.asarray(a)[:used], result)

    def join(*parts: Any) -> Any:
        if xp is jnp:
            parts = jax.device_put(parts, parts[0].device)
        return xp.concatenate(parts)

    results = list(in_parallel(process, range(0, size, stride)))
    with own_settings(x64):
        return jax.tree.map(join, *results)


def map_block(
    function: Callable[[Any, Any], Any], shape: Layout, shared: Any, block: Any, used: jax.Array
) -> Any:
    """The compiled part of `map_samples`: the first `used` chunks of one block."""
    if fusion_pays():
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


def _pad(array: Any, target: Layout, rows: int) -> Any:
    shape = (target.block, rows, *array.shape[2:]) if array.ndim > 1 else (target.block,)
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


def worker_count() -> int:
    """One thread for each device if there are several, or else for each core that we may use."""
    if setting := os.environ.get("JAXLIFE_THREADS"):
        if not setting.isdigit() or int(setting) < 1:
            raise InputError(f"JAXLIFE_THREADS must be a positive whole number, not {setting!r}")
        return int(setting)
    if on_accelerator():
        return len(_devices())
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(cores or 1, len(_devices()))


def _devices() -> list[Any]:
    """The one that `jax.default_device` names, or else all of the platform in use."""
    chosen = jax.default_device.value
    named = chosen is not None and not isinstance(chosen, str)
    return [chosen] if named else jax.local_devices(backend=chosen)


_worker = threading.local()


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map(work, items)` on threads, with the devices taken in turn. Nested calls stay serial."""
    items = list(items)
    workers = min(worker_count(), len(items))
    if workers <= 1 or getattr(_worker, "busy", False):
        yield from map(work, items)
        return
    devices = _devices()
    moved = devices != jax.local_devices()[:1]  # naming the default would compile it all again

    def on_device(numbered: tuple[int, Item]) -> Result:
        number, item = numbered
        _worker.busy = True
        with jax.default_device(devices[number % len(devices)] if moved else None):
            return work(item)

    with ThreadPoolExecutor(workers) as pool:
        yield from in_order(lambda n: pool.submit(on_device, n), enumerate(items), 4 * workers)


def in_order(
    submit: Callable[[Item], Future[Result]], items: Iterable[Item], window: int
) -> Iterator[Result]:
    """The results of submitting each item, with at most `window` in flight at once."""
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= window:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()

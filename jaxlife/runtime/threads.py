"""Work on several threads, which stops when its caller is interrupted."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

import jax

from jaxlife.runtime.devices import devices, worker_count

Item = TypeVar("Item")
Result = TypeVar("Result")

_given_up: ContextVar[threading.Event | None] = ContextVar("given_up", default=None)  # in a worker


def stop_if_cancelled() -> None:
    """A worker calls this between programs, since Ctrl-C reaches only the main thread."""
    if (given_up := _given_up.get()) and given_up.is_set():
        raise CancelledError


def free_workers() -> int:
    """Within a worker the cores are taken, so its own work stays serial."""
    return 1 if _given_up.get() else worker_count()


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map(work, items)` on threads, with the devices taken in turn."""
    items = list(items)
    if (workers := min(free_workers(), len(items))) <= 1:
        yield from map(work, items)
        return
    with _pool(workers) as submit:
        yield from in_order(lambda n: submit(n[0], work, n[1]), enumerate(items), 4 * workers)


@contextlib.contextmanager
def alongside(preparation: Callable[[], Any] | None) -> Iterator[None]:
    """If a core is free, do work whose only use is to get programs ready.

    An error in it is left for the real work to meet.
    """
    if preparation is None or free_workers() == 1:
        yield
        return
    with _pool(1) as submit:
        prepared = submit(0, preparation)
        yield
        prepared.exception()


@contextlib.contextmanager
def _pool(workers: int) -> Iterator[Callable[..., Future[Any]]]:
    """Gives `submit(number, work, *args)`. On the way out it waits for no unfinished work."""
    pool, given_up, in_turn = ThreadPoolExecutor(workers), threading.Event(), devices()
    moved = in_turn != jax.local_devices()[:1]  # naming the default would trace it all again

    def on_device(number: int, work: Callable[..., Any], *args: Any) -> Any:
        _given_up.set(given_up)
        with jax.default_device(in_turn[number % len(in_turn)] if moved else None):
            return work(*args)

    try:
        yield lambda *task: pool.submit(copy_context().run, on_device, *task)
    finally:
        given_up.set()
        pool.shutdown(wait=False, cancel_futures=True)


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

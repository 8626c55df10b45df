"""One bar for the call that the user made, which the work within it reports to."""

import contextlib
import functools
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar, copy_context
from typing import Any, ParamSpec, TypeVar

_SECONDS_UNSHOWN = 1.0
_SECONDS_BETWEEN_DRAWINGS = 0.2
_UNCOUNTED = "{desc}: {elapsed}{postfix}"
_COUNTED = "{l_bar}{bar}| {n_fmt}/{total_fmt} {unit} [{elapsed}<{remaining}{postfix}]"

FITS = "fits"  # the unit in which batches count

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _Bar:
    """A thread of its own draws it, so that it moves on while XLA compiles."""

    def __init__(self, label: str, delay: float) -> None:
        self.unit, self.total, self.done, self.compilations = "", 0.0, 0.0, 0
        self.lock = threading.Lock()
        self._label, self._delay, self._began = label, delay, time.time()
        self._closed = threading.Event()
        self._drawing: threading.Thread | None = None

    def open(self) -> None:
        """A call that neither counts nor compiles is spared the thread."""
        with self.lock:
            if self._drawing is None:
                self._drawing = threading.Thread(target=self._draw, daemon=True)
                self._drawing.start()

    def close(self) -> None:
        self._closed.set()
        if self._drawing:
            self._drawing.join()

    def _draw(self) -> None:
        if self._delay and self._closed.wait(self._began + self._delay - time.time()):
            return
        from tqdm import tqdm

        bar = tqdm(desc=self._label, unit_scale=True, bar_format=_UNCOUNTED, leave=False)
        bar.start_t = self._began
        with bar:
            while True:
                bar.bar_format = _COUNTED if self.total else _UNCOUNTED
                bar.unit, bar.total, bar.n = self.unit, self.total, min(self.done, self.total)
                bar.set_postfix_str("compiling" if self.compilations else "")
                if self._closed.wait(_SECONDS_BETWEEN_DRAWINGS):
                    break


_bar: ContextVar[_Bar | None] = ContextVar("bar")  # None where the user wants none


@contextlib.contextmanager
def showing(label: str, progress: bool | None = None) -> Iterator[None]:
    """By default only for someone who is watching. Within another call, that one decides."""
    if _bar in copy_context():
        yield
        return
    shown = _is_watched() if progress is None else progress
    bar = _Bar(label, 0.0 if progress else _SECONDS_UNSHOWN) if shown else None
    token = _bar.set(bar)
    try:
        yield
    finally:
        _bar.reset(token)
        if bar:
            bar.close()


def shows_progress(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a public function with the keyword-only argument `progress`."""

    @functools.wraps(function)
    def shown(*args: Arguments.args, **options: Arguments.kwargs) -> Result:
        progress: Any = options.get("progress")
        with showing(function.__name__, progress):
            return function(*args, **options)

    return shown


@contextlib.contextmanager
def counting(total: float, unit: str) -> Iterator[None]:
    """The bar counts these, unless it is already counting the larger work that they belong to."""
    if (bar := _bar.get(None)) is None or bar.total:
        yield
        return
    bar.unit, bar.done, bar.total = unit, 0, total
    bar.open()
    try:
        yield
    finally:
        bar.total = 0


def advance(done: float, unit: str | None) -> None:
    if (bar := _bar.get(None)) and bar.unit == unit:
        with bar.lock:
            bar.done += done


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    if (bar := _bar.get(None)) is None:
        yield
        return
    with bar.lock:
        bar.compilations += 1
    bar.open()
    try:
        yield
    finally:
        with bar.lock:
            bar.compilations -= 1


def _is_watched() -> bool:
    """On a terminal, or in a notebook."""
    ipython = sys.modules.get("IPython")
    in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    try:
        return in_notebook or sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False

"""What the benchmarks share: timing, samples and the table of ratios."""

import argparse
import contextlib
import os
import platform
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import numpy as np


class Timing(NamedTuple):
    rate: float  # fits a second, at best
    first: float  # seconds that the first call took beyond that: compilation
    result: Any


def timed(work: Callable[[], Any], fits: int = 1, repeats: int = 7) -> Timing:
    seconds = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return Timing(fits / min(seconds[1:]), max(seconds[0] - min(seconds[1:]), 0), result)


def looped(fit_one: Callable[[int], Any], count: int, repeats: int = 1) -> Timing:
    """A peer's speed over the first `count` samples."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return timed(lambda: np.array([fit_one(i) for i in range(count)]), count, repeats)


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Confine every thread of this process, XLA's among them, to one core."""
    cores = os.sched_getaffinity(0)

    def confine(allowed: set[int]) -> None:
        for thread in os.listdir("/proc/self/task"):
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread), allowed)

    confine({min(cores)})
    try:
        yield
    finally:
        confine(cores)


def censored_weibull(samples: int, n: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Shape 1.5 and scale 100, stopped at 120: about 27% of the units are suspended."""
    lives = 100 * np.random.default_rng(seed).weibull(1.5, (samples, n))
    return np.minimum(lives, 120.0), lives <= 120


def simulation_options(description: str | None, samples: int) -> argparse.Namespace:
    """Those of a script that counts how often a method is right."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("only", nargs="*", help="the rows to run; by default all")
    parser.add_argument("--samples", type=int, default=samples, help="for each row")
    parser.add_argument("--seed", type=int, default=0)
    return parser.parse_args()


def disagreement(ours: Any, theirs: Any) -> float:
    return float(np.abs(np.asarray(ours)[: len(theirs)] / theirs - 1).max())


def require(holds: Any, claim: str) -> None:
    if not holds:
        raise SystemExit(f"check failed: {claim}")


def rounded(rate: float) -> str:
    return f"{float(f'{rate:.3g}'):,.10g}"


def report(work: str, ours: Timing, peer: str, theirs: Timing, remark: str = "") -> None:
    print(
        f"| {work} | {rounded(ours.rate)} | {ours.first:.1f} | {peer} | {rounded(theirs.rate)} "
        f"| {ours.rate / theirs.rate:,.{0 if ours.rate > 30 * theirs.rate else 2}f} | {remark} |",
        flush=True,
    )


def begin(device: Any) -> None:
    print(
        f"jax {jax.__version__} on {device.device_kind}, {platform.machine()}, "
        f"{len(os.sched_getaffinity(0))} cores\n\n"
        "| Work | Per second | Compilation, s | Against | Per second | Ratio | Check |\n"
        "|---|--:|--:|---|--:|--:|---|"
    )

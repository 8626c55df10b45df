"""Memory against replicates, time and memory against rows, and the accuracy of float32.

python benchmarks/scale.py
"""

import multiprocessing
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import jax
import numpy as np
from harness import censored_weibull, require, timed

import jaxlife as jl


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def study(replicates: int) -> str:
    life = jl.weibull(shape=1.5, scale=100)
    run = timed(lambda: jl.simulate(life, 30, replicates, censoring=jl.TypeI(120)), replicates, 1)
    return f"{replicates:,} replicates: {run.rate:,.0f} a second, peak {peak_megabytes():.0f} MB"


def large_file(rows: int) -> str:
    (times,), (failed,) = censored_weibull(1, rows)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.csv"
        np.savetxt(path, np.c_[times, failed], "%.9f,%d", header="time,failed", comments="")
        before, read = peak_megabytes(), timed(lambda: jl.read(path), repeats=2)
        grown = peak_megabytes() - before
    fit = timed(lambda: jl.fit(jl.weibull, read.result))
    require(
        abs(fit.result.params["shape"] - 1.5) < 5 * fit.result.stderr["shape"], "the shape is found"
    )
    reading = f"read in {1 / read.rate:.2f} s and {grown:.0f} MB"
    return f"{rows:,} rows: {reading}, fitted in {1 / fit.rate:.3f} s"


def huge_count(count: int) -> str:
    data = jl.Data([3, 5, 9, 10], failed=[1, 1, 1, 0], count=[1, 1, 1, count])
    fit = timed(lambda: jl.fit(jl.weibull, data), repeats=50)
    return f"a count of {count:,}: {1e3 / fit.rate:.2f} ms"


def single_precision(n: int) -> str:
    times, failed = censored_weibull(3_000_000 // n, n)
    exact = jl.fit_many(jl.weibull, jl.Data(times, failed=failed))
    rough = jax.jit(lambda t, f: jl.estimate(jl.weibull, jl.Data(t, failed=f)))(times, failed)
    errors = np.array(
        [np.abs(rough.params[name] / exact.params[name] - 1) for name in exact.params]
    )
    figures = f"median error {np.nanmedian(errors):.1e}, largest {np.nanmax(errors):.1e}"
    return f"float32, n = {n}: {figures}, {(~rough.ok).sum()} of {len(times):,} unsolved"


if __name__ == "__main__":
    sizes = {
        study: (10**6, 10**7),
        large_file: (10**5, 10**6),
        huge_count: (1, 10**9),
        single_precision: (30, 1000),
    }
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as fresh:
        for measure, pair in sizes.items():
            print(*fresh.map(measure, pair), sep="\n", flush=True)

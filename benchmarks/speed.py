"""Every speed ratio, each from one run beside its peer, with the answers checked.

python benchmarks/speed.py [--device gpu] [NAME ...]

The peers come with the `benchmark` extra, and always run on the CPU.
"""

import argparse
import ctypes
import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import peers
import reference
from families import families
from harness import (
    Timing,
    begin,
    censored_weibull,
    disagreement,
    looped,
    one_core,
    report,
    require,
    timed,
)

import jaxlife as jl

HERE = Path(__file__).parent
TIMES, FAILED = censored_weibull(100_000, 30)


def batch(family, times, failed, repeats: int = 15) -> Timing:
    def work() -> np.ndarray:
        params = jl.fit_many(family, jl.Data(times, failed=failed)).params
        return np.column_stack([params["shape"], params["scale"]])

    return timed(work, len(times), repeats)


def agreement(ours, theirs, tolerance: float) -> str:
    worst = disagreement(ours, theirs)
    require(worst < tolerance, f"the answers agree to {tolerance}, not {worst}")
    return f"agree to {worst:.0e}"


def against_peers() -> None:
    ours, fastest = batch(jl.weibull, TIMES, FAILED), {}
    for name, fit in peers.WEIBULL.items():
        fastest[name] = theirs = looped(lambda i, fit=fit: fit(TIMES[i], FAILED[i]), 40)
        report(
            "`fit_many`, censored Weibull, n = 30",
            ours,
            name,
            theirs,
            agreement(ours.result, theirs.result, 1e-2),
        )
    name = max(fastest, key=lambda name: fastest[name].rate)

    def one(i: int) -> list[float]:
        size = 20 + i % 11
        return list(
            jl.fit(jl.weibull, jl.Data(TIMES[i, :size], failed=FAILED[i, :size])).params.values()
        )

    single = timed(lambda: np.array([one(i) for i in range(220)]), 220)
    check = agreement(single.result[10::11], ours.result[10:220:11], 1e-8)
    report("`fit`, new samples of 20 to 30", single, name, fastest[name], check)


def against_c() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Linking apart keeps -ffast-math from changing this process's floating-point mode.
        flags = ["-O3", "-march=native", "-ffast-math", "-fPIC"]
        subprocess.run(
            ["gcc", *flags, "-c", HERE / "weibull.c", "-o", "w.o"], cwd=folder, check=True
        )
        subprocess.run(
            ["gcc", "-shared", "w.o", "-o", "w.so", "-lmvec", "-lm"], cwd=folder, check=True
        )
        library = ctypes.CDLL(f"{folder}/w.so")
    for times, failed in ((TIMES, FAILED), censored_weibull(10_000, 1000)):

        def in_c(times: np.ndarray = times, failed: np.ndarray = failed) -> np.ndarray:
            found = np.empty((2, len(times)))
            pointers = (ctypes.c_void_p(a.ctypes.data) for a in (times, failed, *found))
            library.fit_all(*map(ctypes.c_long, times.shape), *pointers)
            return found.T

        def on_one_core(times: np.ndarray = times, failed: np.ndarray = failed) -> Timing:
            with one_core():
                return batch(jl.weibull, times, failed, 3)

        # Taking turns spreads a shared machine's slow spells over all three.
        rounds = [
            (batch(jl.weibull, times, failed, 3), timed(in_c, len(times), 3), on_one_core())
            for _ in range(12)
        ]
        ours, theirs, alone = (
            timings[0]._replace(rate=max(timing.rate for timing in timings))
            for timings in zip(*rounds, strict=True)
        )
        work = f"`fit_many`, censored Weibull, n = {times.shape[1]:,}"
        check = agreement(alone.result, theirs.result, 1e-8)
        report(f"{work}, one core", alone, "C, one core", theirs, check)
        report(work, ours, "itself, one core", alone, agreement(ours.result, alone.result, 1e-10))


def one_function() -> None:
    @jl.family("cdf")
    def plain(t, shape, scale):
        return 1 - jnp.exp(-((t / scale) ** shape))

    ours, built_in = batch(plain, TIMES, FAILED), batch(jl.weibull, TIMES, FAILED)
    theirs = looped(lambda i: peers.surpyval_custom(TIMES[i], FAILED[i]), 20)
    work = 'The same Weibull as a one-line `"cdf"`'
    report(work, ours, "surpyval, custom", theirs, agreement(ours.result, theirs.result, 1e-2))
    report(work, ours, "the built-in", built_in, agreement(ours.result, built_in.result, 1e-8))


def by_integration() -> None:
    def density(t, shape, scale):
        return shape / scale * (t / scale) ** (shape - 1) * jnp.exp(-((t / scale) ** shape))

    def hazard(t, shape, scale):
        return shape / scale * (t / scale) ** (shape - 1)

    looped_peers = {
        "scipy, from the density": looped(lambda i: peers.scipy_density(TIMES[i], FAILED[i]), 2),
        "scipy's own Weibull": looped(lambda i: peers.WEIBULL["scipy"](TIMES[i], FAILED[i]), 20),
    }
    for kind, function in {"pdf": density, "hazard": hazard}.items():
        ours = batch(jl.family(kind)(function), TIMES[:4000], FAILED[:4000], 2)
        for name, theirs in looped_peers.items():
            check = agreement(ours.result, theirs.result, 1e-2)
            report(f'The same Weibull as a `"{kind}"`', ours, name, theirs, check)


def without_optimum() -> None:
    times, failed = TIMES.copy(), FAILED.copy()
    failed[::100] = False
    times[::200, 0], failed[::200, 0] = 130.0, True  # half have one failure, after all the rest
    ours, clean = batch(jl.weibull, times, failed), batch(jl.weibull, TIMES, FAILED)
    require(
        np.array_equal(np.flatnonzero(np.isnan(ours.result[:, 0])), np.r_[:100_000:100]), "1% fail"
    )
    report("A batch in which 1% have no optimum", ours, "a clean batch", clean, "just those fail")


def refusals() -> None:
    """A single fit that has no optimum, beside one that has."""

    def verdict(family, sample: jl.Data) -> jl.Status:
        try:
            return jl.fit(family, sample).status
        except jl.FitError as error:
            return error.status

    samples = [jl.Data(TIMES[i], failed=FAILED[i]) for i in range(40)]
    for family in (jl.weibull3, jl.exponentiated_weibull, jl.generalized_gamma):
        status = jl.fit_many(family, samples).status
        having, lacking = (
            timed(lambda f=family, some=some: [verdict(f, samples[i]) for i in some], len(some), 2)
            for some in (
                np.flatnonzero(status == jl.Status.CONVERGED),
                np.flatnonzero(status == jl.Status.NO_OPTIMUM),
            )
        )
        same = np.mean(np.equal(lacking.result, jl.Status.NO_OPTIMUM))
        work = f"`fit`, `{family.name}` with no optimum"
        report(work, lacking, "itself, with one", having, f"{same:.0%} as in the batch")


def no_worse(ours: np.ndarray, theirs: np.ndarray) -> str:
    gain = (theirs - ours[: len(theirs)]) / np.abs(theirs)
    require((gain > -1e-7).all(), "no objective is worse than the peer's")
    return f"never worse; better in {(gain > 1e-5).sum()} of {len(gain)}"


def least_squares() -> None:
    times = np.sort(jl.inverse_weibull3(shape=2, scale=10, location=5).sample(0, (10_000, 20)))
    y = np.arange(1, 21) / 21
    ours = timed(lambda: jl.fit_many(jl.inverse_weibull3, times, "lse").objective, len(times), 3)
    theirs = looped(
        lambda i: reference.inverse_weibull3_squares(times[i], y, times[i, 0] / 2)[1], 200
    )
    report(
        "`inverse_weibull3` least squares, n = 20",
        ours,
        "scipy",
        theirs,
        no_worse(ours.result, theirs.result),
    )


def exponentiated() -> None:
    times = jl.exponentiated_weibull(shape=2, scale=10, power=1.5).sample(0, (10_000, 100))
    ours = timed(lambda: jl.fit_many(jl.exponentiated_weibull, times).objective, len(times), 3)
    for name, fit in peers.EXPONENTIATED.items():
        theirs = looped(lambda i, fit=fit: fit(times[i]), 30)
        report(
            "`exponentiated_weibull` likelihood, n = 100",
            ours,
            name,
            theirs,
            no_worse(ours.result, theirs.result),
        )


def alizadeh() -> None:
    sys.path.append(str(HERE.parent / "examples"))
    import alizadeh_study as paper

    began = time.perf_counter()
    study = paper.run()
    seconds = time.perf_counter() - began
    require(not any(row["failed"] for row in study.rows), "every estimate exists")
    truth, replicates = paper.TRUTHS[0], len(paper.TRUTHS) * 96 * 1000
    warm = timed(paper.run, replicates, 1)
    samples = [truth.sample(n, n) for n in range(5, 101)]
    theirs = looped(lambda i: peers.alizadeh_replicate(5 + i % 96, **truth.params), 960)
    fixed = {name: truth.params[name] for name in ("shape", "scale")}
    powers = [
        jl.fit_many(truth.family, samples, m, fixed).params["power"] for m in paper.METHODS.values()
    ]
    ours = Timing(replicates / seconds, seconds - replicates / warm.rate, None)
    check = agreement(
        np.transpose(powers), [peers.alizadeh_powers(s, **fixed) for s in samples], 1e-4
    )
    report("Alizadeh's study, in samples, with compilation", ours, "scipy", theirs, check)


def inference() -> None:
    bearings = jl.datasets.load("ball_bearings")
    fit = jl.fit(jl.weibull, bearings)
    single = looped(lambda _: peers.WEIBULL["surpyval"](bearings.times, bearings.failed), 20)
    seeds = itertools.count()  # the refits of one seed are remembered
    twenty = single._replace(rate=single.rate / 20)
    check = agreement([list(fit.params.values())], single.result[:1], 1e-2)
    for work, call in {
        "Default B10 interval": lambda: jl.interval(
            fit, lambda d: d.quantile(0.1), seed=next(seeds)
        ),
        "Anderson-Darling test": lambda: jl.goodness_of_fit(fit, seed=next(seeds)),
    }.items():
        ours = timed(call)
        require(ours.result.replicates == 9999 and not ours.result.failed, "9,999 refits")
        report(f"{work}, 9,999 refits", ours, "20 fits in surpyval", twenty, check)


def regression() -> None:
    rng = np.random.default_rng(0)
    x = rng.normal(size=(100_000, 10))
    lives = np.exp(4 + x @ np.linspace(0.1, 0.5, 10)) * rng.weibull(1.5, len(x))
    times, failed, table = (
        np.minimum(lives, 100),
        lives <= 100,
        {f"x{i}": x[:, i] for i in range(10)},
    )
    model = jl.regression(jl.weibull, scale=" + ".join(table))

    def work() -> np.ndarray:
        fit = jl.fit(model, jl.Data(times, failed=failed, covariates=table))
        return np.array([list(fit.params.values()), list(fit.stderr.values())])

    ours, theirs = timed(work), looped(lambda _: peers.lifelines_aft(times, failed, table), 1)
    check = agreement(ours.result, theirs.result, 1e-3)
    report("Regression, 100,000 rows, 10 covariates", ours, "lifelines", theirs, check)


BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        *(against_peers, against_c, one_function, by_integration, without_optimum, refusals),
        *(least_squares, exponentiated, alizadeh, inference, regression, families),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--device", help="cpu, gpu or tpu; by default, JAX's own choice")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {', '.join(unknown)}")
    try:
        device = jax.local_devices(backend=arguments.device)[0]
    except RuntimeError as error:
        parser.error(f"JAX has no {arguments.device} here: {error}")
    os.environ["JAXLIFE_CACHE"] = ""  # so that every compilation is counted
    begin(device)
    with jax.default_device(device):
        for name in arguments.names or BENCHMARKS:
            BENCHMARKS[name]()


if __name__ == "__main__":
    main()

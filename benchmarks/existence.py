"""The papers' existence results, and the exponentiated Weibull's maximum, against brute force.

python benchmarks/existence.py [SAMPLES]
"""

import sys

import numpy as np
import reference

import jaxlife as jl


def generated(count: int, seed: int) -> list[np.ndarray]:
    rng = np.random.default_rng(seed)
    samples = []
    for _ in range(count):
        n, shape = rng.integers(5, 31), np.exp(rng.uniform(np.log(0.4), np.log(5)))
        lives = rng.weibull(shape, n) ** rng.choice([1, -1]) + rng.choice([0, 1]) * rng.uniform(
            0, 2
        )
        samples.append(10 ** rng.uniform(-3, 5) * lives)
    return samples


def misses(case: str, samples: list[np.ndarray]) -> tuple[int, list[tuple[int, str]]]:
    """How many samples have an optimum, and those on which either entry point fell short."""
    family, method, best_objective = CASES[case]
    fits, missed, solvable = jl.fit_many(family, samples, method), [], 0
    for index, sample in enumerate(samples):
        if (best := best_objective(sample)) is None:
            continue
        solvable += 1
        try:
            alone = jl.fit(family, sample, method).objective
        except jl.FitError:
            alone = np.nan
        for route, found in (("fit", alone), ("fit_many", fits.objective[index])):
            if not found <= best + 1e-7 * abs(best):
                missed.append((index, f"{route} reached {found}, not {best}"))
    return solvable, missed


def _negated(value: float | None) -> float | None:
    return None if value is None else -value


CASES = {
    "least squares": (jl.inverse_weibull3, "lse", reference.best_inverse_weibull3_squares),
    "correlation": (jl.weibull3, "correlation", lambda t: -reference.best_plot_correlation(t)),
    "likelihood": (
        jl.exponentiated_weibull,
        "mle",
        lambda t: _negated(reference.interior_exponentiated_weibull(t)),
    ),
}

if __name__ == "__main__":
    samples = generated(int(sys.argv[1]) if sys.argv[1:] else 600, seed=1)
    for case in CASES:
        solvable, missed = misses(case, samples)
        print(f"{case}: {solvable} of {len(samples)} have an optimum; missed: {missed}", flush=True)

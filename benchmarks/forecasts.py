"""How often each one-sided 95% bound of `jl.forecast` holds, and each of the plug-in's.

python benchmarks/forecasts.py [--samples N] [--seed N] [FAMILY ...]

A fleet has 1,000 units in ten cohorts, aged from 100 to 1,000 hours. Its lives come from SciPy, and
the count to predict is of those that end in the next 500 hours. Each forecast takes 399 replicates.
"""

import itertools

import numpy as np
from harness import simulation_options
from scipy import optimize, stats

import jaxlife as jl

AGES, COHORT, HORIZON = np.arange(100.0, 1001, 100), 100, 500.0
IN_SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, 0, scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, 0, np.exp(mu)),
}
OF_LOG_SCALE = {"weibull": lambda x: (2, np.exp(x)), "lognormal": lambda x: (x, 1)}


def truth_with(family: str, failures: int):
    def dist(log_scale: float):
        return IN_SCIPY[family](*OF_LOG_SCALE[family](log_scale))

    return dist(optimize.brentq(lambda x: COHORT * dist(x).cdf(AGES).sum() - failures, 0, 20))


def fleet(truth, rng: np.random.Generator) -> tuple[jl.Data, int]:
    """What has been seen, and how many are to fail."""
    lives = truth.rvs((COHORT, len(AGES)), random_state=rng)
    failed = lives <= AGES
    times, count = np.append(lives[failed], AGES), [1] * failed.sum() + list((~failed).sum(axis=0))
    data = jl.Data(times, failed=np.arange(len(times)) < failed.sum(), count=count)
    return data, int((~failed & (lives <= AGES + HORIZON)).sum())


def plug_in(family: str, fit: jl.Fit) -> np.ndarray:
    dist, running = IN_SCIPY[family](**fit.params), fit.data.count[-len(AGES) :]
    chances = -np.expm1(dist.logsf(AGES + HORIZON) - dist.logsf(AGES))
    masses = np.ones(1)
    for units, chance in zip(running, chances, strict=True):
        masses = np.convolve(masses, stats.binom.pmf(np.arange(units + 1), units, chance))
    return np.searchsorted(np.cumsum(masses), [0.05, 0.95])


if __name__ == "__main__":
    options = simulation_options(__doc__, samples=2000)
    print(
        "| Family | Failures so far | To come | Fleets | Lower | Upper "
        f"| Lower, plug-in | Upper, plug-in |\n|---|{'--:|' * 7}"
    )
    for family, failures in itertools.product(options.only or IN_SCIPY, (5, 15, 50)):
        rng = np.random.default_rng([list(IN_SCIPY).index(family), failures, options.seed])
        truth = truth_with(family, failures)
        samples, counts = zip(*(fleet(truth, rng) for _ in range(options.samples)), strict=True)
        fits, held = jl.fit_many(family, samples), []
        for index in np.flatnonzero(fits.ok).tolist():
            ahead = jl.forecast(fit := fits[index], HORIZON, seed=index, replicates=399)
            bounds = np.append([ahead.lower, ahead.upper], plug_in(family, fit))
            held.append((counts[index] - bounds) * [1, -1, 1, -1] >= 0)
        cells = " | ".join(f"{100 * share:.1f}" for share in np.mean(held, axis=0))
        print(
            f"| {family} | {failures} | {np.mean(counts):.0f} | {len(held)} | {cells} |", flush=True
        )

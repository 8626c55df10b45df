"""How often the default 95% interval, and Wald's, cover the truth.

python benchmarks/intervals.py [--samples N] [--seed N] [FAMILY ...]

The samples come from SciPy. Each time-censored one gets its own call of `jl.interval`. Pivotal
bounds move with mu and sigma, so there one call serves a group of samples; that is checked.
"""

import itertools

import jax.numpy as jnp
import numpy as np
from harness import require, simulation_options
from scipy import stats

import jaxlife as jl

TRUTHS = {  # with the name and the value of the parameter that is checked
    "weibull": (stats.weibull_min(2, scale=100), "shape", 2.0),
    "inverse_weibull": (stats.invweibull(2, scale=100), "shape", 2.0),
    "lognormal": (stats.lognorm(0.5, scale=100), "sigma", 0.5),
}
CENSORING = ("complete", "type II", "type I", "random")  # the last three leave half to fail


def censored(truth, n: int, censoring: str, samples: int, rng: np.random.Generator) -> jl.Data:
    lives, others = truth.rvs((2, samples, n), random_state=rng)
    if censoring == "complete":
        return jl.Data(lives)
    middle = np.sort(lives)[:, [n // 2 - 1]]
    stop = {"type II": middle, "type I": truth.median(), "random": others}[censoring]
    return jl.Data(np.minimum(lives, stop), failed=lives <= stop)


def wald(fits: jl.Fits, name: str, z: float) -> np.ndarray:
    """Bounds by end, sample and target, by the delta method on the log scale."""
    spread, b10 = fits.params[name], fits.dist.quantile(0.1)
    if name == "sigma":
        gradient = [np.ones_like(spread), np.full_like(spread, z)]
    else:
        gradient = [-z / spread**2, 1 / fits.params["scale"]]
    errors = [
        fits.stderr[name] / spread,
        np.sqrt(np.einsum("is,sij,js->s", gradient, fits.covariance, gradient)),
    ]
    return np.column_stack([spread, b10]) * np.exp(
        np.multiply.outer([-1.959964, 1.959964], np.transpose(errors))
    )


def default(fits: jl.Fits, name: str, group: int) -> np.ndarray:
    """Bounds by end, sample and target. A `group` of samples shares one call and its seed."""

    def called(index: int, seed: int) -> np.ndarray:
        found = jl.interval(
            fits[index], lambda d: jnp.stack([d.params[name], d.quantile(0.1)]), seed=seed
        )
        return np.array([found.lower, found.upper])

    estimates = np.column_stack([fits.params[name], fits.dist.quantile(0.1)])
    sigma = fits.params[name] ** (1 if name == "sigma" else -1)
    units = np.column_stack([np.ones_like(sigma), sigma])
    bounds = np.full((2, len(fits), 2), np.nan)
    for first in range(0, len(fits), group):
        if fits.ok[first]:
            members = slice(first, first + group)
            with np.errstate(divide="ignore"):
                reach = np.log(called(first, first) / estimates[first]) / units[first]
            bounds[:, members] = estimates[members] * np.exp(reach[:, None] * units[members])
    if group > 1:
        require(np.allclose(bounds[:, 1], called(1, 0), rtol=1e-6), "bounds carry over in a group")
    return bounds


def misses(
    family: str, n: int, censoring: str, calls: int, group: int, seed: int
) -> tuple[np.ndarray, int]:
    """In percent, by method, side (the truth is below, above) and target; and the fits made."""
    truth, name, value = TRUTHS[family]
    rng = np.random.default_rng([list(TRUTHS).index(family), n, CENSORING.index(censoring), seed])
    fits = jl.fit_many(family, censored(truth, n, censoring, calls * group, rng))
    true, z = np.array([value, truth.ppf(0.1)]), 2 * np.log(truth.ppf(0.1) / 100)
    both = (bounds[:, fits.ok] for bounds in (default(fits, name, group), wald(fits, name, z)))
    outcomes = [[true < lower, true > upper] for lower, upper in both]
    return 100 * np.mean(outcomes, axis=2), int(fits.ok.sum())


def print_row(family: str, n: str, censoring: str, rates: np.ndarray, fitted: int) -> None:
    cells = [
        f"{100 - low - high:.1f} ({low:.1f}, {high:.1f})"
        for method in rates
        for low, high in method.T
    ]
    print(f"| {family} | {n} | {censoring} | {fitted} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    options = simulation_options(__doc__, samples=2000)
    print(
        "| Family | n | Censoring | Fits | Shape | B10 | Shape, Wald | B10, Wald |\n"
        "|---|--:|---|--:|---|---|---|---|"
    )
    for family, censoring in itertools.product(options.only or TRUTHS, CENSORING):
        calls, group = (100, 1000) if censoring in CENSORING[:2] else (options.samples, 1)
        found = []
        for n in (10, 20, 50):
            found.append(misses(family, n, censoring, calls, group, options.seed))
            print_row(family, str(n), censoring, *found[-1])
        rates, fitted = zip(*found, strict=True)
        print_row(family, "all", censoring, np.average(rates, 0, fitted), sum(fitted))

"""Samples from two Weibull modes, and their likelihoods in SciPy."""

import numpy as np
from scipy import stats

import jaxlife as jl


def terms(model: str, params, times: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Each component's part of the density, and the survival."""
    first = stats.weibull_min(params[0], scale=params[1])
    if model == "limited":
        return [params[2] * first.pdf(times)], 1 - params[2] * first.cdf(times)
    second = stats.weibull_min(params[2], scale=params[3])
    if model == "competing":
        parts = [first.pdf(times) * second.sf(times), second.pdf(times) * first.sf(times)]
        return parts, first.sf(times) * second.sf(times)
    parts = [params[4] * first.pdf(times), (1 - params[4]) * second.pdf(times)]
    return parts, params[4] * first.sf(times) + (1 - params[4]) * second.sf(times)


def loglik(model: str, params, times: np.ndarray, failed: np.ndarray) -> float:
    parts, survival = terms(model, params, times)
    return np.nan_to_num(np.log(np.where(failed, sum(parts), survival)).sum(), nan=-np.inf)


def is_collapsed(model: str, params, times: np.ndarray, failed: np.ndarray) -> bool:
    parts, spread = terms(model, params, times[failed])[0], np.log(times[failed]).std()
    return any(
        (part / sum(parts)).sum() < 3.5 and 1.5725 / shape < spread / 4
        for part, shape in zip(parts, params[::2], strict=False)
    )


def generate(model: str, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    n, first = rng.integers(50, 129), rng.uniform(0.2, 0.7)
    early = rng.uniform(10, 50) * rng.weibull(rng.uniform(0.8, 3), n)
    late = 100 * rng.weibull(rng.uniform(2, 6), n)
    lives = {
        "mixture": np.where(rng.uniform(size=n) < first, early, late),
        "competing": np.minimum(
            rng.uniform(100, 500) * rng.weibull(rng.uniform(0.5, 1.2), n), late
        ),
        "limited": np.where(rng.uniform(size=n) < first, early, np.inf),
    }[model]
    stop = 60 if model == "limited" else np.quantile(lives, 0.85)
    return np.minimum(lives, stop), lives <= stop


FAMILIES = {
    "mixture": jl.mixture(jl.weibull, jl.weibull),
    "competing": jl.competing(jl.weibull, jl.weibull),
    "limited": jl.limited(jl.weibull),
}

"""Families, methods, censoring, sizes and units, crossed and checked against SciPy.

python benchmarks/stress.py [SAMPLES]
"""

import sys
from collections import Counter, defaultdict
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import reference
from reference import Rows

import jaxlife as jl


@jl.family("cdf")
def plain_weibull(t, shape, scale):
    return 1 - jnp.exp(-((t / scale) ** shape))


@jl.family("sf")
def plain_loglogistic(t, shape, scale):
    return 1 / (1 + (t / scale) ** shape)


NAMES = ["weibull", "inverse_weibull", "lognormal", "loglogistic", "gamma", "exponential"]
FAMILIES = {name: getattr(jl, name) for name in [*NAMES, "exponentiated_weibull"]}
FAMILIES |= {family.name: family for family in (plain_weibull, plain_loglogistic)}
RIGHT_CENSORED = ["complete", "type I", "type II", "random"]
CENSORING = [*RIGHT_CENSORED, "few failures", "tied", "intervals", "late entry", "left and late"]


class Case(NamedTuple):
    family: str
    method: str
    censoring: str
    rows: Rows
    truth: np.ndarray
    steps: np.ndarray  # a sizeable change in each coordinate


def generate(seed: int, families: list[str], methods: list[str], schemes: list[str]) -> Case:
    rng = np.random.default_rng(seed)
    family, method = str(rng.choice(families)), str(rng.choice(methods))
    censoring = rng.choice(
        schemes if method == "mle" else [s for s in schemes if s in RIGHT_CENSORED]
    )
    n = rng.choice([3, 5, 10, 20, 30, 100, 120])
    shape, scale, power = np.exp(rng.uniform(np.log([0.1, 1e-12, 0.3]), np.log([3000, 1e15, 5])))
    kind = family.removeprefix("plain_")
    shape, u = 1.0 if kind == "exponential" else shape, rng.uniform(size=(3, n))
    draws = {
        "gamma": lambda: rng.gamma(shape, size=u.shape),
        "lognormal": lambda: np.exp(rng.normal(size=u.shape) / shape),
        "loglogistic": lambda: (u / (1 - u)) ** (1 / shape),
        "inverse_weibull": lambda: (-np.log(u)) ** (-1 / shape),
        "exponentiated_weibull": lambda: (-np.log1p(-(u ** (1 / power)))) ** (1 / shape),
    }
    lives, others, more = scale * draws.get(kind, lambda: (-np.log(u)) ** (1 / shape))()
    truth = {
        "exponential": [scale],
        "lognormal": [scale, 1 / shape],
        "exponentiated_weibull": [shape, scale, power],
    }
    spread = max(1 / shape, shape**-0.5) if kind == "gamma" else 1 / shape
    steps = {
        "exponential": [1.0],
        "lognormal": [spread, 1.0],
        "exponentiated_weibull": [1.0, spread, 1.0],
    }
    rows = _observe(rng, censoring, lives, others, more)
    return Case(
        family,
        method,
        str(censoring),
        rows,
        np.log(truth.get(kind, [shape, scale])),
        np.array(steps.get(kind, [1.0, spread])),
    )


def _observe(
    rng: np.random.Generator,
    censoring: str,
    lives: np.ndarray,
    others: np.ndarray,
    more: np.ndarray,
) -> Rows:
    n = len(lives)
    count, entry = np.ones(n), np.zeros(n)
    stop = {
        "type I": np.quantile(others, rng.uniform(0.2, 0.9)),
        "type II": np.sort(lives)[rng.integers(1, n)],
        "random": others,
        "few failures": np.sort(lives)[rng.integers(0, min(n - 1, 4)) :][:2].mean(),
    }.get(censoring, np.inf)
    if censoring == "tied":
        lives, stop = np.full(n, lives[0]), others
    lower, upper = np.minimum(lives, stop), np.where(lives <= stop, lives, np.inf)
    if censoring == "few failures":
        count[upper == np.inf] = rng.choice([100, 10_000, 10**7])
    if censoring == "intervals":
        grid = np.concatenate([[0], np.sort(others[: rng.integers(2, 7)]), [np.inf]])
        place = np.searchsorted(grid, lives)
        lower, upper = grid[place - 1], grid[place]
    if censoring in ("late entry", "left and late"):
        entry = np.where(others < lives, others, 0.0)
    if censoring == "left and late":
        lower, upper = np.where(lives < more, 0.0, lives), np.maximum(lives, more)
    return Rows(lower, upper, count, entry)


def as_data(rows: Rows) -> jl.Data:
    count, entry = (
        None if (a == plain).all() else a for a, plain in ((rows.count, 1), (rows.entry, 0))
    )
    return jl.Data.intervals(rows.lower, rows.upper, count, entry)


def judge(case: Case, params: dict[str, float] | None) -> str:
    kind = case.family.removeprefix("plain_")
    if params is None and not np.isfinite(case.rows.upper).any():
        return "no optimum"
    objective = {
        "mle": lambda: reference.minus_loglik(kind, case.rows),
        "lse": lambda: reference.least_squares(kind, case.rows, weighted=False),
        "wlse": lambda: reference.least_squares(kind, case.rows, weighted=True),
        "mps": lambda: reference.minus_log_spacings(kind, case.rows),
    }[case.method]()
    x, best = reference.descend(objective, case.truth, 0.3 * case.steps)
    x, best = reference.descend(objective, x, 0.1 * case.steps)
    if params is None:
        if np.abs(x - case.truth)[case.steps == 1].max() > 25:  # only rounding stopped it
            return "no optimum"
        failures = len(np.unique(case.rows.upper[np.isfinite(case.rows.upper)]))
        enough = case.method in ("mle", "mps") or failures >= len(x)
        return (
            "missed"
            if enough and reference.is_strict_minimum(objective, x, case.steps)
            else "no optimum"
        )
    ours = np.array([value if name == "mu" else np.log(value) for name, value in params.items()])
    value = reference.finite(objective)(ours)
    slack = 1e-7 * max(abs(value), 1e-3)
    if reference.descend(objective, ours, 1e-3 * case.steps)[1] < value - slack:
        return "not stationary"
    # The exponentiated Weibull's limits may fit better still; such a fit carries a note.
    if best < value - slack and (
        len(x) < 3 or reference.is_strict_minimum(objective, x, case.steps)
    ):
        return "worse"
    return "solved"


def run(cases: list[Case], alone: int = 10) -> list[str]:
    """The verdict on each case, by `fit_many`. Every `alone`-th must agree with `fit`."""
    alike, verdicts = defaultdict(list), [""] * len(cases)
    for index, case in enumerate(cases):
        alike[case.family, case.method].append(index)
    for (family, method), members in alike.items():
        samples = [as_data(cases[index].rows) for index in members]
        fits = jl.fit_many(FAMILIES[family], samples, method)
        for place, index in enumerate(members):
            params = {name: values[place] for name, values in fits.params.items()}
            verdicts[index] = judge(cases[index], params if fits.ok[place] else None)
            if alone and index % alone == 0:
                try:
                    objective = jl.fit(FAMILIES[family], samples[place], method).objective
                except (jl.FitError, jl.DataError):
                    objective = np.nan
                if not np.isclose(objective, fits.objective[place], 1e-7, 1e-12, equal_nan=True):
                    verdicts[index] = "fit differs"
    return verdicts


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 6000
    families = sys.argv[2:] or list(FAMILIES)
    methods = ["mle"] * 6 + ["lse", "wlse", "mps"]
    cases = [generate(seed, list(FAMILIES), methods, CENSORING) for seed in range(count)]
    total: Counter[str] = Counter()
    for family in families:
        seeds = [seed for seed, case in enumerate(cases) if case.family == family]
        verdicts = run([cases[seed] for seed in seeds])
        total.update(verdicts)
        print(family, dict(Counter(verdicts)), flush=True)
        for seed, verdict in zip(seeds, verdicts, strict=True):
            if verdict not in ("solved", "no optimum"):
                print(f"  seed {seed}: {verdict}: {cases[seed][:3]}")
    print("all", dict(total))

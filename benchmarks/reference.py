"""Objectives written afresh in NumPy and SciPy, and a brute-force search, to check jaxlife by."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

Objective = Callable[[np.ndarray], float]  # of the logs of the parameters, and mu itself


class Rows(NamedTuple):
    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    entry: np.ndarray


def log1mexp(x: np.ndarray) -> np.ndarray:
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def _log_weibull_cdf(z: np.ndarray) -> np.ndarray:
    return np.where(z < -36, z, log1mexp(-np.exp(z)))


def logs(family: str, x: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, ...]:
    """The log CDF, survival and density. `x` is (log shape, log scale), or (mu, log sigma)."""
    if family == "exponential":
        family, x = "weibull", np.array([0.0, x[0]])
    elif family == "lognormal":
        x = np.array([-x[1], x[0]])
    shape, log_t = np.exp(x[0]), np.log(t)
    z, slope = shape * (log_t - x[1]), x[0] - log_t
    if family == "weibull":
        return _log_weibull_cdf(z), -np.exp(z), z - np.exp(z) + slope
    if family == "inverse_weibull":
        return -np.exp(-z), _log_weibull_cdf(-z), -z - np.exp(-z) + slope
    if family == "lognormal":
        return special.log_ndtr(z), special.log_ndtr(-z), -(z**2 + np.log(2 * np.pi)) / 2 + slope
    if family == "loglogistic":
        lower, upper = special.log_expit(z), special.log_expit(-z)
        return lower, upper, lower + upper + slope
    if family == "gamma":
        u = np.exp(log_t - x[1])
        tails = np.log(special.gammainc(shape, u)), np.log(special.gammaincc(shape, u))
        return *tails, z - u - special.gammaln(shape) - log_t
    base, power = _log_weibull_cdf(z), np.exp(x[2])
    rate = np.where(z < -36, 0, z - np.exp(z) - base)
    return power * base, log1mexp(power * base), x[2] + power * base + rate + slope


def log_chance(family: str, x: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    (f0, s0, _), (f1, s1, _) = logs(family, x, lower), logs(family, x, upper)
    between = np.where(f1 < s0, f1 + log1mexp(f0 - f1), s0 + log1mexp(s1 - s0))
    return np.where(upper == np.inf, s0, np.where(lower == 0, f1, between))


def minus_loglik(family: str, rows: Rows) -> Objective:
    exact, late = rows.lower == rows.upper, rows.entry > 0
    lower = np.maximum(rows.lower, rows.entry)[~exact]

    def objective(x: np.ndarray) -> float:
        total = rows.count[exact] @ logs(family, x, rows.lower[exact])[2]
        if not exact.all():
            total += rows.count[~exact] @ log_chance(family, x, lower, rows.upper[~exact])
        if late.any():
            total -= rows.count[late] @ logs(family, x, rows.entry[late])[1]
        return -total

    return objective


def least_squares(family: str, rows: Rows, weighted: bool) -> Objective:
    """With Johnson's adjusted ranks, by their textbook recursion."""
    n, rank, times, ranks = len(rows.lower), 0.0, [], []
    for place, row in enumerate(np.lexsort((rows.upper, rows.lower))):
        if rows.upper[row] < np.inf:
            rank += (n + 1 - rank) / (n + 1 - place)
            times.append(rows.lower[row])
            ranks.append(rank)
    t, y = np.array(times), np.array(ranks) / (n + 1)
    weights = (n + 2) / (y * (1 - y)) if weighted else np.ones(len(y))
    return lambda x: weights @ (np.exp(logs(family, x, t)[0]) - y) ** 2


def minus_log_spacings(family: str, rows: Rows) -> Objective:
    running = rows.upper == np.inf
    ends = np.concatenate([[0], np.sort(rows.lower[~running]), [np.inf]])
    lower, upper = (
        np.append(ends[:-1], rows.lower[running]),
        np.append(ends[1:], rows.upper[running]),
    )
    return lambda x: -log_chance(family, x, lower, upper).sum()


def finite(objective: Objective) -> Objective:
    def guarded(x: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            value = objective(x)
        return value if np.isfinite(value) else 1e300

    return guarded


def descend(objective: Objective, start: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, float]:
    simplex = np.vstack([start, start + np.diag(steps)])
    options = {
        "initial_simplex": simplex,
        "xatol": 1e-7,
        "fatol": 1e-11,
        "maxfev": 500 * len(start),
    }
    found = optimize.minimize(finite(objective), start, method="Nelder-Mead", options=options)
    return found.x, found.fun


def is_strict_minimum(objective: Objective, x: np.ndarray, steps: np.ndarray) -> bool:
    """Whether it rises, however the others are set, when any one coordinate is moved a little."""
    value = finite(objective)(x)
    if value == 1e300 or np.abs(x).max() > 200:
        return False
    for index, sign in np.ndindex(len(x), 2):
        moved = x[index] + (0.5 - sign) * steps[index]

        def others(rest: np.ndarray, index: int = index, moved: float = moved) -> float:
            return objective(np.insert(rest, index, moved))

        rest = np.delete(x, index)
        best = (
            descend(others, rest, np.delete(steps, index))[1] if rest.size else finite(others)(rest)
        )
        if best < value + 1e-7 * max(abs(value), 1e-3):
            return False
    return True


def best_inverse_weibull3_squares(times: np.ndarray) -> float:
    """The least sum of squares, from starts below the first time and in each of the next gaps."""
    t = np.sort(times) / np.median(times)
    y = np.arange(1, len(t) + 1) / (len(t) + 1)
    starts = [0.0, t[0] / 2, 0.9 * t[0], 0.99 * t[0], *((t[:-1] + t[1:]) / 2)[: min(len(t) - 3, 6)]]
    return min(inverse_weibull3_squares(t, y, location)[1] for location in starts)


def inverse_weibull3_squares(
    t: np.ndarray, y: np.ndarray, location: float
) -> tuple[np.ndarray, float]:
    """One local solve, from the line through the probability plot at this location."""
    after = t > location
    slope, intercept = np.polyfit(np.log(t[after] - location), -np.log(-np.log(y[after])), 1)

    def residuals(x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.where(t > x[2], np.exp(-((x[1] / (t - x[2])) ** x[0])), 0.0) - y

    start = [slope, np.exp(-intercept / slope), location]
    found = optimize.least_squares(residuals, start, bounds=(0, np.inf))
    return found.x, 2 * found.cost


def best_plot_correlation(times: np.ndarray) -> float:
    t, n = np.sort(times), len(times)
    c = 0.375 if n <= 10 else 0.5
    heights = np.log(-np.log1p(-(np.arange(1, n + 1) - c) / (n + 1 - 2 * c)))
    gaps = t[0] * np.geomspace(1e-14, 1, 6000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.nanmax(stats.pearsonr(np.log(t - t[0] + gaps[:, None]), heights, axis=1)[0])


def interior_exponentiated_weibull(times: np.ndarray) -> float | None:
    """The highest local maximum of the likelihood: its profile over the shape has a peak there."""
    log_t = np.log(times)
    shapes = np.geomspace(0.02, 60, 70) / log_t.std()
    offsets = np.linspace(-25, 6, 125)  # the score of the last time

    def profiled(shape: np.ndarray, offset: np.ndarray) -> np.ndarray:
        z = np.asarray(shape)[..., None] * (log_t - log_t.max()) + np.asarray(offset)[..., None]
        with np.errstate(all="ignore"):
            base = _log_weibull_cdf(z)
            rate = np.where(z < -36, 0, z - np.exp(z) - base)
            value = len(times) * (np.log(shape * len(times) / -base.sum(-1)) - 1) + (
                rate - log_t
            ).sum(-1)
        return np.where(np.isfinite(value), value, -1e300)

    def best_at(shape: float) -> tuple[float, float]:
        middle = offsets[profiled(shape, offsets).argmax()]
        found = optimize.minimize_scalar(
            lambda o: -profiled(shape, o),
            bounds=(middle - 0.25, middle + 0.25),
            options={"xatol": 1e-9},
        )
        return -found.fun, found.x

    heights = np.array([best_at(shape)[0] for shape in shapes])
    peaks = np.flatnonzero(
        (heights[1:-1] > heights[:-2] + 1e-7) & (heights[1:-1] > heights[2:] + 1e-7)
    )
    refined = [
        -optimize.minimize_scalar(lambda s: -best_at(s)[0], bounds=(shapes[i], shapes[i + 2])).fun
        for i in peaks
    ]
    return max(refined, default=None)

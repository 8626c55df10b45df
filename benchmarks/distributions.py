"""Fit every distribution of `catalogue.py` with no starting values, and check it against SciPy.

python benchmarks/distributions.py [--seed SEED] [NAME ...]
"""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
from catalogue import CATALOGUE, Entry
from scipy import optimize

import jaxlife as jl

UNITS = (1e-7, 1.0, 1e9)
SIZE = 120


def loglik(entry: Entry, values, times, failed) -> float:
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dist = entry.scipy(*values)
        total = dist.logpdf(times[failed]).sum() + dist.logsf(times[~failed]).sum()
    return total if np.isfinite(total) else -np.inf


def searched(entry: Entry, start, size, times, failed) -> float:
    """The best that Nelder and Mead's method finds from `start`, in steps of `size`."""
    simplex = 0.05 * np.eye(len(start) + 1, len(start), -1)
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda x: -loglik(entry, start + size * x, times, failed),
            simplex[0],
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-9},
        )
    return -found.fun


def errors(entry: Entry, seed: int, units=UNITS) -> Iterator[tuple[float, float]]:
    """For each sample: how far the log-likelihood is from SciPy's, and below the best found."""
    family, rng = entry.make(), np.random.default_rng(seed)
    for unit in units if entry.has_unit else (1.0,):
        truth = np.array(entry.truth(unit), float)
        lives, stops = entry.scipy(*truth).ppf(rng.uniform([[0], [0.45]], 1, (2, SIZE)))
        for times, failed in (
            (lives, np.ones(SIZE, bool)),
            (np.minimum(lives, stops), lives < stops),
        ):
            fit = jl.fit(family, jl.Data(times, failed=failed, signed=times.min() < 0))
            found = np.array(list(fit.params.values()))
            size = np.where(
                truth == 0,
                unit,
                np.minimum(
                    np.abs(truth), np.where(truth == entry.truth(2 * unit), np.inf, 5 * unit)
                ),
            )
            best = max(searched(entry, start, size, times, failed) for start in (truth, found))
            # SciPy's own rounding may put a point on an edge just outside.
            nudges = 1 + 4e-16 * (np.indices([3] * len(found)).reshape(len(found), -1).T - 1)
            there = max(loglik(entry, found * nudge, times, failed) for nudge in nudges)
            yield abs(fit.loglik - there), best - fit.loglik


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", default=CATALOGUE)
    parser.add_argument("--seed", type=int, default=0)
    arguments, missed = parser.parse_args(), []
    print("| Distribution | Fits | Largest difference from SciPy | Most that a search gains |")
    print("|---|--:|--:|--:|")
    for name in arguments.names:
        try:
            found = np.array(list(errors(CATALOGUE[name], arguments.seed)))
            worst = found.max(axis=0)
            print(f"| {name} | {len(found)} | {worst[0]:.0e} | {worst[1]:.0e} |", flush=True)
        except (jl.FitError, jl.DataError) as error:
            worst = np.array([np.inf])
            print(f"| {name} | {error} | | |", flush=True)
        if not worst.max() < 1e-6:
            missed.append(name)
    raise SystemExit(f"missed: {', '.join(missed)}" if missed else 0)

"""The estimators "cvm", "ad", "moments" and "lmoments", against SciPy's solvers."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import BEARINGS, FANS

import jaxlife as jl

X, N = np.sort(BEARINGS), len(BEARINGS)
RANKS = np.arange(1, N + 1)
FAMILIES = {
    "weibull": (lambda k, s: stats.weibull_min(k, scale=s), [2, 80]),
    "weibull3": (lambda k, s, m: stats.weibull_min(k, m, s), [1.5, 65, 12]),
    "logistic": (stats.logistic, [70, 20]),
}


def anderson_darling(dist):
    return -N - ((2 * RANKS - 1) * (dist.logcdf(X) + dist.logsf(X[::-1]))).mean()


def l_moments(dist):
    p, weights = np.polynomial.legendre.leggauss(2000)
    return [weights @ (dist.ppf((p + 1) / 2) * y) / 2 for y in (1, p, (3 * p**2 - 1) / 2)]


DISTANCES = {
    "cvm": lambda dist: stats.cramervonmises(X, dist.cdf).statistic,
    "ad": anderson_darling,
}
EQUATIONS = {
    "moments": lambda dist: np.subtract(dist.stats("mvs"), [X.mean(), X.var(), stats.skew(X)]),
    "lmoments": lambda dist: l_moments(dist) - stats.lmoment(X, [1, 2, 3], standardize=False),
}


@pytest.mark.parametrize("method", DISTANCES)
@pytest.mark.parametrize("name", FAMILIES)
def test_the_smallest_distance(name, method):
    dist, start = FAMILIES[name]
    options = {"xatol": 1e-9, "fatol": 1e-14, "maxfev": 5000}
    best = optimize.minimize(
        lambda v: DISTANCES[method](dist(*v)), start, method="Nelder-Mead", options=options
    )
    fit = jl.fit(name, BEARINGS, method)
    assert [*fit.params.values(), fit.objective] == approx([*best.x, best.fun], rel=1e-5)


@pytest.mark.parametrize("method", EQUATIONS)
@pytest.mark.parametrize("name", FAMILIES)
def test_the_equations(name, method):
    dist, start = FAMILIES[name]
    root = optimize.root(lambda v: EQUATIONS[method](dist(*v))[: len(v)], start).x
    assert list(jl.fit(name, BEARINGS, method).params.values()) == approx(root, rel=1e-5)


@pytest.mark.parametrize("method", EQUATIONS)
def test_counts_are_repeats_and_censoring_is_refused(method):
    counted, spelled = jl.Data([2, 5, 9], count=[3, 1, 2]), [2, 2, 2, 5, 9, 9]
    assert jl.fit(jl.weibull, counted, method).params == approx(
        jl.fit(jl.weibull, spelled, method).params
    )
    with pytest.raises(jl.DataError, match="complete"):
        jl.fit(jl.weibull, FANS, method)


def test_equations_with_no_solution_give_no_estimate():
    @jl.family("cdf")
    def never_narrow(t, a, s):
        return 1 - (np.e ** -((t / s) ** (1 + a / (1 + a**2))))  # the shape is at most 1.5

    with pytest.raises(jl.FitError, match="no member"):
        jl.fit(never_narrow, BEARINGS, "moments")


@pytest.mark.parametrize("method", [*DISTANCES, *EQUATIONS])
def test_saving(method, tmp_path):
    jl.fit(jl.weibull, BEARINGS, method).save(tmp_path / "fit.json")
    assert jl.load(tmp_path / "fit.json").method.label == method

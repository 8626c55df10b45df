"""Estimators against independent solves."""

import numpy as np
from pytest import approx
from scipy import optimize, stats
from support import BEARINGS

import jaxlife as jl


def test_rank_regression_is_a_line_through_benards_positions():
    x, v = np.log(np.sort(BEARINGS)), np.log(-np.log1p(-(np.arange(1, 24) - 0.3) / 23.4))
    assert jl.fit(jl.weibull, BEARINGS, "rrx").params["shape"] == approx(1 / np.polyfit(v, x, 1)[0])
    assert jl.fit(jl.weibull, BEARINGS, "rry").params["shape"] == approx(np.polyfit(x, v, 1)[0])


def test_maximum_spacing_against_scipy():
    times = np.unique(BEARINGS)
    bounds = {"c": (1, 3), "scale": (50, 120)}
    expected = stats.fit(
        stats.weibull_min,
        times,
        bounds,
        method="mse",
        optimizer=lambda f, **k: optimize.differential_evolution(f, **k, seed=0, tol=1e-10),
    ).params
    assert list(jl.fit(jl.weibull, times, "mps").params.values()) == approx(expected[::2], rel=1e-4)


def test_positions_of_intervals_are_turnbulls():
    # The estimate puts 1/3 on (1, 2] and 2/3 on (3, 4], so with n = 4 the ranks are 4/3 and 4.
    data = jl.Data.intervals([0, 1, 3, 3], [2, 4, 4, 5])
    assert jl.fit(jl.weibull, data, "lse").dist.cdf([2, 4]) == approx([4 / 15, 4 / 5], rel=1e-5)


def test_a_curve_by_least_squares_and_by_own_residuals():
    t = np.array([1.0, 2, 4, 8])
    curve, truth = jl.Data.curve(t, stats.weibull_min.cdf(t, 1.5, 0, 4)), {"shape": 1.5, "scale": 4}
    assert jl.fit(jl.weibull, curve, "lse").params == approx(truth)
    assert jl.fit(
        jl.weibull, curve, jl.Residuals(lambda d, data: d.cdf(data.times) - data.y)
    ).params == approx(truth)


def test_an_own_objective():
    own = jl.Objective(lambda dist, data: -dist.logpdf(data.times).sum())
    assert jl.fit(jl.weibull, BEARINGS, own).params["shape"] == approx(2.101847, rel=1e-6)

"""Intervals, against theory and SciPy."""

import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import BEARINGS, FANS, b10, ends, published

import jaxlife as jl
from jaxlife.fitting.targets import Pointwise


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_reference_intervals(method):
    case = next(c for c in published("hard_cases") if "intervals_95" in c["expected"])
    fit = jl.fit(jl.weibull, jl.Data.intervals(**case["data"]))
    for name, expected in case["expected"]["intervals_95"][method].items():
        assert ends(jl.interval(fit, name, method=method)) == approx(expected, rel=1e-6)


def test_the_profile_of_a_function_against_scipy():
    def fall(life):
        def minus_loglik(shape):
            dist = stats.weibull_min(shape, scale=life / (-np.log(0.9)) ** (1 / shape))
            return -np.where(FANS.failed, dist.logpdf(FANS.times), dist.logsf(FANS.times)).sum()

        return optimize.minimize_scalar(minus_loglik, bounds=(0.2, 4)).fun - 135.15272

    found = jl.interval(jl.fit(jl.weibull, FANS), b10, method="profile")
    assert 2 * np.array([fall(found.lower), fall(found.upper)]) == approx(3.841459, abs=1e-4)


def test_pivotal_and_calibrated_bounds_are_the_exact_ones_for_a_lognormal():
    logs, tails = np.log(BEARINGS[:8]), np.array([0.025, 0.975])
    fit, deviation = jl.fit(jl.lognormal, BEARINGS[:8]), logs.std(ddof=1)
    factors = stats.nct.ppf(tails, 7, stats.norm.ppf(0.1) * 8**0.5) / 8**0.5
    exact = np.transpose(
        [
            deviation * np.sqrt(7 / stats.chi2.isf(tails, 7)),
            np.exp(logs.mean() + deviation * factors),
        ]
    )
    for method, used in (("auto", "pivotal"), ("calibrated", "calibrated")):
        found = jl.interval(
            fit, lambda d: jnp.stack([d.params["sigma"], b10(d)]), method=method, replicates=199_999
        )
        assert found.method == used
        assert ends(found) == approx(exact, rel=0.01)


def test_a_one_sided_bound_under_type_ii_censoring_is_the_chi_square_one():
    times = np.sort(BEARINGS)[:5]
    fit = jl.fit(jl.exponential, jl.Data.ranked(times, [1, 2, 3, 4, 5], 10))
    found = jl.interval(fit, "scale", 0.9, side="lower", replicates=99_999)
    assert found.lower == approx(
        2 * (times.sum() + 5 * times[-1]) / stats.chi2.ppf(0.9, 10), rel=0.01
    )
    assert found.upper == np.inf
    assert found.method == "pivotal"


def test_the_seed_decides_the_bounds():
    fit = jl.fit(jl.weibull, BEARINGS)
    first, again, other = (
        ends(jl.interval(fit, lambda d: d.sf([0, 5, 150]), seed=s)) for s in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_wald_bounds_on_a_share_stay_in_range():
    fit = jl.fit(jl.weibull, BEARINGS)
    wald = jl.interval(fit, lambda d: d.sf([0, 5, 150]), method="wald")
    assert list(ends(wald)[:, 0]) == [1, 1]
    assert (wald.lower > 0).all()
    assert (wald.upper[1:] < 1).all()


def test_a_bound_that_does_not_exist_is_infinite():
    # Two inspections cannot rule out that nothing fails after the first.
    fit = jl.fit(jl.weibull, jl.Data.intervals([0, 1, 0, 2], [1, np.inf, 2, np.inf], [2, 3, 3, 2]))
    found = jl.interval(fit, "shape", method="profile")
    assert found.lower == 0
    assert found.estimate < found.upper < np.inf
    assert "no bound" in found.notes[0]


def test_a_mean_that_may_not_exist_has_no_upper_bound():
    fit = jl.fit(jl.inverse_weibull, jl.datasets.load("photocopier"))
    assert jl.interval(fit, lambda d: d.mean(), method="profile").upper == np.inf


def test_auto_is_wald_for_a_large_sample():
    large = jl.fit(jl.exponential, jl.Data([1.0, 2.0], count=[10**9, 10**9]))
    assert jl.interval(large, "scale").method == "wald"


def test_failed_refits_are_counted():
    few = jl.interval(
        jl.fit(jl.exponential, jl.Data([1.0, 4.0], failed=[1, 0], count=[1, 9])), "scale"
    )
    assert few.method == "calibrated"
    assert few.failed / 1999 == approx(np.exp(-40 / 37), abs=0.04)


def test_a_pointwise_target_equals_the_array():
    fit, ages = jl.fit(jl.weibull, FANS), np.array([500.0, 4000.0, 30000.0])
    pointwise = jl.interval(fit, Pointwise(lambda d, age: d.cdf(age), ages), replicates=199)
    whole = jl.interval(fit, lambda d: d.cdf(ages), replicates=199)
    assert ends(pointwise) == approx(ends(whole), rel=1e-7)

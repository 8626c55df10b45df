"""Forecasts, against SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats
from support import BEARINGS, FANS

import jaxlife as jl

AGES, UNITS = FANS.times[FANS.censored], FANS.count[FANS.censored]


def chances(theirs, ages, horizon):
    return 1 - theirs.sf(ages + horizon) / theirs.sf(ages)


def test_each_unit_fails_from_its_own_age():
    fit, horizons = jl.fit(jl.weibull, FANS), np.array([8000, 0, 500, np.inf])
    theirs = stats.weibull_min(fit.params["shape"], 0, fit.params["scale"])
    ahead = jl.forecast(fit, horizons)
    assert ahead.expected == approx([UNITS @ chances(theirs, AGES, h) for h in horizons])
    assert (ahead.lower[[1, 3]].tolist(), ahead.upper[[1, 3]].tolist()) == ([0, 58], [0, 58])
    alone = jl.forecast(fit, 8000)
    assert (alone.lower, alone.upper, alone.method) == (
        ahead.lower[0],
        ahead.upper[0],
        "calibrated",
    )
    plug_in = stats.poisson_binom(np.repeat(chances(theirs, AGES, 8000), UNITS.astype(int)))
    assert alone.lower < plug_in.ppf(0.05) < plug_in.ppf(0.95) < alone.upper


def test_each_unit_has_its_own_covariates():
    motors = jl.datasets.load("motor_insulation")
    fit = jl.fit(jl.regression(jl.lognormal, scale="arrhenius(celsius)"), motors)
    lives = fit.dist.at(celsius=motors.covariates["celsius"]).params
    each = chances(stats.lognorm(lives["sigma"], 0, np.exp(lives["mu"])), motors.times, 2000)
    ahead = jl.forecast(fit, 2000, replicates=399)
    assert ahead.expected == approx((each * motors.count)[motors.censored].sum())
    assert 0 < ahead.lower < ahead.expected < ahead.upper < ahead.running


def test_known_parameters_give_the_exact_bounds():
    fit = jl.fit(jl.weibull, FANS, fixed={"shape": 1.2, "scale": 20_000})
    each = np.repeat(chances(stats.weibull_min(1.2, 0, 20_000), AGES, 5000), UNITS.astype(int))
    ahead = jl.forecast(fit, 5000)
    assert [ahead.lower, ahead.upper] == stats.poisson_binom(each).ppf([0.05, 0.95]).tolist()


def test_many_failures_give_the_bounds_of_the_joint_likelihood():
    units, failures, exposure = 3_000_000, 400, 3_000_000 * 100.0 + 400 * 50.0
    fit = jl.fit(jl.exponential, jl.Data([50, 100], failed=[1, 0], count=[failures, units]))

    def root(count):
        def lost(log_rate):
            rate, mean = np.exp(log_rate), units * -np.expm1(-300 * np.exp(log_rate))
            future = special.kl_div([count, units - count], [mean, units - mean]).sum()
            return future + special.kl_div(failures, rate * exposure)

        return np.sqrt(2 * optimize.minimize_scalar(lost, (-14, -13)).fun) - stats.norm.ppf(0.95)

    ahead = jl.forecast(fit, 300)
    lower, upper = optimize.brentq(root, 800, 1200), optimize.brentq(root, 1200, 1800)
    assert (ahead.lower, ahead.upper, ahead.method) == (np.ceil(lower), np.floor(upper), "profile")


def test_a_fleet_of_millions_with_few_failures_has_the_poisson_bounds():
    """With a constant rate and a long horizon, they are those of the rate itself: mid-p's."""
    times = np.linspace(5, 95, 12)
    data = jl.Data([*times, 100], failed=[1] * 12 + [0], count=[1] * 12 + [50_000_000])
    ahead = jl.forecast(jl.fit(jl.exponential, data), 100_000, replicates=9999)
    exact = stats.gamma(12.5).ppf([0.05, 0.95]) * 1000
    assert [ahead.lower, ahead.upper] == approx(exact, rel=0.04)


def test_the_upper_bound_holds_with_few_failures():
    """In a large fleet with a constant rate the failures are Poisson, so coverage is a sum."""
    failures, ahead = np.arange(1, 16), 100

    def upper(seen):
        data = jl.Data([0.5, 1], failed=[1, 0], count=[seen, 10_000_000])
        return jl.forecast(jl.fit(jl.exponential, data), ahead).upper

    means = np.linspace(4, 6, 41)[:, None]
    holding = stats.poisson.cdf([upper(seen) for seen in failures], means * ahead)
    weights = stats.poisson.pmf(failures, means)
    assert 0.94 < (holding * weights).sum() / weights.sum() < 0.97


def test_another_method_takes_the_bootstrap():
    ahead = jl.forecast(jl.fit(jl.weibull, FANS, "rrx"), 5000, replicates=399)
    assert ahead.method == "bootstrap"
    assert 0 < ahead.lower < ahead.expected < ahead.upper < 58


def test_with_no_unit_running_it_says_so():
    with pytest.raises(jl.DataError, match="no unit is still running"):
        jl.forecast(jl.fit(jl.weibull, BEARINGS), 10)


@pytest.mark.parametrize("horizon", [-1, np.nan, [], "a year", None, np.timedelta64(3, "D")])
def test_bad_horizons(horizon):
    with pytest.raises(ValueError, match="horizon must be"):
        jl.forecast(jl.fit(jl.weibull, FANS), horizon)

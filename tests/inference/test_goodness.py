"""Tests of fit."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import BEARINGS, published

import jaxlife as jl
from jaxlife.inference.goodness import simulated_curves


@pytest.mark.parametrize("statistic", ["ad", "ks", "cvm"])
def test_statistics_and_pvalues_against_scipy(statistic):
    fit = jl.fit(jl.exponential, BEARINGS[::2])
    options = {"known_params": {"loc": 0}, "statistic": statistic, "rng": 0}
    expected, found = (
        stats.goodness_of_fit(stats.expon, BEARINGS[::2], **options),
        jl.goodness_of_fit(fit, statistic),
    )
    assert found.statistic == approx(expected.statistic, rel=1e-8)
    assert found.pvalue == approx(expected.pvalue, abs=5 * (expected.pvalue / 9999) ** 0.5)


def test_the_censored_statistic_is_pettitt_and_stephens():
    times, i = np.sort(BEARINGS)[:10], np.arange(1, 11)
    fit = jl.fit(jl.exponential, jl.Data.ranked(times, i, 23))
    u = fit.dist.cdf(times)
    expected = (
        ((u - (2 * i - 1) / 46) ** 2).sum() + 10 / (12 * 23**2) + 23 / 3 * (u[-1] - 10 / 23) ** 3
    )
    assert jl.goodness_of_fit(fit, "cvm", 99).statistic == approx(expected, rel=1e-9)


@pytest.mark.parametrize("statistic", ["cvm", "ad"])
@pytest.mark.parametrize("at_random", [False, True])
def test_a_time_censored_test_keeps_its_size(at_random, statistic):
    lives, others = np.random.default_rng(0).weibull(2, (2, 1500, 20))
    stop = others if at_random else 0.83
    fits = jl.fit_many(jl.weibull, jl.Data(np.minimum(lives, stop), failed=lives <= stop))
    pvalues = np.array(
        [jl.goodness_of_fit(fit, statistic, 99, i).pvalue for i, fit in enumerate(fits)]
    )
    assert stats.binomtest(int((pvalues <= 0.05).sum()), 1500, 0.05).pvalue > 0.01


def test_a_pvalue_is_never_zero():
    fit = jl.fit(jl.exponential, 100 + BEARINGS[::2] / 100)
    assert jl.goodness_of_fit(fit, "ad", 999).pvalue == 1 / 1000


def test_parks_pvalue_for_a_known_location():
    miles = jl.datasets.load("vehicle_miles").times
    fit = jl.fit(jl.weibull3, miles, "correlation")
    known = jl.weibullness(miles - fit.params["location"], 999_999)
    assert known.statistic == approx(0.98135, abs=1e-05)
    assert known.pvalue == approx(0.6066, abs=0.005)


def test_the_pvalue_with_the_location_refitted():
    fit = jl.fit(jl.weibull3, jl.datasets.load("vehicle_miles").times, "correlation")
    assert jl.goodness_of_fit(fit, "correlation").pvalue == approx(0.24, abs=0.02)


RANKS = np.r_[1:8, 11:19]


@pytest.fixture
def fit():
    data = jl.Data.ranked(np.sort(jl.datasets.load("flood_levels").times)[RANKS - 1], RANKS, 20)
    return jl.fit(jl.inverse_weibull, data, "amle")


@pytest.mark.parametrize("name", ["lorenz", "spacing"])
def test_kang_and_hans_plots(name, fit):
    expected = published("papers")["fit_plots_censored_flood_at_published_amle"][name]
    assert simulated_curves(fit, name, 9, 0).heights == approx(expected, abs=1e-6)
    assert jl.plot.__dict__[name](fit).lines[0].get_ydata() == approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["lorenz", "spacing"])
def test_their_statistics_reject_a_wrong_family(name, fit):
    times = np.sort(stats.uniform.rvs(size=(20, 20), random_state=0))[:, RANKS - 1]
    wrong = jl.fit_many(jl.inverse_weibull, jl.Data.ranked(times, RANKS, 20), "amle")
    pvalues = [jl.goodness_of_fit(one, name, 199).pvalue for one in wrong]
    assert np.median(pvalues) < 0.1 < jl.goodness_of_fit(fit, name).pvalue

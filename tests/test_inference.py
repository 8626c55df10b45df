"""Intervals, bootstraps, tests of fit and comparisons, against theory and SciPy."""

import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import published

import jaxlife as jl
from jaxlife.data.designs import draw
from jaxlife.data.twin import twin
from jaxlife.inference.goodness import simulated_curves

FANS, BEARINGS = jl.datasets.load("fans"), jl.datasets.load("ball_bearings").times


def ends(found):
    return np.array([found.lower, found.upper])


def b10(dist):
    return dist.quantile(0.1)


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
        assert found.method == used and ends(found) == approx(exact, rel=0.01)


def test_a_one_sided_bound_under_type_ii_censoring_is_the_chi_square_one():
    times = np.sort(BEARINGS)[:5]
    fit = jl.fit(jl.exponential, jl.Data.ranked(times, [1, 2, 3, 4, 5], 10))
    found = jl.interval(fit, "scale", 0.9, side="lower", replicates=99_999)
    assert found.lower == approx(
        2 * (times.sum() + 5 * times[-1]) / stats.chi2.ppf(0.9, 10), rel=0.01
    )
    assert found.upper == np.inf and found.method == "pivotal"


def test_seeds_grids_and_ranges():
    fit = jl.fit(jl.weibull, BEARINGS)
    first, again, other = (
        ends(jl.interval(fit, lambda d: d.sf([0, 5, 150]), seed=s)) for s in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    wald = jl.interval(fit, lambda d: d.sf([0, 5, 150]), method="wald")
    assert (
        list(ends(wald)[:, 0]) == [1, 1] and (wald.lower > 0).all() and (wald.upper[1:] < 1).all()
    )


def test_a_bound_that_does_not_exist_is_infinite():
    # Two inspections cannot rule out that nothing fails after the first.
    fit = jl.fit(jl.weibull, jl.Data.intervals([0, 1, 0, 2], [1, np.inf, 2, np.inf], [2, 3, 3, 2]))
    found = jl.interval(fit, "shape", method="profile")
    assert (
        found.lower == 0 and found.estimate < found.upper < np.inf and "no bound" in found.notes[0]
    )


def test_a_mean_that_may_not_exist_has_no_upper_bound():
    fit = jl.fit(jl.inverse_weibull, jl.datasets.load("photocopier"))
    assert jl.interval(fit, lambda d: d.mean(), method="profile").upper == np.inf


def test_auto_is_wald_for_a_large_sample_and_counts_failed_refits_for_a_small_one():
    large = jl.fit(jl.exponential, jl.Data([1.0, 2.0], count=[10**9, 10**9]))
    assert jl.interval(large, "scale").method == "wald"
    few = jl.interval(
        jl.fit(jl.exponential, jl.Data([1.0, 4.0], failed=[1, 0], count=[1, 9])), "scale"
    )
    assert few.method == "calibrated" and few.failed / 1999 == approx(np.exp(-40 / 37), abs=0.04)


def test_replicates_repeat_the_censoring_and_the_late_entry():
    data = jl.Data([3, 5, 8, 8], failed=[1, 1, 0, 0], entry=[2, 0, 0, 6], count=[1, 1, 1000, 1])
    life = jl.exponential(100.0)
    samples = draw(twin(data, life), life.family, life.params, 0, range(2000))
    used = samples.count > 0
    assert (samples.n == 1003).all() and (samples.times > samples.entry)[used].all()
    assert set(samples.times[used & samples.censored]) == {8}
    assert samples.failures.mean() == approx(life.cdf([6, 8, 2]) @ [1, 1001, 1], abs=0.7)


@pytest.mark.parametrize("kind", ["parametric", "nonparametric"])
def test_the_bootstrap_of_a_mean(kind):
    found = jl.bootstrap(jl.fit(jl.exponential, BEARINGS), 20_000, kind=kind)
    spread = BEARINGS.mean() if kind == "parametric" else BEARINGS.std()
    assert found.stderr["scale"] == approx(spread / 23**0.5, rel=0.02) and len(found) == 20_000
    assert found[7].params["scale"] == approx(found[7].data.times.mean())


def test_the_bootstrap_removes_a_known_bias():
    fit = jl.fit(jl.exponentiated_weibull, BEARINGS[:6], fixed={"shape": 1, "scale": 30})
    assert jl.bootstrap(fit, 50_000).corrected["power"] == approx(
        fit.params["power"] * 5 / 6, rel=0.01
    )


def test_another_methods_stderr_is_its_own():
    fit = jl.fit(jl.weibull, BEARINGS, "rry")
    logs = np.log(np.sort(np.random.default_rng(0).weibull(fit.params["shape"], (5000, 23))))
    heights = np.log(-np.log1p(-(np.arange(1, 24) - 0.3) / 23.4))
    slopes = [np.polyfit(x, heights, 1)[0] for x in logs]
    assert fit.stderr["shape"] == approx(np.std(slopes), rel=0.07)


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


def test_parks_pvalues():
    miles = jl.datasets.load("vehicle_miles").times
    fit = jl.fit(jl.weibull3, miles, "correlation")
    known = jl.weibullness(miles - fit.params["location"], 999_999)
    assert known.statistic == approx(0.98135, abs=1e-5) and known.pvalue == approx(
        0.6066, abs=0.005
    )
    assert jl.goodness_of_fit(fit, "correlation").pvalue == approx(0.24, abs=0.02)


@pytest.mark.parametrize("name", ["lorenz", "spacing"])
def test_kang_and_hans_plots(name):
    ranks = np.r_[1:8, 11:19]
    data = jl.Data.ranked(np.sort(jl.datasets.load("flood_levels").times)[ranks - 1], ranks, 20)
    fit = jl.fit(jl.inverse_weibull, data, "amle")
    expected = published("papers")["fit_plots_censored_flood_at_published_amle"][name]
    assert simulated_curves(fit, name, 9, 0).heights == approx(expected, abs=1e-6)
    assert jl.plot.__dict__[name](fit).lines[0].get_ydata() == approx(expected, abs=1e-6)
    times = np.sort(stats.uniform.rvs(size=(20, 20), random_state=0))[:, ranks - 1]
    wrong = jl.fit_many(jl.inverse_weibull, jl.Data.ranked(times, ranks, 20), "amle")
    pvalues = [jl.goodness_of_fit(one, name, 199).pvalue for one in wrong]
    assert np.median(pvalues) < 0.1 < jl.goodness_of_fit(fit, name).pvalue


def test_a_comparison_ranks_and_keeps_what_cannot_be_fitted():
    ranking = jl.compare(FANS, ["weibull3", jl.weibull, "lognormal"])
    assert [row["family"] for row in ranking.rows] == ["lognormal", "weibull", "weibull3"]
    assert (
        ranking.rows[0]["aic"] == approx(4 + 2 * 134.549648) and ranking.best.family == jl.lognormal
    )
    assert "first failure" in ranking.rows[2]["reason"] and "first failure" in repr(ranking)

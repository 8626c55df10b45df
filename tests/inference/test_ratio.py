"""The likelihood-ratio test."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import BEARINGS, FANS, TIMES

import jaxlife as jl

MANY = stats.weibull_min(1.1, 0, 50).rvs(300, random_state=0)


def test_chi_square_with_many_failures():
    test = jl.likelihood_ratio(jl.fit(jl.exponential, MANY), jl.fit(jl.weibull, MANY))
    both = (stats.expon, stats.weibull_min)
    statistic = -2 * np.diff([theirs.nnlf(theirs.fit(MANY, floc=0), MANY) for theirs in both])[0]
    assert (test.method, test.df, test.notes) == ("chi2", 1, ())
    assert [test.statistic, test.pvalue] == approx([statistic, stats.chi2(1).sf(statistic)], 1e-5)


def test_two_small_exponential_groups_have_the_exact_pvalue():
    group = np.arange(10) < 3
    data = jl.Data(TIMES, covariates={"group": group * 1.0})
    larger = jl.fit(jl.regression(jl.exponential, scale="group"), data)
    test = jl.likelihood_ratio(jl.fit(jl.exponential, data), larger, replicates=19_999)

    def excess(share):  # the first group's share of the total time has a beta distribution
        return -2 * (3 * np.log(share / 0.3) + 7 * np.log((1 - share) / 0.7)) - test.statistic

    low, high = TIMES[group].sum() / TIMES.sum(), optimize.brentq(excess, 0.3, 1 - 1e-9)
    assert excess(low) == approx(0, abs=1e-8)
    exact = stats.beta(3, 7).cdf(low) + stats.beta(3, 7).sf(high)
    assert (test.method, test.pvalue) == ("simulated", approx(exact, abs=0.008))


def test_both_models_may_have_covariates():
    x, z = np.random.default_rng(1).normal(size=(2, 100))
    data = jl.Data(MANY[:100] * np.exp(2 * x), covariates={"x": x, "z": z})
    fits = [jl.fit(jl.regression(jl.exponential, scale=f), data) for f in ("x", "z + x")]
    large_sample = jl.likelihood_ratio(*fits, "chi2")
    assert not large_sample.notes
    assert jl.likelihood_ratio(*fits).pvalue == approx(large_sample.pvalue, abs=0.04)


def test_an_edge_is_simulated_however_large_the_sample():
    lives = np.where(np.arange(300) < 9, np.inf, stats.expon(0, 50).rvs(300, random_state=0))
    data = jl.Data(np.minimum(lives, 150), failed=lives <= 150)
    fits = [jl.fit(f, data, solver="newton") for f in (jl.exponential, jl.limited(jl.exponential))]
    test, wrong = jl.likelihood_ratio(*fits), jl.likelihood_ratio(*fits, "chi2")
    assert test.method == "simulated"
    assert test.statistic > 0
    assert test.pvalue == approx(wrong.pvalue / 2, abs=0.03)  # Self and Liang (1987)
    assert "edge" in wrong.notes[0]


def test_a_seed_decides():
    fits = jl.fit(jl.exponential, FANS), jl.fit(jl.weibull, FANS)
    assert jl.likelihood_ratio(*fits, seed=1) == jl.likelihood_ratio(*fits, seed=1)
    assert jl.likelihood_ratio(*fits, seed=1) != jl.likelihood_ratio(*fits, seed=2)


@pytest.mark.parametrize(
    ("larger", "message"),
    [
        (lambda: jl.fit(jl.weibull, BEARINGS * 1.001), "different data"),
        (lambda: jl.fit(jl.weibull, BEARINGS[1:]), "different data"),
        (lambda: jl.fit(jl.weibull, BEARINGS, "rrx"), "by 'mle'"),
        (lambda: jl.fit(jl.exponential, BEARINGS), "more parameters"),
        (lambda: jl.fit(jl.weibull, BEARINGS, bounds={"shape": (None, 0.5)}), "fits worse"),
    ],
)
def test_refusals(larger, message):
    with pytest.raises(ValueError, match=message):
        jl.likelihood_ratio(jl.fit(jl.exponential, BEARINGS), larger())

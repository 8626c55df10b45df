"""Turnbull's estimate, against other ways to the same maximum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import jaxlife as jl
from jaxlife.data import turnbull
from jaxlife.runtime.programs import run_to_numpy


def cdf(lower, upper, entry=None):
    """The estimate, as a function."""
    columns = (np.array(lower, float), np.array(upper, float), np.ones(len(lower)), entry)
    found = run_to_numpy(turnbull.turnbull, *columns)
    assert found.converged
    return lambda t: (found.ends <= np.asarray(t)[:, None]) @ found.mass


def seen_once(seed, size):
    rng = np.random.default_rng(seed)
    ages = np.sort(rng.uniform(0.1, 2, size))
    failed = rng.weibull(2, size) < ages
    return ages, failed, np.where(failed, 0, ages), np.where(failed, ages, np.inf)


@pytest.mark.parametrize("size", [30, 5000])
@settings(max_examples=5)
@given(st.integers(0, 2**32))
def test_units_seen_once_give_the_isotonic_regression(size, seed):
    ages, failed, lower, upper = seen_once(seed, size)
    assert cdf(lower, upper)(ages) == approx(optimize.isotonic_regression(failed).x, abs=1e-7)


@given(st.integers(0, 2**32))
def test_exact_and_censored_times_give_kaplan_meier(seed):
    rng = np.random.default_rng(seed)
    times, failed = rng.integers(1, 20, 30), rng.uniform(size=30) < 0.7
    expected = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).cdf.evaluate(times)
    assert cdf(times, np.where(failed, times, np.inf))(times) == approx(expected, abs=1e-8)


def test_units_that_enter_one_after_another():
    found = cdf([1, 3, 5, 7], [2, 4, 6, 8], np.array([0, 0, 2.5, 4.5]))
    assert found([2, 4, 6, 8]) == approx([1 / 2, 3 / 4, 7 / 8, 1])


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_with_late_entry_no_other_hazards_fit_better(seed):
    rng, grid = np.random.default_rng(seed), np.arange(13)
    entry = rng.integers(0, 4, 30)
    lower = entry + rng.integers(0, 5, 30)
    upper = np.where(rng.uniform(size=30) < 0.7, lower + rng.integers(1, 5, 30), np.inf)
    entry[0], lower[0], upper[0] = 0, 12, np.inf  # one unit outlasts all, so no survival is 0

    def loss(survival):
        rest = np.append(survival, 0)[np.minimum(upper, 13).astype(int)]
        return -np.log((survival[lower] - rest) / survival[entry]).sum()

    best = optimize.minimize(
        lambda hazards: loss(np.exp(-np.cumsum([0, *hazards]))),
        np.full(12, 0.2),
        bounds=[(1e-9, 5)] * 12,
    )
    assert loss(1 - cdf(lower, upper, entry.astype(float))(grid)) <= best.fun + 1e-8


@pytest.fixture
def unconverged(monkeypatch, no_store):
    """A sample of a size and layout for which nothing is compiled yet, and too few steps."""
    monkeypatch.setattr(turnbull, "_MOST_STEPS", 1)
    return jl.Data.intervals(*seen_once(0, 700)[2:], count=1)


def test_a_fit_says_when_the_estimate_did_not_converge(unconverged):
    with pytest.raises(jl.FitError, match="Turnbull") as error:
        jl.fit(jl.exponential, unconverged, "rrx", solver="newton")
    assert error.value.status == jl.Status.NOT_CONVERGED


def test_a_plot_and_a_test_of_fit_say_so_too(unconverged):
    fit = jl.fit(jl.exponential, unconverged, solver="newton")
    with pytest.warns(RuntimeWarning, match="Turnbull"):
        jl.plot.cdf(fit, level=None).figure.clear()
    with pytest.raises(jl.FitError, match="Turnbull"):
        jl.goodness_of_fit(fit)

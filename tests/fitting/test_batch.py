"""Sample i of `fit_many` is `fit` on sample i, whatever the others are."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from support import BEARINGS, TIMES

import jaxlife as jl

KINDS = ["complete", "censored", "intervals", "late", "counted", "no failures"]


def columns(kind, seed):
    rng = np.random.default_rng(seed)
    times, odd = 10 ** rng.uniform(-6, 6) * rng.weibull(2, 12), np.arange(12) % 3 == 0
    ends = {"censored": np.inf, "intervals": 1.5 * times}.get(kind, times)
    upper = times + np.inf if kind == "no failures" else np.where(odd, ends, times)
    return times, upper, 1 + odd * (kind == "counted"), odd * times / 2 * (kind == "late")


def alone(family, data, method="mle"):
    try:
        fit = jl.fit(family, data, method, solver="newton")
    except (jl.DataError, jl.FitError):
        return dict.fromkeys([*family.names, "aic"], np.nan)
    return {**fit.params, "aic": fit.aic}


@pytest.mark.parametrize("method", ["mle", "rrx"])
@pytest.mark.parametrize("as_list", [True, False], ids=["list", "arrays"])
@settings(max_examples=15)
@given(st.lists(st.builds(columns, st.sampled_from(KINDS), st.integers(0, 999)), max_size=4))
def test_any_neighbours(method, as_list, others):
    rows = [columns("censored", 0), *others]
    samples = [jl.Data.intervals(*row) for row in rows]
    batch = samples if as_list else jl.Data.intervals(*np.stack(rows, axis=1))
    fits = jl.fit_many(jl.weibull, batch, method)
    for index, sample in enumerate(samples):
        found = {name: values[index] for name, values in {**fits.params, "aic": fits.aic}.items()}
        assert found == approx(alone(jl.weibull, sample, method), rel=1e-7, abs=0, nan_ok=True)


@pytest.mark.parametrize("formula", ["center(x)", "scale(x)", "poly(x, 2)", "g"])
@settings(max_examples=5)
@given(st.lists(st.integers(0, 999), min_size=2, max_size=3, unique=True))
def test_each_sample_learns_its_own_terms(formula, seeds):
    def sample(seed):
        rng = np.random.default_rng(seed)
        levels = ["b", *rng.choice(["a", "c"], rng.integers(1, 3), replace=False)]
        table = {"x": rng.normal(seed / 100, size=12), "g": np.resize(levels, 12)}
        return jl.Data(rng.weibull(2, 12), covariates=table)

    family, samples = jl.regression(jl.exponential, scale=formula), list(map(sample, seeds))
    fits, use = jl.fit_many(family, samples), {"g": "b"} if formula == "g" else {"x": 5.0}
    for index, sample in enumerate(samples):
        fit = jl.fit(family, sample, solver="newton")
        assert fits[index].params == approx(fit.params)
        assert {name: fits.params[name][index] for name in fit.params} == approx(fit.params)
        assert {name: fits.stderr[name][index] for name in fit.params} == approx(fit.stderr)
        assert fits.aic[index] == approx(fit.aic)
        assert fits.dist.at(**use).mean()[index] == approx(fit.dist.at(**use).mean(), rel=1e-5)


def test_a_fit_from_a_list_keeps_its_covariates(tmp_path):
    data = jl.Data(TIMES, covariates={"x": np.arange(10) % 3})
    jl.fit_many(jl.regression(jl.exponential, scale="x"), [data])[0].save(tmp_path / "fit.json")
    assert list(jl.load(tmp_path / "fit.json").data.covariates["x"]) == list(np.arange(10) % 3)


def test_one_bad_sample_spoils_no_other():
    times, failed = np.tile(BEARINGS, (4, 1)), np.ones((4, 23), bool)
    times[1, 5], failed[2] = np.nan, False
    fits = jl.fit_many(jl.weibull, jl.Data(times, failed=failed))
    assert list(fits.status) == [0, jl.Status.INVALID, jl.Status.NO_OPTIMUM, 0]
    shape = stats.weibull_min.fit(BEARINGS, floc=0)[0]
    assert fits.params["shape"] == approx([shape, np.nan, np.nan, shape], rel=1e-5, nan_ok=True)
    assert "row 5" in fits.reason(1)


@pytest.mark.parametrize("other_stop", [120.0, 110.0])
def test_suspensions_at_one_time_or_two_have_scipys_likelihood(other_stop):
    lives = 100 * np.random.default_rng(0).weibull(1.5, (700, 30))
    lives[0] /= 10  # none is suspended
    stop = np.where(np.arange(700 * 30).reshape(700, 30) < 699 * 30 + 15, 120.0, other_stop)
    times, failed = np.minimum(lives, stop), lives <= stop
    fits = jl.fit_many(jl.loglogistic, jl.Data(times, failed=failed))
    theirs = stats.fisk(fits.params["shape"][:, None], 0, fits.params["scale"][:, None])
    expected = np.where(failed, theirs.logpdf(times), theirs.logsf(times)).sum(axis=1)
    assert -fits.objective == approx(expected, rel=1e-11)

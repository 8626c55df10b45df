"""Intervals and standard errors where they are easily wrong."""

import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from support import TIMES, b10, ends, published

import jaxlife as jl
from jaxlife.inference import intervals

REPORTED = published("reported")
TARGETS = {
    "a share": lambda d: d.sf(8.0),
    "a life": b10,
    "a logarithm": lambda d: jnp.log(d.params["shape"] / 2),
    "never positive": lambda d: d.logsf(5.0),
}


@pytest.mark.parametrize("method", ["wald", "profile", "pivotal", "bootstrap"])
@settings(max_examples=3)
@given(st.lists(st.sampled_from(list(TARGETS)), min_size=2, max_size=4, unique=True))
def test_each_value_of_an_array_target_equals_that_target_alone(method, names):
    fit = jl.fit(jl.weibull, TIMES)
    together = jl.interval(fit, lambda d: jnp.stack([TARGETS[n](d) for n in names]), method=method)
    alone = [ends(jl.interval(fit, TARGETS[name], method=method)) for name in names]
    assert approx(np.array(alone), rel=1e-6) == ends(together).T


def test_a_target_that_is_never_positive_gets_no_positive_bound():
    assert (
        jl.interval(jl.fit(jl.weibull, TIMES), TARGETS["never positive"], method="wald").upper < 0
    )


@pytest.mark.parametrize("bounds", [None, dict.fromkeys(["shape_1", "shape_2"], (0.1, 50))])
def test_components_do_not_trade_places_in_a_profile(bounds):
    case = REPORTED["small_mixture"]
    fit = jl.fit(
        jl.mixture(jl.weibull, jl.weibull), case["columns"]["time"], bounds=bounds, solver="newton"
    )
    found = jl.interval(fit, "weight", method="profile")
    assert ends(found) == approx(case["expect"]["weight_profile_95"], rel=1e-4)


def test_components_are_in_order_under_a_regression():
    rng, family = np.random.default_rng(0), jl.mixture(jl.exponential, jl.exponential)
    times = np.where(np.arange(60) % 3, 100.0, 1.0) * rng.exponential(size=60)
    model = jl.regression(family, weight="x")
    data = jl.Data(times, covariates={"x": rng.normal(size=60)})
    backward = {"scale_1": 100.0, "scale_2": 1.0}
    fit = jl.fit(model, data, start=backward, solver="newton")
    assert fit.params["scale_1"] < fit.params["scale_2"]
    assert fit.params["weight.intercept"] < 0


def with_offset(name, offset):
    rows = REPORTED["uncentred_covariate"]["columns"]
    table = {key: np.array(rows[key]) + offset * (key == name) for key in "xz"}
    data = jl.Data(rows["time"], failed=rows["failed"], covariates=table)
    return jl.fit(jl.regression(jl.weibull, scale="x + z"), data, solver="newton")


@pytest.mark.parametrize("name", ["x", "z"])
def test_standard_errors_beside_a_large_offset(name):
    plain, moved = with_offset(name, 0), with_offset(name, 1.7e9)
    assert moved.stderr["scale.z"] == approx(
        REPORTED["uncentred_covariate"]["expect"]["stderr_z"], 1e-5
    )
    for kept in ("shape", "scale.x"):
        assert moved.stderr[kept] == approx(plain.stderr[kept], rel=1e-5)


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_the_interval_of_a_life_beside_a_large_offset(method):
    def bounds(offset):
        fit = with_offset("z", offset)
        return ends(jl.interval(fit, lambda d: b10(d.at(x=1, z=20_000 + offset)), method=method))

    assert bounds(1.7e9) == approx(bounds(0), rel=1e-4)


def test_standard_errors_in_extreme_units():
    for unit in (1e-200, 1e200):
        found = jl.fit(jl.exponential, unit * TIMES).stderr["scale"]
        assert found == approx(unit * TIMES.mean() / 10**0.5, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("found", "expected", "note"),
    [
        ([60.0, 30.0], [0, np.inf], "failed"),
        ([50.0, 60.0], [0, 60], "failed"),
        ([-5.0, 60.0], [0, 60], "outside"),
    ],
    ids=["reversed", "beside the estimate", "out of range"],
)
def test_bounds_that_cannot_be_right_are_not_returned(monkeypatch, found, expected, note):
    broken = (lambda *_: intervals.Ends(np.array(found)[:, None]), 1)
    monkeypatch.setitem(intervals._METHODS, "profile", broken)
    checked = jl.interval(jl.fit(jl.exponential, TIMES), "scale", method="profile")
    assert list(ends(checked)) == expected
    assert note in checked.notes[0]


def test_the_bootstrap_interval_is_the_bias_corrected_percentile_one():
    # The refitted mean of 10 exponential lives is gamma distributed.
    refits = stats.gamma(10, scale=TIMES.mean() / 10)
    bias = stats.norm.ppf(refits.cdf(TIMES.mean()))
    expected = refits.ppf(stats.norm.cdf(2 * bias + stats.norm.ppf([0.025, 0.975])))
    found = jl.interval(
        jl.fit(jl.exponential, TIMES), "scale", method="bootstrap", replicates=199_999
    )
    assert ends(found) == approx(expected, rel=0.01)


def test_an_upper_bound_is_the_chi_square_one():
    found = jl.interval(
        jl.fit(jl.exponential, TIMES), "scale", 0.9, side="upper", replicates=199_999
    )
    assert ends(found) == approx([0, 2 * TIMES.sum() / stats.chi2.ppf(0.1, 20)], rel=0.01)


@pytest.mark.parametrize("method", ["wald", "profile", "calibrated", "bootstrap"])
def test_an_upper_bound_is_the_end_of_the_interval_with_twice_its_tail(method):
    fit, options = jl.fit(jl.exponential, TIMES), {"method": method, "replicates": 999}
    found = jl.interval(fit, "scale", 0.95, side="upper", **options)
    assert ends(found) == approx([0, jl.interval(fit, "scale", 0.9, **options).upper])

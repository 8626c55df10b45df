"""Samples of the kinds that break other fitters."""

import jax.numpy as jnp
import numpy as np
import pytest
from conftest import reference
from jax.scipy.special import gammainc, ndtr
from pytest import approx

import jaxlife as jl

CASES = {case["id"]: case for case in reference("hard_cases")}
CAUSES = {
    "weibull-single-failure-last": "Fix the shape",
    "weibull-no-failures": "no failures yet",
    "weibull3-threshold-hits-minimum": "runs into the first failure",
    "expweibull-runs-to-frechet": "inverse Weibull limit",
}


@jl.family("cdf")
def plain_weibull(t, shape, scale):
    return 1 - jnp.exp(-((t / scale) ** shape))


@jl.family("cdf", bounds={"mu": (None, None)})
def plain_lognormal(t, mu, sigma):
    return ndtr((jnp.log(t) - mu) / sigma)


@jl.family("cdf")
def plain_gamma(t, shape, scale):
    return gammainc(shape, t / scale)


TWINS = {"weibull": plain_weibull, "lognormal": plain_lognormal, "gamma": plain_gamma}


@pytest.mark.parametrize("route", ["fit", "fit_many", "one function"])
@pytest.mark.parametrize("name", CASES)
def test_reference_case(name, route):
    case, expected = CASES[name], CASES[name]["expected"]
    if expected.get("outcome") == "invalid_input":
        with pytest.raises(jl.DataError, match="row 0.*left-censored"):
            jl.Data.intervals(**case["data"])
        return
    data, family = jl.Data.intervals(**case["data"]), case["family"]

    def fit():
        if route == "fit":
            return jl.fit(family, data)
        return jl.fit_many(TWINS.get(family, family) if route != "fit_many" else family, [data])[0]

    if "outcome" in expected:
        with pytest.raises(jl.FitError, match=CAUSES[name]) as error:
            fit()
        assert error.value.status == jl.Status.NO_OPTIMUM
    else:
        found = fit()
        assert found.params == approx(expected["params"], rel=1e-7)
        assert found.loglik == approx(expected["loglik"], rel=1e-10)
        assert found.status.name == expected.get("status", "CONVERGED")


def test_lifted_location_runs_to_minus_infinity():
    data = CASES["weibull3-threshold-to-minus-infinity"]["data"]["lower"]
    with pytest.raises(jl.FitError, match="minus infinity"):
        jl.fit(jl.weibull3, data, bounds={"location": (None, None)}, solver="newton")


def test_no_failures_gives_the_bound_for_a_fixed_shape():
    # Nelson's bound: scale^shape = 2 sum(t^shape) / chi2(0.95; 2).
    bound = np.sqrt(2 * 10 * 500**2 / 5.991464547)
    with pytest.raises(jl.FitError, match=f"{bound:.6g}"):
        jl.fit(jl.weibull, jl.Data([500], failed=[0], count=[10]), fixed={"shape": 2})


def test_a_huge_upper_end_means_never_and_a_suspension_at_zero_is_harmless():
    lower, upper = [0, 5, 9, 20, 30], [5, 9, 20, np.inf, np.inf]
    expected = jl.fit_many(jl.weibull, [jl.Data.intervals(lower, upper, [1] * 5)])[0].params
    odd = jl.Data.intervals([*lower, 0], [5, 9, 20, 1e300, 1e99, np.inf], [1] * 6)
    for family in (jl.weibull, plain_weibull):
        assert jl.fit_many(family, [odd])[0].params == approx(expected, rel=1e-8)


def test_a_location_far_larger_than_the_spread():
    times = np.random.default_rng(0).weibull(2.5, 30)
    near, far = (jl.fit_many(jl.weibull3, [times + shift])[0].params for shift in (10, 1e7))
    assert far["shape"] == approx(near["shape"], rel=1e-6)
    assert far["location"] - 1e7 == approx(near["location"] - 10, abs=1e-6)

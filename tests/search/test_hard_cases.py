"""Samples of the kinds that break other fitters."""

import contextlib

import existence
import numpy as np
import pytest
import stress
from own_families import plain_gamma, plain_lognormal, plain_weibull
from pytest import approx
from support import published

import jaxlife as jl

CASES = {case["id"]: case for case in published("hard_cases")}
CAUSES = {
    "weibull-single-failure-last": "Fix the shape",
    "weibull-no-failures": "no failures yet",
    "weibull3-threshold-hits-minimum": "runs into the first failure",
    "expweibull-runs-to-frechet": "inverse Weibull limit",
}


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
        if route == "fit_many":
            return jl.fit_many(family, [data])[0]
        return jl.fit(TWINS.get(family, family), data, solver="newton")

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


def test_a_level_ridge_is_no_optimum():
    # Toward power -> 0 only shape * power matters, and the curvature is rounding error.
    with pytest.raises(jl.FitError, match="limit"):
        jl.fit(jl.exponentiated_weibull, jl.datasets.load("fans"), solver="newton")


def test_nor_is_one_that_bends():
    lone = jl.Data([0.9746516, 0.9800814], failed=[1, 0], count=[1, 2e7])
    assert not jl.fit_many(jl.exponentiated_weibull, [lone]).ok[0]


def test_a_local_maximum_that_a_limit_beats_comes_with_a_note():
    noted = 0
    for times in existence.generated(40, seed=2):
        # The power-function limit has a closed form.
        n, logs = len(times), np.log(times / times.max())
        limit = n * np.log(n / -logs.sum()) - n - np.log(times).sum()
        with contextlib.suppress(jl.FitError):
            fit = jl.fit(jl.exponentiated_weibull, times)
            if limit > fit.loglik + 1e-3:
                assert "fits better still" in fit.notes[0]
                noted += 1
    assert noted


@pytest.mark.parametrize("case", existence.CASES)
def test_an_optimum_that_exists_is_found(case):
    solvable, missed = existence.misses(case, existence.generated(200, seed=0))
    assert solvable > 80
    assert missed == []


def test_the_first_stage_does_not_lose_a_shallow_optimum_between_two_failures():
    samples = [existence.generated(201, seed=1)[200], existence.generated(64, seed=7)[63]]
    assert existence.misses("least squares", samples) == (2, [])


def test_a_slice_of_the_stress_run():
    schemes = ["random", "few failures", "intervals", "left and late"]
    cases = [stress.generate(seed, ["weibull"], ["mle"], schemes) for seed in range(300)]
    verdicts = stress.run([case for case in cases if len(case.rows.lower) <= 32])
    assert set(verdicts) == {"solved", "no optimum"}


def test_the_stress_run_notices_a_wrong_answer():
    case = stress.generate(1, ["weibull"], ["mle"], ["complete"])
    params = jl.fit(jl.weibull, stress.as_data(case.rows)).params
    assert stress.judge(case, params) == "solved"
    assert stress.judge(case, {**params, "shape": 1.01 * params["shape"]}) == "not stationary"
    assert stress.judge(case, None) == "missed"


@pytest.mark.parametrize("family", [jl.gamma, plain_gamma, plain_lognormal], ids=lambda f: f.name)
def test_rounding_error_makes_no_optimum_of_tied_failures(family):
    for time in np.geomspace(1e-9, 1e12, 12):
        with pytest.raises(jl.FitError, match="spread shrinks to 0"):
            jl.fit(family, np.full(5, time), solver="newton")

"""The ways in: solvers, fixed values, bounds and clear errors."""

import numpy as np
import optax
import pytest
from pytest import approx
from scipy import stats
from support import BEARINGS, FANS

import jaxlife as jl


@pytest.mark.parametrize(("method", "solver"), [("mle", "lbfgs"), ("lse", "lm")])
def test_auto_is_the_jaxopt_solver_that_suits(method, solver):
    assert jl.fit(jl.weibull, FANS, method).solver == solver


@pytest.mark.parametrize("solver", ["lbfgs", optax.adam(0.05)], ids=["lbfgs", "optax"])
def test_solvers_agree_in_every_entry_point(solver):
    expected = approx(jl.fit(jl.weibull, FANS).params, rel=1e-8)
    assert jl.estimate(jl.weibull, FANS, solver=solver).params == expected
    assert jl.fit_many(jl.weibull, [FANS], solver=solver)[0].params == expected


def test_a_fit_on_a_bound():
    fit = jl.fit(jl.weibull, BEARINGS, bounds={"shape": (3, None)})
    assert fit.status == jl.Status.AT_BOUND
    assert np.isnan(fit.stderr["shape"])
    assert fit.params == approx({"shape": 3, "scale": np.mean(BEARINGS**3) ** (1 / 3)})


def test_a_fixed_parameter_gives_that_fit_and_is_marked():
    fit = jl.fit(jl.weibull, BEARINGS, bounds={"shape": (3, None)})
    held = jl.fit(jl.weibull, BEARINGS, fixed={"shape": 3})
    assert held.params == approx(fit.params)
    assert "fixed" in repr(held)
    assert "<table>" in held._repr_html_()


def test_scipys_censored_data_is_taken():
    data = stats.CensoredData([3, 4, 9], left=[2], right=[10], interval=[[5, 7]])
    expected = stats.weibull_min.fit(data, floc=0)[::2]
    assert list(jl.fit(jl.weibull, data).params.values()) == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jl.fit(jl.weibull, []), "empty"),
        (lambda: jl.fit(jl.weibull, [1, np.nan, 3]), "row 1.*NaN"),
        (lambda: jl.fit(jl.weibull, [1, 2, -3]), "row 2.*negative"),
        (lambda: jl.Data([1, 2], failed=[1, 0, 1]), "lengths differ: `failed`"),
        (lambda: jl.Data([1, 2], failed=[1, 2]), "row 1.*true or false"),
        (lambda: jl.Data.intervals([1, 5], [2, 4]), "row 1.*below the lower"),
        (lambda: jl.Data.ranked([1, 2, 3], [1, 4, 2], 5), "row 2.*out of order"),
        (lambda: jl.fit("weibul", [1, 2]), "Did you mean 'weibull'"),
        (lambda: jl.fit(jl.weibull, [1, 2], "mlee"), "unknown method"),
        (lambda: jl.fit(jl.weibull, [1, 2], fixed={"beta": 2}), "unknown parameter"),
        (lambda: jl.fit(jl.weibull, [5.0]), "too few points"),
        (lambda: jl.fit(jl.weibull, FANS, "amle"), "'mle' takes any censoring"),
        (lambda: jl.fit(jl.weibull, jl.Data([2, 3, 4], entry=[1, 0, 0]), "lse"), "'mle' can"),
        (lambda: jl.weibull(shape=-1, scale=2), "shape must be positive"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("method", "first"), [("mle", "lbfgs"), ("lse", "lm")])
def test_steps_say_what_each_solver_did(method, first):
    steps, alone = (jl.fit(jl.weibull, FANS, method, solver=s).steps for s in ("auto", "newton"))
    assert (list(steps), list(alone)) == ([first, "newton"], ["newton"])
    assert steps[first] > 0
    assert 0 < steps["newton"] < alone["newton"]


def test_a_batch_counts_the_steps_of_each_sample():
    fits = jl.fit_many(jl.weibull, [FANS, [-1.0]])
    assert list(fits.steps["newton"]) == [
        jl.fit(jl.weibull, FANS, solver="newton").steps["newton"],
        0,
    ]


def test_too_few_steps_are_not_converged_in_every_entry_point():
    options = {"family": jl.lognormal, "solver": "newton", "max_steps": 1}
    with pytest.raises(jl.FitError, match="max_steps") as error:
        jl.fit(data=FANS, **options)
    statuses = [
        jl.fit_many(samples=[FANS], **options).status[0],
        jl.estimate(data=FANS, **options).status,
    ]
    assert [error.value.status, *statuses] == [jl.Status.NOT_CONVERGED] * 3


def test_a_looser_tolerance_takes_fewer_steps():
    tight, loose = (jl.fit(jl.lognormal, FANS, solver="newton", tolerance=t) for t in (1e-13, 1e-2))
    assert loose.steps["newton"] < tight.steps["newton"]
    assert loose.params == approx(tight.params, rel=1e-3)


@pytest.mark.parametrize("option", [{"max_steps": 0}, {"max_steps": 2.5}, {"tolerance": -1}])
def test_bad_limits_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        jl.fit(jl.weibull, FANS, **option)

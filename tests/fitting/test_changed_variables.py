"""A user's function is read afresh at each call, and a result keeps what it was made with."""

import cloudpickle
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from support import TIMES, compilations

import jaxlife as jl


def known_shape(setting):
    return jl.family("cdf")(lambda t, scale: 1 - jnp.exp(-((t / scale) ** setting["shape"])))


def aiming(setting, kind=jl.Objective):
    def error(dist, data):
        return jnp.log(dist.params["scale"] / setting["aim"])

    return kind(error if kind is jl.Residuals else lambda dist, data: error(dist, data) ** 2)


ENTRIES = {
    "fit": lambda *args: jl.fit(*args, solver="newton").params["scale"],
    "fit_many": lambda family, t, *rest: jl.fit_many(family, [t], *rest).params["scale"][0],
    "traced": lambda family, t, *rest: jax.jit(lambda t: jl.estimate(family, t, *rest))(t).params[
        "scale"
    ],
}


@pytest.mark.parametrize("entry", ENTRIES)
def test_a_family_follows_its_variable(entry):
    family = known_shape(setting := {"shape": 1.0})
    for shape in (1.0, 3.0):
        setting["shape"] = shape
        assert ENTRIES[entry](family, TIMES) == approx(np.mean(TIMES**shape) ** (1 / shape), 1e-5)


@pytest.mark.parametrize("kind", [jl.Objective, jl.Residuals])
@pytest.mark.parametrize("entry", ENTRIES)
def test_an_objective_follows_its_variable(entry, kind):
    method = aiming(setting := {}, kind)
    for setting["aim"] in (20.0, 70.0):
        assert ENTRIES[entry](jl.exponential, TIMES, method) == approx(setting["aim"], 1e-5)


def test_a_family_follows_its_variable_inside_a_combinator():
    family = jl.mixture(jl.exponential, jl.exponentiated(known_shape(setting := {"shape": 1.0})))
    setting["shape"] = 2.0
    assert family(1, 1, 1, 0.5).sf(3.0) == approx((np.exp(-3) + np.exp(-9)) / 2)


def test_a_fit_keeps_the_family_that_it_was_made_with():
    fit = jl.fit(known_shape(setting := {"shape": 1.0}), TIMES, solver="newton")
    setting["shape"] = 3.0
    assert fit.stderr["scale"] == approx(TIMES.mean() / 10**0.5)
    assert fit.dist.hazard(5.0) == approx(1 / TIMES.mean())


def test_refits_by_an_objective_that_has_changed_are_refused():
    fit = jl.fit(jl.exponential, TIMES, aiming(setting := {"aim": 20.0}), solver="newton")
    setting["aim"] = 70.0
    with pytest.raises(ValueError, match="changed since this fit"):
        jl.bootstrap(fit, 10)


def test_a_family_that_would_change_on_its_way_to_a_worker_is_refused():
    dist = known_shape(setting := {"shape": 1.0})(2.0)
    setting["shape"] = 3.0
    with pytest.raises(ValueError, match="computes something else"):
        cloudpickle.loads(cloudpickle.dumps(dist))


def test_new_functions_that_compute_the_same_compile_nothing():
    def work():
        jl.fit(known_shape({"shape": 2.0}), TIMES, aiming({"aim": 5.0}), solver="newton")

    work()
    with compilations() as seen:
        work()
    assert not seen


def test_targets_that_differ_inside_a_jit():
    fit = jl.fit(jl.weibull, TIMES)
    for ages in (np.array([10.0, 20.0]), np.array([50.0, 90.0])):
        found = jl.interval(fit, jax.jit(lambda d: d.sf(ages)), method="wald")  # noqa: B023
        assert found.estimate == approx(fit.dist.sf(ages))


def test_a_float32_checkpoint_notices_a_changed_objective(tmp_path):
    method, path = aiming(setting := {"aim": 2.0}), tmp_path / "study.json"
    jl.simulate(jl.exponential(1.0), 4, 8, method, checkpoint=path, dtype="float32")
    setting["aim"] = 3.0
    with pytest.raises(ValueError, match="different study"):
        jl.simulate(jl.exponential(1.0), 4, 8, method, checkpoint=path, dtype="float32")


def test_a_family_may_read_arrays_in_either_precision():
    powers, places = np.array([1.0, 2.0, 3.0]), np.array([0, 1])
    family = jl.family("cumulative_hazard")(lambda t, scale: ((t / scale) ** powers)[places].sum())
    assert family(2.0).cumulative_hazard(4.0) == approx(6)
    assert jax.jit(lambda t: family(2.0).cumulative_hazard(t))(4.0) == approx(6)
    powers[1] = 3
    assert family(2.0).cumulative_hazard(4.0) == approx(10)

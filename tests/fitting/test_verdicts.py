"""What a status or a note claims must be true."""

import jax.numpy as jnp
import numpy as np
import optax
import pytest
from pytest import approx
from scipy import optimize, stats
from support import TIMES, published

import jaxlife as jl

TWO_WEIBULLS = jl.mixture(jl.weibull, jl.weibull)
CLUSTERED = np.array([2, 2.2, *range(50, 150, 10)])


def status_of(*args, **options):
    try:
        return jl.fit(*args, **options, solver="newton").status
    except jl.FitError as error:
        return error.status


def log_scale(dist):
    return jnp.log(dist.params["scale"])


@pytest.mark.parametrize(
    "objective",
    [
        lambda dist, data: jnp.abs(dist.cdf(data.times) - (np.arange(10) + 0.5) / 10).max(),
        lambda dist, data: 1 + jnp.abs(log_scale(dist) - 30),
        lambda dist, data: 1 + (log_scale(dist) - 30) ** 4,
        lambda dist, data: jnp.abs((dist.cdf(data.times) > 0.5).sum() - 2.0),
    ],
    ids=["a corner", "a distant corner", "a flat bottom", "steps"],
)
def test_an_objective_with_a_minimum_is_not_said_to_have_none(objective):
    assert status_of(jl.exponential, TIMES, jl.Objective(objective)) != jl.Status.NO_OPTIMUM


@pytest.mark.parametrize("falling", [log_scale, lambda dist: 1 / dist.params["scale"]])
def test_an_objective_that_falls_for_ever_has_none(falling):
    method = jl.Objective(lambda dist, data: falling(dist))
    assert status_of(jl.exponential, TIMES, method) == jl.Status.NO_OPTIMUM


def test_a_likelihood_with_corners_is_not_said_to_have_no_maximum():
    @jl.family("cdf")
    def log_laplace(t, shape, scale):
        z = shape * jnp.log(t / scale)
        return jnp.where(z < 0, jnp.exp(-jnp.abs(z)) / 2, 1 - jnp.exp(-jnp.abs(z)) / 2)

    assert status_of(log_laplace, TIMES[:9]) != jl.Status.NO_OPTIMUM


@pytest.mark.parametrize(
    "limits",
    [
        {"fixed": {"shape_1": 8, "shape_2": 3}},
        {"fixed": {"shape_2": 3}, "bounds": {"shape_1": (None, 8)}},
    ],
    ids=["fixed", "bounded"],
)
def test_a_component_whose_spread_is_held_cannot_collapse(limits):
    def loss(x):
        densities = stats.weibull_min.pdf(CLUSTERED[:, None], [8, 3], scale=x[:2])
        return -np.log(densities @ [x[2], 1 - x[2]]).sum()

    best = optimize.minimize(loss, [2.1, 100, 0.2], method="Nelder-Mead", tol=1e-10)
    assert jl.fit(TWO_WEIBULLS, CLUSTERED, **limits, solver="newton").loglik == approx(-best.fun)


def test_nor_can_a_component_that_has_no_shape():
    # So far apart, each component is the mean of its own failures.
    fit = jl.fit(jl.mixture(jl.exponential, jl.exponential), [1e-9, 3e-9, *TIMES], solver="newton")
    assert fit.params == approx({"scale_1": 2e-9, "scale_2": TIMES.mean(), "weight": 1 / 6}, 1e-6)


@pytest.mark.parametrize("factor", [1e-12, 1 / 55, 1e3, 1e12])
@pytest.mark.parametrize("family", [jl.weibull, jl.gamma, jl.weibull3], ids=lambda f: f.name)
def test_the_scale_of_the_weights_changes_no_estimate(family, factor):
    rows = published("reported")["fractional_weights"]["columns"]
    plain, scaled = (
        jl.fit(family, jl.Data(rows["time"], failed=rows["failed"], count=w), solver="newton")
        for w in np.outer([1, factor], rows["w"])
    )
    assert scaled.params == approx(plain.params, rel=1e-7)


@pytest.mark.parametrize("factor", [1e-9, 0.03, 1e6])
def test_the_scale_of_the_weights_changes_no_verdict_on_a_mixture(factor):
    case = published("reported")["small_mixture"]
    data = jl.Data(case["columns"]["time"], count=factor)
    assert jl.fit(TWO_WEIBULLS, data, solver="newton").params["weight"] == approx(0.435354, 1e-5)
    spiked = np.append(stats.weibull_min.ppf(np.arange(1, 21) / 21, 2), [5.0, 5.0001])
    assert status_of(TWO_WEIBULLS, jl.Data(spiked, count=factor)) == jl.Status.NO_OPTIMUM


@pytest.mark.parametrize("factor", [1e-15, 1e15])
def test_the_scale_of_least_squares_weights_changes_no_estimate(factor):
    plain, scaled = (
        jl.fit(jl.weibull, TIMES, jl.LeastSquares(weights=w * np.arange(1, 11)))
        for w in (1, factor)
    )
    assert scaled.params == approx(plain.params, rel=1e-7)


@pytest.mark.parametrize("rate", [float("nan"), 0.0, 1.0], ids=["NaN", "still", "uphill"])
def test_a_note_says_when_newton_did_the_work(rate):
    fit = jl.fit(jl.weibull, TIMES, solver=optax.scale(rate))
    assert "Newton" in fit.notes[-1]


def test_a_batch_gives_that_note_too():
    assert "Newton" in jl.fit_many(jl.weibull, [TIMES], solver=optax.scale(0.0))[0].notes[-1]


@pytest.mark.parametrize(
    "solver", ["auto", "newton", optax.adam(0.05)], ids=["auto", "newton", "adam"]
)
def test_a_solver_that_works_gets_no_note(solver):
    assert not jl.fit(jl.weibull, TIMES, solver=solver).notes

"""Ends that depend on the parameters, and optima on them."""

import pickle

import cloudpickle
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from catalogue import CATALOGUE
from pytest import approx
from scipy import stats

import jaxlife as jl

LIVES = stats.pareto(2, scale=3).rvs(40, random_state=0)


@pytest.fixture(scope="module")
def pareto():
    return CATALOGUE["pareto"].make()


def test_an_optimum_on_the_edge_is_exact_and_has_no_wald_figures(pareto):
    fit, shape = jl.fit(pareto, LIVES), 1 / np.log(LIVES / LIVES.min()).mean()
    assert (fit.params["s"], fit.status) == (LIVES.min(), jl.Status.AT_BOUND)
    assert [fit.params["a"], fit.stderr["a"]] == approx([shape, shape / 40**0.5])
    assert np.isnan(fit.stderr["s"])
    assert "edge of the support" in fit.notes[0]
    with pytest.raises(ValueError, match="no Wald interval"):
        jl.interval(fit, "s", method="wald")


def test_the_default_bound_on_an_edge_is_the_exact_one(pareto):
    fit = jl.fit(pareto, LIVES)
    exact = stats.f(2, 78).ppf(0.95) / (39 * fit.params["a"])
    found = np.log(LIVES.min() / jl.interval(fit, "s", side="lower").lower)
    assert found == approx(exact, rel=0.1)  # three standard errors of the simulated cut-off


@pytest.mark.parametrize("name", ["uniform", "uniform_by_width"])
def test_both_ends_of_each_sample_in_a_batch(name):
    samples = np.random.default_rng(0).uniform(-2e6, 5e6, (6, 15))
    fits = jl.fit_many(CATALOGUE[name].make(), samples)
    assert fits.dist.quantile(0.0).tolist() == samples.min(axis=1).tolist()
    assert fits.dist.quantile(1.0) == approx(samples.max(axis=1), rel=1e-13)
    assert np.isnan(list(fits.stderr.values())).all()


def test_the_gradient_of_an_edge_is_that_of_the_smallest_time(pareto, x64):
    slopes = jax.jit(jax.grad(lambda t: jl.estimate(pareto, t).params["s"]))(jnp.array(LIVES))
    assert np.array(slopes) == approx(np.eye(40)[LIVES.argmin()])


def test_an_edge_beside_a_regression_on_another_parameter(pareto):
    group = np.arange(40) % 2
    fit = jl.fit(jl.regression(pareto, a="group"), jl.Data(LIVES, covariates={"group": group}))
    shapes = [1 / np.log(LIVES[group == g] / LIVES.min()).mean() for g in (0, 1)]
    assert fit.params["s"] == LIVES.min()
    assert fit.dist.at(group=[0, 1]).params["a"] == approx(shapes)


def test_the_formula_is_never_evaluated_outside():
    seen = []

    def record(ratio):
        seen.extend(np.ravel(ratio))
        return ratio

    @jl.family("sf", support=lambda a, s: (s, None))
    def watched(t, a, s):
        return jax.pure_callback(record, t, t / s, vmap_method="broadcast_all") ** -a

    seen.clear()
    assert watched(2, 3).cdf([-1.0, 0, 2, 6]).tolist() == approx([0, 0, 0, 0.75])
    assert min(seen) >= 1


def test_data_that_the_support_cannot_cover_are_refused(pareto):
    with pytest.raises(jl.DataError, match="row 2.*between 0 and 1"):
        jl.fit(CATALOGUE["kumaraswamy"].make(), [0.1, 0.5, 1.2, 0.7])
    with pytest.raises(jl.DataError, match="covering the data"):
        jl.fit(pareto, LIVES, fixed={"s": 4})


def test_a_support_follows_the_variables_that_it_reads_and_can_be_pickled():
    reach = {"times": 1.0}

    @jl.family("cdf", support=lambda s: (0, reach["times"] * s))
    def flat(t, s):
        return t / (reach["times"] * s)

    reach["times"] = 2.0
    assert pickle.loads(cloudpickle.dumps(flat(3))).quantile(1.0) == flat(3).quantile(1.0) == 6

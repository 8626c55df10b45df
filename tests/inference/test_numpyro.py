"""A distribution inside NumPyro's own machinery."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as priors
from numpyro import distributions
from numpyro.contrib.control_flow import scan
from numpyro.infer.util import log_density
from own_families import plain_weibull
from pytest import approx
from scipy import stats
from support import BEARINGS, TIMES

import jaxlife as jl


def test_the_density_under_scan_and_a_plate():
    scales, observed = np.array([10.0, 40.0]), TIMES.reshape(2, 5)

    def step(_, given):
        with numpyro.plate("units", 5):
            return None, numpyro.sample("t", jl.as_numpyro(jl.weibull(2.0, given[0])), obs=given[1])

    found = log_density(lambda: scan(step, None, (scales, observed)), (), {}, {})[0]
    assert found == approx(stats.weibull_min.logpdf(observed, 2, 0, scales[:, None]).sum(), 1e-5)


def test_components_of_a_mixture():
    parts = jl.as_numpyro(jl.weibull(jnp.array([1.0, 3.0]), 50.0))
    mixed = distributions.MixtureSameFamily(distributions.Categorical(jnp.array([0.3, 0.7])), parts)
    expected = np.log(stats.weibull_min.pdf(20, [1, 3], scale=50) @ [0.3, 0.7])
    assert mixed.log_prob(20.0) == approx(expected, rel=1e-5)
    with jax.numpy_rank_promotion("allow"):  # which NumPyro's categorical needs
        assert mixed.sample(jax.random.key(0), (4,)).shape == (4,)


def test_a_location_bounds_the_support():
    support = jl.as_numpyro(jl.weibull3(2, 3, 5)).support
    assert list(support(jnp.array([4.0, 6.0]))) == [False, True]


def test_a_posterior_against_numerical_integration():
    fans = jl.datasets.load("fans")
    beliefs = {"shape": priors.LogNormal(0.0, 0.5), "scale": priors.LogNormal(10.0, 1.0)}
    found = jl.posterior(jl.weibull, fans, beliefs)
    u, v = np.meshgrid(np.linspace(-2, 1.5, 200), np.linspace(8, 15, 200))
    life = stats.weibull_min(np.exp(u)[..., None], scale=np.exp(v)[..., None])
    loglik = np.where(fans.failed, life.logpdf(fans.times), life.logsf(fans.times)).sum(axis=-1)
    weight = np.exp(loglik - loglik.max()) * stats.norm.pdf(u, 0, 0.5) * stats.norm.pdf(v, 10, 1)
    for name, grid in (("shape", u), ("scale", v)):
        logs = np.log(found.draws[name])
        assert logs.mean() == approx(
            np.average(grid, weights=weight), abs=3.5 * logs.std() / found.ess[name] ** 0.5
        )
        assert found.rhat[name] < 1.01
        assert found.ess[name] > 2000
    below = life.ppf(0.1)[..., 0] < found.interval(lambda d: d.quantile(0.1)).lower
    assert np.average(below, weights=weight) == approx(0.025, abs=0.01)
    assert found.divergences == 0


def test_any_distribution_works_in_numpyro():
    def model(observed=None):
        return numpyro.sample(
            "t", jl.as_numpyro(plain_weibull(2.0, 80.0)).expand([23]), obs=observed
        )

    density = jax.jit(lambda t: numpyro.infer.util.log_density(model, (t,), {}, {})[0])(BEARINGS)
    assert density == approx(stats.weibull_min.logpdf(BEARINGS, 2, 0, 80).sum(), rel=1e-5)
    draws = numpyro.infer.Predictive(model, num_samples=100)(jax.random.key(0))["t"]
    assert stats.kstest(np.ravel(draws), "weibull_min", (2, 0, 80)).pvalue > 1e-3

"""A distribution inside NumPyro's own machinery."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions
from numpyro.contrib.control_flow import scan
from numpyro.infer.util import log_density
from pytest import approx
from scipy import stats
from support import TIMES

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

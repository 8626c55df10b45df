"""Fits under a trace."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import BEARINGS, FANS

import jaxlife as jl


@pytest.mark.parametrize("bounds", [None, {"shape": (None, 0.3)}], ids=["free", "on a bound"])
def test_gradients_in_data_and_weights_match_differences(x64, bounds):
    def scale(x):
        method = jl.LeastSquares(weights=x[1])
        return jl.estimate(jl.weibull, x[0], method, bounds=bounds).params["scale"]

    forward, backward = jax.jit(jax.jacfwd(scale)), jax.jit(jax.grad(scale))

    @given(st.integers(0, 2**32))
    def check(seed):
        rng = np.random.default_rng(seed)
        x, way = np.array([rng.weibull(2, 8), rng.uniform(1, 2, 8)]), rng.normal(size=(2, 8))
        difference = (scale(x + 1e-6 * way) - scale(x - 1e-6 * way)) / 2e-6
        assert (backward(x) * way).sum() == approx(difference, rel=1e-5, abs=1e-7)
        assert np.asarray(forward(x)) == approx(np.asarray(backward(x)), rel=1e-8)

    check()


def test_gradients_of_censored_fits_under_vmap(x64):
    def shape(times):
        return jl.estimate(jl.weibull, jl.Data(times, failed=FANS.failed)).params["shape"]

    gradients = jax.jit(jax.vmap(jax.grad(shape)))(jnp.stack([FANS.times, 2 * FANS.times]))
    step = np.eye(70)[0] * 1e-3
    difference = (shape(FANS.times + step) - shape(FANS.times - step)) / 2e-3
    assert np.asarray(gradients[:, 0]) == approx([difference, difference / 2], rel=1e-5)


def test_a_traced_fit_follows_the_callers_precision():
    found = jax.jit(lambda t: jl.estimate(jl.weibull, t))(np.array([BEARINGS, -BEARINGS]))
    assert found.params["shape"].dtype == np.float32
    assert list(found.ok) == [True, False]
    assert found.params["shape"][0] == approx(2.101847, rel=1e-4)

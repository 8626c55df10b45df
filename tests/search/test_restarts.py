"""A search that fails from its first start is tried again, in each entry point."""

import jax
import jax.numpy as jnp
import pytest
from pytest import approx
from support import TIMES

import jaxlife as jl


@jl.Objective
def with_a_hole(dist, data):
    """It is undefined around the usual start, which lies near the sample's mean."""
    x = jnp.log(dist.params["scale"] / data.times.mean())
    return jnp.where(jnp.abs(x) < 0.5, jnp.nan, 1 + (x - 1) ** 2)


@pytest.mark.parametrize(
    "scale",
    [
        lambda: jl.fit(jl.exponential, TIMES, with_a_hole).params["scale"],
        lambda: jl.fit_many(jl.exponential, [TIMES, TIMES], with_a_hole).params["scale"][1],
        lambda: jax.jit(lambda t: jl.estimate(jl.exponential, t, with_a_hole))(TIMES).params[
            "scale"
        ],
    ],
    ids=["fit", "fit_many", "traced"],
)
def test_a_restart_gets_out_of_a_hole(scale):
    assert scale() == approx(jnp.e * TIMES.mean(), rel=1e-5)

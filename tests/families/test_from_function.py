"""A family from one function."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxlife as jl


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda t, scale: jnp.exp(-t / scale), "monotonic"),
        (lambda t, scale: t / scale, "out of the range"),
        (lambda t, scale: 1 - np.exp(-t / scale), "jax.numpy"),
    ],
)
def test_a_function_that_is_no_cdf_is_explained(formula, message):
    with pytest.raises((ValueError, TypeError), match=message):
        jl.family("cdf")(formula)

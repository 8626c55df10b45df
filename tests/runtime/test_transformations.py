"""Fusion and hoisting leave a function's value as it was."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from jaxlife.runtime.fusion import with_fused_sums
from jaxlife.runtime.jaxprs import hoist

OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: jnp.tanh(a * b),
    lambda a, b: a - b.sum() / 7,
    lambda a, b: a * jnp.sin(b[:3].sum()),
    lambda a, b: jnp.where((a > 1).any(), b, -b),
    lambda a, b: jax.jit(lambda a: a / 2 + a.sum() / 9)(a),
    lambda a, b: jax.nn.relu(a) + 0.25,
    lambda a, b: a + 0.5,
]
recipes = st.lists(
    st.tuples(st.sampled_from(OPERATIONS), *[st.integers(0, 20)] * 2), min_size=1, max_size=8
)


def built(recipe):
    def function(x, rows):
        values = [rows, jnp.cos(rows), x * rows]
        for operation, i, j in recipe:
            values.append(operation(values[i % len(values)], values[j % len(values)]))
        return jnp.stack([value.sum() for value in values])

    return function


@pytest.mark.parametrize("transformation", ["fusion", "hoisting"])
@given(recipes, st.integers(0, 2**32))
def test_the_value_is_unchanged(transformation, recipe, seed):
    with jax.enable_x64(True):
        function, rows = built(recipe), jnp.asarray(np.random.default_rng(seed).normal(size=7))
        if transformation == "fusion":
            found = with_fused_sums(function, 0.7, rows)
        else:
            found = hoist(lambda x: function(x, rows), 0.1)(0.7)
        assert np.asarray(found) == approx(np.asarray(function(0.7, rows)), abs=1e-11)


def test_a_lone_sum_is_unchanged():
    assert with_fused_sums(jnp.sum, jnp.arange(5.0)) == 10


def test_hoisted_work_is_not_repeated():
    hoisted = hoist(lambda x: x * jnp.log(jnp.arange(1.0, 4)), 1.0)
    assert "log" not in str(jax.make_jaxpr(hoisted)(1.0))

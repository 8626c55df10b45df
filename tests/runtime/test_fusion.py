"""Sums are the same whether XLA takes them together or apart."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx

from jaxlife.runtime import fusion

VALUES = np.random.default_rng(0).normal(size=20)


def moments(xp, values):
    mean = xp.sum(values) / len(values)
    return mean, xp.sum((values - mean) ** 2), xp.sum(xp.exp(values)), xp.any(values > 5)


@pytest.mark.parametrize("together", [True, False])
def test_sums_keep_their_values(monkeypatch, x64, together):
    monkeypatch.setattr(fusion, "vectorises_joint_sums", lambda: together)

    def fused(values):
        return fusion.with_fused_sums(lambda values: moments(jnp, values), values)

    assert np.array(fused(VALUES), float) == approx(np.array(moments(np, VALUES), float))
    names = [equation.primitive.name for equation in jax.make_jaxpr(fused)(VALUES).eqns]
    assert (names.count("reduce"), names.count("reduce_sum")) == ((2, 0) if together else (0, 3))

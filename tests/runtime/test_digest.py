"""A digest is equal for functions that compute the same, and differs for all others."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxlife.runtime.functions import trace


def with_rule(slope, curvature=0.0):
    inner = jax.custom_jvp(lambda x: 1 + 0 * x)
    inner.defjvp(lambda x, dx: (inner(*x), curvature * dx[0]))
    outer = jax.custom_jvp(lambda x: x)
    outer.defjvp(lambda x, dx: (outer(*x), slope * inner(*x) * dx[0]))
    return outer


def long_array(k):
    values = np.zeros(5000)
    values[2500] = k
    return values


def noisy(key):
    return lambda x: x + jax.random.normal(key)


def root(power=1, step=1, tangent=1):
    """A root whose equation, solver and derivative can each change alone."""
    return lambda x: jax.lax.custom_root(
        lambda y: y**power - x, x, lambda _, y: y * step, lambda slope, b: tangent * b / slope(1.0)
    )


MAKERS = {
    "a literal": lambda k: lambda x: x * (1 + k * 1e-15),
    "the middle of a long array": lambda k: lambda x: (x * long_array(k)).sum(),
    "an array in a jit": lambda k: jax.jit(lambda x: (x * long_array(k)).sum()),
    "a JAX array in two jits": lambda k: jax.jit(jax.jit(lambda x: x * jnp.asarray(long_array(k)))),
    "a branch": lambda k: (
        lambda x: jax.lax.cond(x > 0, jax.jit(lambda: long_array(k) * 1), lambda: long_array(0))
    ),
    "a loop's length": lambda k: lambda x: jax.lax.fori_loop(0, k, lambda _, y: y * y, x),
    "a loop's derivative": lambda k: jax.grad(MAKERS["a loop's length"](k)),
    "a loop's condition": lambda k: lambda x: jax.lax.while_loop(lambda y: y < k, jnp.exp, x),
    "a root's equation": lambda k: root(power=k),
    "a root's solver": lambda k: root(step=k),
    "a root's derivative": lambda k: root(tangent=k),
    "a search": lambda k: lambda x: jnp.searchsorted(jnp.arange(3.0), x, ("left", "right")[k - 1]),
    "a contraction": lambda k: lambda x: jnp.einsum(f"ij->{'ij'[k - 1]}", x * jnp.tri(2)),
    "a power of two": lambda k: lambda x: jnp.ldexp(jnp.frexp(x)[0], k),
    "a key": lambda k: noisy(jax.random.key(k)),
    "a key in a jit": lambda k: jax.jit(noisy(jax.random.key(k))),
    "an index": lambda k: lambda x: (x * jnp.arange(9.0)).at[jnp.array([k])].add(1.0),
    "a first derivative": lambda k: with_rule(k),
    "a second derivative": lambda k: with_rule(1.0, k),
}


@pytest.mark.parametrize("place", MAKERS)
def test_a_difference_anywhere_changes_the_digest(place):
    assert trace(MAKERS[place](1), 1.0) != trace(MAKERS[place](2), 1.0)


@pytest.mark.parametrize("place", MAKERS)
def test_a_new_object_that_computes_the_same_keeps_it(place):
    assert trace(MAKERS[place](1), 1.0) == trace(MAKERS[place](1), 1.0)


def test_a_callback_equals_nothing_else():
    def function(x):
        return jax.pure_callback(np.sin, x, x)

    assert trace(function, 1.0) != trace(function, 1.0)


def test_a_trace_keeps_the_array_that_it_saw(x64):
    factors = np.ones(3)
    traced = trace(lambda x: (x * factors).sum(), 1.0)
    factors *= 2
    assert traced(1.0) == 3

"""Derivative rules that take a function's own slopes forward, once for all its callers' needs."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import SymbolicZero


def with_forward_derivatives(function: Callable[..., Array]) -> Callable[..., Array]:
    """`function` of float scalars, with its partial derivatives of every order taken forward.

    That gives reverse mode to a loop of unknown length, which JAX differentiates only forward.
    """

    def rule(primals: tuple[Array, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
        moving = [i for i, tangent in enumerate(tangents) if not isinstance(tangent, SymbolicZero)]

        def value_and_partials(*at: Array) -> Array:
            def of_moving(vector: Array) -> Array:
                replaced = dict(zip(moving, vector, strict=True))
                return function(*(replaced.get(i, value) for i, value in enumerate(at)))

            vector = jnp.stack([at[i] for i in moving])
            along = jax.vmap(lambda d: jax.jvp(of_moving, (vector,), (d,)), out_axes=(None, 0))
            value, partials = along(jnp.eye(len(moving), dtype=vector.dtype))
            return jnp.concatenate([value[None], jnp.where(jnp.isinf(value), 0.0, partials)])

        found = with_forward_derivatives(value_and_partials)(*primals)
        moves = [found[place] * tangents[i] for place, i in enumerate(moving, 1)]
        return found[0], sum(moves[1:], moves[0])

    wrapped = jax.custom_jvp(function)
    wrapped.defjvp(rule, symbolic_zeros=True)
    return wrapped


def by_one_slope(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """An elementwise `function`, whose derivative in any parameter is its slope times the move.

    A Hessian in three parameters then takes three numbers through its steps, and not ten.
    """

    @functools.cache
    def slope() -> Callable[[Array], Array]:
        return by_one_slope(lambda x: jax.jvp(function, (x,), (jnp.ones_like(x),))[1])

    wrapped = jax.custom_jvp(jax.jit(function))
    wrapped.defjvp(lambda x, dx: (wrapped(*x), slope()(*x) * dx[0]))
    return wrapped

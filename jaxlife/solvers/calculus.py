"""Derivatives and linear algebra for a handful of variables."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.numerics.floats import library_of
from jaxlife.runtime.fusion import with_fused_sums

Function = Callable[[Any], Array]  # of a vector, or of a tuple of scalars

FORWARD_UP_TO = 3
_FUSED_UP_TO = 5


class Taylor(NamedTuple):
    value: Array
    gradient: Array
    hessian: Array

    def plus(self, other: "Taylor") -> "Taylor":
        return Taylor(*(a + b for a, b in zip(self, other, strict=True)))


def taylor(function: Function, x: Array) -> Taylor:
    """Forward over forward for a few variables, which fuses well; over reverse for more."""
    basis = jnp.eye(len(x), dtype=x.dtype)
    first = value_and_gradient(function)
    if len(x) == 1:
        (value, gradient), (_, row) = jax.jvp(first, (x,), (basis[0],))
        return Taylor(value, gradient, row[None])
    (value, gradient), (_, hessian) = jax.vmap(
        lambda direction: jax.jvp(first, (x,), (direction,)), out_axes=(None, 0)
    )(basis)
    return Taylor(value, gradient, hessian)


def fused_taylor(function: Function, x: Array) -> Taylor:
    """`taylor` in one pass over the rows: slower to compile, and several times faster to run."""
    size = len(x)
    if size > _FUSED_UP_TO:
        return taylor(function, x)

    def along(index: int, inner: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda x: jax.jvp(
            lambda one: inner((*x[:index], one, *x[index + 1 :])),
            (x[index],),
            (np.ones((), x[index].dtype),),
        )

    def entries(*x: Array) -> dict[tuple[int, int], Any]:
        return {(i, j): along(j, along(i, function))(x) for i in range(size) for j in range(i + 1)}

    found = with_fused_sums(entries, *x)
    hessian = [[found[max(i, j), min(i, j)][1][1] for j in range(size)] for i in range(size)]
    gradient = [found[i, i][0][1] for i in range(size)]
    return Taylor(found[0, 0][0][0], jnp.stack(gradient), jnp.array(hessian))


def value_and_gradient(function: Function) -> Callable[[Array], tuple[Array, Array]]:
    def both(x: Array) -> tuple[Array, Array]:
        if len(x) > FORWARD_UP_TO:
            return jax.value_and_grad(function)(x)
        if len(x) == 1:
            value, slope = jax.jvp(function, (x,), (jnp.ones_like(x),))
            return value, slope[None]
        along = jax.vmap(
            lambda direction: jax.jvp(function, (x,), (direction,)), out_axes=(None, 0)
        )
        return along(jnp.eye(len(x), dtype=x.dtype))

    return both


def descent(
    hessian: Array, gradient: Array, held: Array, radius: Any = None
) -> tuple[Array, Array]:
    """Newton's step in the variables that are not `held`, and the pivots of the Hessian.

    Given a `radius`, each pivot is made positive and large enough to keep its part of the step
    within it, so stiff directions get a full step while flat ones are reined in. This is plain
    elimination, since a LAPACK call would not vectorise over a batch.
    """
    xp, free, size = library_of(gradient), ~held, len(held)
    identity = xp.eye(size, dtype=hessian.dtype).reshape(size, size, *[1] * (held.ndim - 1))
    matrix = xp.where(free[:, None] & free[None, :], hessian, identity)
    right = xp.where(free, -gradient, 0.0)
    eliminated = []
    for _ in range(size):
        pivot = matrix[0, 0]
        if radius is not None:
            least = xp.maximum(xp.abs(right[0]) / radius, xp.finfo(pivot.dtype).tiny)
            pivot = xp.maximum(xp.abs(pivot), least)
        column = matrix[1:, 0] / pivot
        eliminated.append((pivot, column, right[0] / pivot))
        matrix = matrix[1:, 1:] - column[:, None] * matrix[:1, 1:]
        right = right[1:] - column * right[0]
    step = eliminated[-1][2][None]
    for _, column, alone in reversed(eliminated[:-1]):
        step = xp.concatenate([(alone - (column * step).sum(axis=0))[None], step])
    return step, xp.stack([pivot for pivot, _, _ in eliminated])


def longest(vector: Array) -> Array:
    """The size of its largest element."""
    return abs(vector).max(axis=0)


def select(condition: Any, chosen: Any, otherwise: Any) -> Any:
    where = library_of(condition).where
    return jax.tree.map(lambda a, b: where(condition, a, b), chosen, otherwise)

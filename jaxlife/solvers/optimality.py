"""The one check that decides whether a point is an optimum, whichever solver found it."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.numerics.floats import epsilon, library_of
from jaxlife.solvers.calculus import Function, Taylor, descent, longest, value_and_gradient

_LOOSEST = 0.01  # the steps of a runaway search must not pass for tiny ones


class Box(NamedTuple):
    """Closed bounds on the variables, which are scaled so that a change of 1 is a large one."""

    lower: Array
    upper: Array

    def clip(self, x: Array) -> Array:
        # Unlike jnp.clip, this keeps the whole derivative on the bound itself.
        where = library_of(x).where
        return where(x < self.lower, self.lower, where(x > self.upper, self.upper, x))

    def blocks(self, x: Array, direction: Array) -> Array:
        return ((x <= self.lower) & (direction < 0)) | ((x >= self.upper) & (direction > 0))


class Verdict(NamedTuple):
    pinned: Array  # on a bound, and pushed against it by the gradient
    step: Array  # Newton's, in the other variables
    decrement: Array  # twice the fall that the step promises
    definite: Array
    optimal: Array


def examine(x: Array, local: Taylor, box: Box | None, tolerance: Any = None) -> Verdict:
    """An optimum has a definite Hessian, a tiny Newton decrement, and a tiny Newton step.

    The step matters: toward a limit at infinity the decrement vanishes, but the step does not.
    A `tolerance` is the length of a tiny step, down to what rounding allows.
    """
    xp, eps, size = library_of(x), epsilon(), abs(local.value)
    pinned = xp.zeros(x.shape, bool) if box is None else box.blocks(x, -local.gradient)
    step, pivots = descent(local.hessian, local.gradient, pinned)
    decrement, length = -(local.gradient * step).sum(axis=0), longest(step)
    # Along a level ridge the curvature is rounding error, which may well be positive.
    noise = eps**0.7 * xp.maximum(size, abs(xp.diagonal(local.hessian).T))
    definite = (pinned | (pivots > noise)).all(axis=0) & xp.isfinite(decrement)
    if tolerance is None:
        settled = (length < eps**0.65) | (
            (length < eps ** (1 / 3)) & (decrement <= eps**0.7 * size)
        )
    else:
        settled = length < xp.clip(tolerance, eps**0.9, _LOOSEST)
    settled |= (length < eps**0.2) & (decrement <= 8 * eps * size)
    # A level ridge that bends also seems curved, in proportion to the gradient that is left.
    settled &= (pinned | (pivots > 10 * longest(local.gradient * ~pinned))).all(axis=0)
    return Verdict(pinned, step, decrement, definite, definite & settled & xp.isfinite(size))


def implicitly(objective: Function, optimum: Array, pinned: Array) -> Array:
    """`optimum`, made differentiable in whatever `objective` closes over. Pinned variables stay."""

    def condition(x: Array) -> Array:
        return jnp.where(pinned, x - optimum, value_and_gradient(objective)(x)[1])

    def solve_tangent(linear: Function, y: Array) -> Array:
        return descent(jax.jacfwd(linear)(y), -y, pinned)[0]

    return jax.lax.custom_root(condition, optimum, lambda _, x: x, solve_tangent)

"""A sum over rows that depends on many coefficients through a few linear predictors."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array


def to_second_order(
    total: Callable[[list[Array]], Array], designs: list[Array], coefficients: list[Array]
) -> Array:
    """`total([X @ b, ...])`, with exact first and second derivatives in b, and none beyond.

    Each row's term depends only on its own predictors, so the Hessian is X' W X. Autodiff would
    instead push every coefficient's direction through every row.
    """
    held = jax.lax.stop_gradient(coefficients)
    moves = [b - b0 for b, b0 in zip(coefficients, held, strict=True)]
    predictors = [design @ b for design, b in zip(designs, held, strict=True)]
    (value, slopes), along = jax.linearize(jax.value_and_grad(total), predictors)
    sound = ~jnp.isnan(value)
    for i, (design, move) in enumerate(zip(designs, moves, strict=True)):
        value += slopes[i] @ design @ move
        weights = along([jnp.full_like(p, i == j) for j, p in enumerate(predictors)])[1]
        # A branch keeps XLA from working the weights out for each column.
        weights = jax.lax.cond(
            sound, lambda w: w, lambda w: [jnp.nan * p for p in w], weights[: i + 1]
        )
        for j in range(i + 1):
            block = jnp.tensordot(weights[j][:, None] * design, designs[j], (0, 0))
            value += move @ block @ moves[j] / (2 if i == j else 1)
    return value

"""The regularised incomplete beta function in log space. JAX's has no derivatives in a and b."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.numerics.floats import as_float
from jaxlife.numerics.forward import with_forward_derivatives
from jaxlife.numerics.incomplete_gamma import stirling_error
from jaxlife.numerics.logarithms import log, log1p
from jaxlife.numerics.special import log1mexp

_MOST_TERMS = 1500


@jax.jit
def log_incomplete_beta(a: Array, b: Array, log_x: Array, log_rest: Array) -> tuple[Array, Array]:
    """log I(x; a, b) and the log of 1 less that, from the logs of x and 1 - x. All are scalars."""
    a, b, log_x, log_rest = map(as_float, (a, b, log_x, log_rest))
    lower = log_x - log_rest < log(a + 1) - log(b + 1)  # where the fraction converges quickly
    a, b, log_x, log_rest = (
        jnp.where(lower, one, other)
        for one, other in ((a, b), (b, a), (log_x, log_rest), (log_rest, log_x))
    )
    fraction = with_forward_derivatives(_continued_fraction)(a, b, jnp.exp(log_x))
    direct = a * log_x + b * log_rest - log_beta(a, b) - log(a * fraction)
    other = log1mexp(direct)
    return jnp.where(lower, direct, other), jnp.where(lower, other, direct)


def log_beta(a: Array, b: Array) -> Array:
    """For positive arguments. JAX's `betaln` keeps only seven digits once one of them passes 8."""
    a, b = as_float(a), as_float(b)
    errors = stirling_error(1 / a) + stirling_error(1 / b) - stirling_error(1 / (a + b))
    shares = (a - 0.5) * log1p(b / a) + (b - 0.5) * log1p(a / b)
    return log(2 * jnp.pi / (a + b)) / 2 - shares + errors


def _continued_fraction(a: Array, b: Array, x: Array) -> Array:
    """DLMF 8.17.22, from a fixed depth: for a whole b it ends early, but its derivatives do not."""

    def two_levels(state: tuple[Array, Array]) -> tuple[Array, Array]:
        depth, below = state
        m = as_float(depth)
        even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        return depth - 1, 1 + odd / (1 + even / below)

    needed = jnp.nan_to_num(24 + 2 * jnp.sqrt(jnp.maximum(a, b)))
    depth = jnp.minimum(needed, _MOST_TERMS).astype(jnp.int32)
    return jax.lax.while_loop(lambda state: state[0] >= 0, two_levels, (depth, jnp.ones_like(x)))[1]

"""Functions that stay accurate, with finite derivatives, far into the tails.

Each branch of a `where` is fed a harmless value when it is not taken: otherwise its infinite
derivative times the zero of the mask would be NaN.
"""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import erf

from jaxlife.numerics.floats import epsilon, limits
from jaxlife.numerics.forward import by_one_slope
from jaxlife.numerics.logarithms import log, log1p


def safe_log(x: Array) -> Array:
    """log x, and -inf for x <= 0."""
    empty = x <= 0
    return jnp.where(empty, -jnp.inf, log(jnp.where(empty, 1.0, x)))


@jax.custom_jvp
def safe_exp(x: Array) -> Array:
    """exp x. It may overflow to inf, but its derivatives stay finite."""
    return jnp.exp(x)


@jax.custom_jvp
def _finite_exp(x: Array) -> Array:
    return jnp.minimum(jnp.exp(x), limits().max ** 0.9)


safe_exp.defjvp(lambda x, dx: (safe_exp(*x), dx[0] * _finite_exp(*x)))
_finite_exp.defjvp(lambda x, dx: (_finite_exp(*x), dx[0] * _finite_exp(*x)))


@jax.custom_jvp
def log1mexp(x: Array) -> Array:
    """log(1 - exp x) for x <= 0."""
    near_zero = x > -math.log(2)
    return jnp.where(near_zero, safe_log(-jnp.expm1(x)), log1p(-jnp.exp(x)))


@jax.custom_jvp
def _odds(x: Array) -> Array:
    """p / (1 - p) for p = exp x, and 0 where there are none."""
    return jnp.where(x >= 0, 0.0, -jnp.exp(x) / jnp.expm1(x))


# Stated derivatives cost a few products, where traced ones would go through every branch.
log1mexp.defjvp(lambda x, dx: (log1mexp(*x), -_odds(*x) * dx[0]))
_odds.defjvp(lambda x, dx: (odds := _odds(*x), odds * ((1 + odds) * dx[0])))


def log_add(a: Array, b: Array) -> Array:
    """log(exp a + exp b), where either or both may be -inf."""
    high, low = jnp.where(a > b, a, b), jnp.where(a > b, b, a)
    lone = jnp.isneginf(low)
    difference = jnp.where(lone, 0.0, low) - jnp.where(lone, 0.0, high)
    return high + jnp.where(lone, 0.0, log1p(jnp.exp(difference)))


def log_subtract(a: Array, b: Array) -> Array:
    """log(exp a - exp b) for a >= b, where either or both may be -inf."""
    lone = jnp.isneginf(b)
    difference = jnp.where(lone, -1.0, b) - jnp.where(lone, 0.0, a)
    return a + jnp.where(lone, 0.0, log1mexp(difference))


@jax.custom_jvp
def softplus(x: Array) -> Array:
    """log(1 + exp x)."""
    return jnp.maximum(x, 0.0) + log1p(jnp.exp(-jnp.abs(x)))


@jax.custom_jvp
def _shares(x: Array) -> tuple[Array, Array]:
    """p and 1 - p, from the log of their ratio."""
    ratio = jnp.exp(-jnp.abs(x))
    larger = 1 / (1 + ratio)
    return jnp.where(x > 0, 1.0, ratio) * larger, jnp.where(x > 0, ratio, 1.0) * larger


@_shares.defjvp
def _shares_move(x: tuple[Array], dx: tuple[Array]) -> tuple[Any, Any]:
    p, q = _shares(*x)
    return (p, q), (move := p * q * dx[0], -move)


softplus.defjvp(lambda x, dx: (softplus(*x), _shares(*x)[0] * dx[0]))


def log_softplus(x: Array) -> Array:
    tiny = x < math.log(epsilon()) / 2
    series = x - jnp.exp(jnp.where(tiny, x, 0.0)) / 2
    return jnp.where(tiny, series, log(softplus(jnp.where(tiny, 0.0, x))))


@by_one_slope
def log_gumbel_cdf(z: Array) -> Array:
    """log(1 - exp(-exp z))."""
    tiny = z < math.log(epsilon()) / 2
    hazard = safe_exp(z)
    return jnp.where(tiny, z - hazard / 2, log1mexp(-jnp.where(tiny, 1.0, hazard)))


@by_one_slope
def other_tail(w: Array) -> Array:
    """Turn log(-log p) into log(-log(1 - p)). It is its own inverse."""
    far = w > math.log(-math.log(epsilon()))
    return jnp.where(far, -safe_exp(w), log(-log_gumbel_cdf(jnp.where(far, 0.0, w))))


def log_minus_log(log_p: Array, log_q: Array) -> Array:
    """log(-log p), from the logs of p and of q = 1 - p. It holds even where q underflows."""
    return jnp.where(log_q < math.log(epsilon()), log_q, safe_log(-log_p))


def log_within_normal(log_z: Array, log_outside: Array) -> Array:
    """log erf(z / sqrt 2), given the log of its complement."""
    tiny, small = log_z < math.log(epsilon()), log_z < 0
    z = jnp.exp(jnp.where(small & ~tiny, log_z, 0.0))
    near = jnp.where(tiny, log_z + math.log(2 / math.pi) / 2, log(erf(z / math.sqrt(2))))
    return jnp.where(small, near, log1mexp(jnp.where(small, -1.0, log_outside)))


def exprel(x: Array, order: int = 1) -> Array:
    """exp x less the first `order` terms of its series, over x^order. It is smooth through 0."""
    small = jnp.abs(x) < 0.1
    near, far = jnp.where(small, x, 0.0), jnp.where(small, 1.0, x)
    series = jnp.zeros_like(near)
    for k in range(11, -1, -1):
        series = series * near + 1 / math.factorial(k + order)
    rest = jnp.expm1(far) - sum(far**k / math.factorial(k) for k in range(1, order))
    return jnp.where(small, series, rest / far**order)

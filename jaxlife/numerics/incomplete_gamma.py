"""The regularised incomplete gamma functions in log space, differentiable to any order.

JAX's own has no second derivative in the shape, and its logarithm underflows. Here each tail is
x^a exp(-x) / Gamma(a) times a sum of fixed length, which autodiff can go straight through.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln

from jaxlife.numerics.floats import as_float, limits
from jaxlife.numerics.special import log1mexp, safe_exp

_STIRLING_ABOVE = 20.0
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188)
_SERIES_BELOW = 3.0
_SERIES_TERMS = 28
_NEGLIGIBLE_EXPONENT = 38.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


@jax.jit
def log_incomplete_gamma(a: Array, log_x: Array) -> tuple[Array, Array]:
    """log P(a, x) and log Q(a, x), for a > 0."""
    return jnp.vectorize(_both_tails)(as_float(a), as_float(log_x))[:2]


@jax.jit
def log_gamma_hazard(a: Array, log_x: Array) -> Array:
    """The log of x times the hazard, without the cancellation of the density and the survival."""
    return jnp.vectorize(_both_tails)(as_float(a), as_float(log_x))[2]


def log_kernel(a: Array, log_x: Array) -> Array:
    """log(x^a exp(-x) / Gamma(a)), whose three large terms would cancel for a large shape."""
    large = a > _STIRLING_ABOVE
    big, small = jnp.where(large, a, _STIRLING_ABOVE), jnp.where(large, 1.0, a)
    stirling = jnp.log(big / (2 * math.pi)) / 2 - sum(
        c * big ** (-2 * k - 1) for k, c in enumerate(_STIRLING)
    )
    at_peak = jnp.where(large, stirling, small * (jnp.log(small) - 1) - gammaln(small))
    offset = log_x - jnp.log(a)
    return at_peak + a * (offset - jnp.expm1(offset))


def _both_tails(a: Array, log_x: Array) -> tuple[Array, Array, Array]:
    # Beyond this the survival is exp(-x) to rounding, and the derivatives below would overflow.
    given, beyond = log_x, log_x > math.log(limits().max) / 5
    log_x = jnp.where(beyond, math.log(limits().max) / 5, log_x)
    x = jnp.exp(log_x)
    small = x < _SERIES_BELOW
    lower = small | (x < a)
    factor = jnp.where(
        small,
        _series(a, jnp.where(small, log_x, 0.0)),
        _integral(a, jnp.where(small, _SERIES_BELOW, x)),
    )
    kernel = log_kernel(a, log_x)
    direct = jnp.where(beyond & ~lower, -safe_exp(given), kernel + jnp.log(factor))
    other = log1mexp(direct)
    hazard = jnp.where(lower, kernel - other, jnp.where(beyond, given, -jnp.log(factor)))
    return jnp.where(lower, direct, other), jnp.where(lower, other, direct), hazard


def _series(a: Array, log_x: Array) -> Array:
    """The sum over k of x^k / (a (a + 1) ... (a + k))."""
    ratios = log_x - jnp.log(a + jnp.arange(1, _SERIES_TERMS))
    running_sum = as_float(np.tri(_SERIES_TERMS - 1))
    return (1 + jnp.exp(running_sum @ ratios).sum()) / a


def _integral(a: Array, x: Array) -> Array:
    """The smaller tail, integrated over s = |log(t / x)| until the integrand is negligible."""
    side = jnp.where(x < a, -1.0, 1.0)

    def decay(s: Array, a: Array, x: Array) -> Array:
        return x * jnp.expm1(side * s) - a * side * s

    a0, x0 = jax.lax.stop_gradient((a, x))

    def refine(_: int, end: Array) -> Array:
        slope = side * (x0 * jnp.exp(side * end) - a0)
        return end - (decay(end, a0, x0) - _NEGLIGIBLE_EXPONENT) / slope

    guess = _NEGLIGIBLE_EXPONENT / (jnp.abs(a0 - x0) + jnp.sqrt(_NEGLIGIBLE_EXPONENT * x0 / 2))
    end = jax.lax.fori_loop(0, 4, refine, guess)
    return end / 2 * jnp.exp(-decay(end * as_float((_NODES + 1) / 2), a, x)) @ as_float(_WEIGHTS)

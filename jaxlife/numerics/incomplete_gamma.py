"""The regularised incomplete gamma functions in log space, differentiable to any order.

JAX's own has no second derivative in the shape, and its logarithm underflows. Here each tail is
x^a exp(-x) / Gamma(a) times a sum of fixed length. The derivatives of the log of a sum are moments
of its terms' scores, so one pass over the terms gives the first two.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln

from jaxlife.numerics.floats import as_float, limits
from jaxlife.numerics.logarithms import log
from jaxlife.numerics.special import log1mexp, safe_exp
from jaxlife.numerics.sums import sums_together

_STIRLING_ABOVE = 20.0
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188)
_SERIES_BELOW = 3.0
_NEGLIGIBLE_EXPONENT = 38.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


@jax.jit
def log_incomplete_gamma(a: Array, log_x: Array) -> tuple[Array, Array]:
    """log P(a, x) and log Q(a, x), for a > 0."""
    return _both_tails(as_float(a), as_float(log_x))[:2]


@jax.jit
def log_gamma_hazard(a: Array, log_x: Array) -> Array:
    """The log of x times the hazard, without the cancellation of the density and the survival."""
    return _both_tails(as_float(a), as_float(log_x))[2]


def log_kernel(a: Array, log_x: Array) -> Array:
    """log(x^a exp(-x) / Gamma(a)), whose three large terms would cancel for a large shape."""
    offset = log_x - jnp.log(a)
    at_peak = jnp.log(a / (2 * math.pi)) / 2 - stirling_error(1 / a)
    return at_peak + a * (offset - jnp.expm1(offset))


def stirling_error(inverse: Array) -> Array:
    """log Gamma(a) less Stirling's approximation, as a function of 1 / a, which may be 0."""
    large = inverse < 1 / _STIRLING_ABOVE
    near, a = jnp.where(large, inverse, 0.0), 1 / jnp.where(large, 1.0, inverse)
    series = sum(c * near ** (2 * k + 1) for k, c in enumerate(_STIRLING))
    return jnp.where(
        large, series, gammaln(a) - (a - 0.5) * jnp.log(a) + a - math.log(2 * math.pi) / 2
    )


def _both_tails(a: Array, log_x: Array) -> tuple[Array, Array, Array]:
    rank = max(a.ndim, log_x.ndim)  # a lone shape stays so, as its share of the work is large
    a, log_x = (jax.lax.broadcast_to_rank(array, rank) for array in (a, log_x))
    # Beyond this the survival is exp(-x) to rounding, and the derivatives below would overflow.
    given, beyond = log_x, log_x > math.log(limits().max) / 5
    log_x = jnp.where(beyond, math.log(limits().max) / 5, log_x)
    x = jnp.exp(log_x)
    lower = (x < _SERIES_BELOW) | (x < a)
    kernel, log_factor = log_kernel(a, log_x), _log_factor(a, log_x)
    direct = jnp.where(beyond & ~lower, -safe_exp(given), kernel + log_factor)
    other = log1mexp(direct)
    hazard = jnp.where(lower, kernel - other, jnp.where(beyond, given, -log_factor))
    return jnp.where(lower, direct, other), jnp.where(lower, other, direct), hazard


@jax.custom_jvp
def _log_factor(a: Array, log_x: Array) -> Array:
    """The log of the smaller tail, less that of the kernel."""
    return _expansion(a, log_x, order=0)[0]


@jax.custom_jvp
def _with_slopes(a: Array, log_x: Array) -> list[Array]:
    return _expansion(a, log_x, order=1)


@_log_factor.defjvp
def _first_derivative(at: tuple[Array, Array], moves: tuple[Array, Array]) -> tuple[Array, Array]:
    value, by_a, by_x = _with_slopes(*at)
    return value, by_a * moves[0] + by_x * moves[1]


@_with_slopes.defjvp
def _second_derivative(at: tuple[Array, Array], moves: tuple[Array, Array]) -> tuple[Any, Any]:
    value, by_a, by_x, by_aa, by_ax, by_xx = _expansion(*at, order=2)
    rows = [(by_a, by_x), (by_aa, by_ax), (by_ax, by_xx)]
    return [value, by_a, by_x], [one * moves[0] + other * moves[1] for one, other in rows]


@partial(jax.jit, static_argnames="order")
def _expansion(a: Array, log_x: Array, order: int) -> list[Array]:
    """`_log_factor`, and then its derivatives in a and log x up to this order."""
    small = log_x < math.log(_SERIES_BELOW)
    with jax.numpy_rank_promotion("allow"):
        series = _series(a[..., None], log_x[..., None])
        integral = _integral(a, jnp.where(small, _SERIES_BELOW, jnp.exp(log_x)))
        terms = jax.tree.map(partial(jnp.where, small[..., None]), series, integral)
    by_a, by_x, weight = terms.by_a, terms.by_x, terms.factor * jnp.exp(terms.exponent)
    factors = [1.0, by_a, by_x, by_a**2 + terms.by_aa, by_a * by_x, by_x**2 + terms.by_xx]
    # Two sums at least, as XLA would not vectorise one.
    total, *sums = sums_together([weight * factor for factor in factors[: (2, 3, 6)[order]]])
    found = [log(total), *(one / total for one in sums)]
    if order == 2:
        for place, (i, j) in enumerate([(1, 1), (1, 2), (2, 2)], 3):
            found[place] -= found[i] * found[j]
    return found


class _Terms(NamedTuple):
    """Along the last axis: factor exp(exponent), and the derivatives of the logs of those."""

    factor: Any
    exponent: Array
    by_a: Array
    by_x: Array
    by_aa: Any
    by_xx: Any


def _series(a: Array, log_x: Array) -> _Terms:
    """For each k, x^k / (a (a + 1) ... (a + k))."""
    k = as_float(np.arange(len(_NODES)))
    running_sum = as_float(np.tri(len(_NODES)).T)
    logs = jnp.where(k > 0, log(a + k), 0.0)
    logs, inverses, squares = jnp.stack([logs, 1 / (a + k), (a + k) ** -2]) @ running_sum
    return _Terms(1 / a, jnp.where(k > 0, k * log_x - logs, 0.0), -inverses, k, squares, 0.0)


def _integral(a: Array, x: Array) -> _Terms:
    """The smaller tail, by Gauss's rule in s = log(t / x)."""
    end = _negligible_from(*jax.lax.stop_gradient((a, x)))[..., None]
    s = end * as_float((_NODES + 1) / 2)
    excess = x[..., None] * jnp.expm1(s)
    return _Terms(
        abs(end) * as_float(_WEIGHTS / 2), a[..., None] * s - excess, s, -excess, 0.0, -excess
    )


def _negligible_from(a: Array, x: Array) -> Array:
    """The s, below 0 for the lower tail, at which the integrand has died away."""

    def refine(_: int, end: Array) -> Array:
        excess = x * jnp.expm1(end)
        return end - (excess - a * end - _NEGLIGIBLE_EXPONENT) / (excess + (x - a))

    guess = _NEGLIGIBLE_EXPONENT / (jnp.abs(a - x) + jnp.sqrt(_NEGLIGIBLE_EXPONENT * x / 2))
    return jax.lax.fori_loop(0, 4, refine, jnp.where(x < a, -guess, guess))

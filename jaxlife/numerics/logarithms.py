"""Logarithms that vectorise on a CPU, where XLA's float64 ones take one value at a time.

They are primitives, so they trace and differentiate as cheaply as JAX's own, to which they fall
back on other devices, in float32 and for small arrays. The error is below two units of rounding.
"""

import math
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from jaxlife.numerics.floats import as_float

_WORTHWHILE_SIZE = 1024
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SERIES_TERMS = 9


def _by_series(x: Array, rounded_away: Any = 0.0) -> Array:
    """With x = m 2^k and m near 1, log m is 2 atanh(s) for s = (m - 1) / (m + 1)."""
    bits = lax.bitcast_convert_type(x, np.int64)
    k = (bits - _BITS_OF_ROOT_HALF) >> 52
    excess = lax.bitcast_convert_type(bits - (k << 52), np.float64) - 1
    # XLA stores the result of a division, and repeats cheaper work wherever it is needed. So
    # this quotient is a geometric series, and the only division comes last.
    s, ratio = excess / 2, -excess / 2
    for _ in range(5):
        s, ratio = s + s * ratio, ratio * ratio
    square, series = s * s, jnp.zeros_like(s)
    for term in range(_SERIES_TERMS, 0, -1):
        series = square * (series + 2 / (2 * term + 1))
    small = excess - (s * (excess - series) - rounded_away)
    result = k.astype(np.int32) * math.log(2) + small
    inside = (x >= np.finfo(np.float64).tiny) & (x < jnp.inf)
    return result / jnp.where(inside, 1.0, jnp.where(x >= 0, 0.0, jnp.nan))


def _of_one_plus(x: Array) -> Array:
    total = 1 + x
    # XLA would simplify (1 + x) - 1 to x, were it not for the absolute value.
    return _by_series(total, jnp.where(x < 1, (x - (jnp.abs(total) - 1)) * (1 - x / 2), 0.0))


def _primitive(
    native: Callable[..., Any], vectorised: Callable[..., Any], offset: int
) -> Primitive:
    def on_cpu(x: Array) -> Array:
        return vectorised(x) if x.dtype == np.float64 and x.size >= _WORTHWHILE_SIZE else native(x)

    primitive = Primitive(f"vector_{native.__name__}")
    primitive.def_impl(native)
    primitive.def_abstract_eval(lambda x: x)
    ad.defjvp(primitive, lambda tangent, x: tangent / (x + offset if offset else x))
    batching.defvectorized(primitive)
    mlir.register_lowering(primitive, mlir.lower_fun(native, multiple_results=False))
    mlir.register_lowering(primitive, mlir.lower_fun(on_cpu, multiple_results=False), "cpu")
    return primitive


_LOG, _LOG1P = _primitive(lax.log, _by_series, 0), _primitive(lax.log1p, _of_one_plus, 1)


def log(x: Any) -> Array:
    return _LOG.bind(as_float(x))


def log1p(x: Any) -> Array:
    return _LOG1P.bind(as_float(x))

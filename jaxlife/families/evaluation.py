"""A family's functions for any time and any shapes, on concrete values or under a trace."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.families import derived
from jaxlife.families.definition import Definition
from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import as_float, epsilon, limits
from jaxlife.numerics.logarithms import log, log1p
from jaxlife.numerics.special import log1mexp
from jaxlife.runtime.precision import tracing
from jaxlife.runtime.programs import WORTH_TUNING, bind, run_to_numpy, single_bucket


def evaluate(
    function: Callable[..., Array], family: Definition, x: Any, params: Params, padded: bool = True
) -> Any:
    """`function(family, x, params)`, which is one of those below."""
    if tracing():
        return _traced(function, family, as_float(x), jax.tree.map(as_float, params))
    x = np.asarray(x, float)
    params = {name: np.asarray(value, float) for name, value in params.items()}
    shape = np.broadcast_shapes(x.shape, *(value.shape for value in params.values()))
    size = math.prod(shape)
    if size == 0:
        return np.empty(shape)
    length = single_bucket(size) if padded or size > 1 else 1

    def flat(values: np.ndarray) -> np.ndarray:
        return np.pad(np.broadcast_to(values, shape).ravel(), (0, length - size), mode="edge")

    params = {name: flat(value) if value.ndim else value for name, value in params.items()}
    program = bind(_broadcasting, function, family)
    return run_to_numpy(program, flat(x), params, tuned=size > WORTH_TUNING)[:size].reshape(shape)[
        ()
    ]


def _broadcasting(
    function: Callable[..., Array], family: Definition, x: Any, params: Params
) -> Array:
    x, params = as_float(x), jax.tree.map(as_float, params)
    with jax.numpy_rank_promotion("allow"):
        result = function(family, x, params)
        # A failed fit has NaN parameters, and no mask below may turn those into a number.
        unknown = jnp.isnan(x)
        for value in params.values():
            unknown |= jnp.isnan(value)
        return jnp.where(unknown, jnp.nan, result)


# Tracing is slow, so this remembers it; inlined, it leaves the same operations behind.
_traced = jax.jit(_broadcasting, static_argnums=(0, 1), inline=True)


def _within_support(
    function: Callable[..., Array],
    family: Definition,
    t: Array,
    params: Params,
    ends: tuple[Any, Any],
) -> Array:
    early, endless = t <= family.support.lower(params), jnp.isposinf(t)
    harmless = jax.lax.stop_gradient(family.typical(params))
    inside = function(jnp.where(early | endless, harmless, t), params)
    return jnp.where(early, ends[0], jnp.where(endless, ends[1], inside))


def logcdf(endless: bool, family: Definition, t: Array, params: Params) -> Array:
    last = family.tails_at_infinity(params)[0] if endless else jnp.nan
    return _within_support(family.logcdf, family, t, params, (-jnp.inf, last))


def logsf(endless: bool, family: Definition, t: Array, params: Params) -> Array:
    last = family.tails_at_infinity(params)[1] if endless else jnp.nan
    return _within_support(family.logsf, family, t, params, (0.0, last))


def logpdf(family: Definition, t: Array, params: Params) -> Array:
    ends = (_at_origin(family, t, params), -jnp.inf)
    return _within_support(family.logpdf, family, t, params, ends)


def log_hazard(endless: bool, family: Definition, t: Array, params: Params) -> Array:
    last = _hazard_at_infinity(family, params) if endless else jnp.nan
    return _within_support(
        family.log_hazard, family, t, params, (_at_origin(family, t, params), last)
    )


def _at_origin(family: Definition, t: Array, params: Params) -> Array:
    """The log density at or before the origin. At it, that is the limit from the right."""
    if family.support.edges:  # the density there is part of the likelihood, with its derivatives
        on_edge = t == family.support.lower(params)
        height = family.logpdf(jnp.where(on_edge, t, family.typical(params)), params)
        return jnp.where(on_edge & ~jnp.isnan(height), height, -jnp.inf)
    return jnp.where(
        t == family.support.lower(params), _density_at_origin(family, params), -jnp.inf
    )


def quantile(family: Definition, p: Array, params: Params) -> Array:
    inner = jnp.where((p > 0) & (p < 1), p, 0.5)
    inside = family.quantile(log(inner), log1p(-inner), params)
    lower, upper = family.support.ends(params)
    ends = jnp.where(p == 0, lower, jnp.where(p == 1, upper, jnp.nan))
    return jnp.where((p > 0) & (p < 1), inside, ends)


def summary(name: str, family: Definition, x: Array, params: Params) -> Array:
    summarise = {"mean": family.mean, "var": family.var, "mode": family.mode}[name]
    scalar = jnp.vectorize(lambda *values: summarise(dict(zip(params, values, strict=True))))
    return scalar(*params.values())


def time_at_hazard(family: Definition, hazard: Array, params: Params) -> Array:
    """The time at which the cumulative hazard reaches `hazard`."""
    return family.quantile(log1mexp(-hazard), -hazard, params)


def lifetime(family: Definition, hazard: Array, params: Params) -> Array:
    """One beyond the range of floats is rounded into it. Only a unit that never fails gets inf."""
    time = time_at_hazard(family, hazard, params)
    never = hazard >= -family.tails_at_infinity(params)[1]
    time = jnp.clip(time, -limits().max, jnp.where(never, jnp.inf, limits().max))
    return within_span(family, jnp.where(time == 0, limits().tiny, time))


def within_span(family: Definition, time: Array) -> Array:
    """A draw that rounds onto a fixed end of a stated support is moved just inside."""
    if family.support.is_positive:
        return time
    span = np.array(family.support.span, time.dtype)
    inner = np.where(span == 0, np.array([1, -1]) * limits().tiny, np.nextafter(span, span[::-1]))
    return jnp.clip(time, *np.where(np.isinf(span), span, inner).astype(time.dtype))


def unit_exponentials(size: int, seed: Any) -> Array:
    """Positive standard exponential variates. A longer draw begins with the shorter one."""
    is_integer = jnp.ndim(seed) == 0 and jnp.issubdtype(jnp.asarray(seed).dtype, jnp.integer)
    with jax.threefry_partitionable(True):
        key = jax.random.key(seed) if is_integer else seed
        return -log(jax.random.uniform(key, (size,), minval=epsilon() / 4))


def _density_at_origin(family: Definition, params: Params) -> Array:
    """The limit of the log density from the right."""
    params = jax.lax.stop_gradient(params)
    origin = family.support.lower(params)

    def at(step: Array) -> Array:
        # Beside a location, rounding allows only a few steps toward it.
        beside = jnp.abs(origin) * epsilon() * 2.0 ** (18 - 4 * step)
        distance = jnp.where(origin == 0, limits().tiny ** (0.24 * step), beside)
        return family.logpdf(origin + distance, params)

    return derived.limit(at, undefined=-jnp.inf)


def _hazard_at_infinity(family: Definition, params: Params) -> Array:
    """The limit of the log hazard."""
    params = jax.lax.stop_gradient(params)
    return derived.limit(
        lambda step: family.log_hazard(limits().max ** (0.24 * step), params), jnp.inf
    )

"""A family from one function."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.errors import InputError, InputTypeError, unknown_name
from jaxlife.families import matching
from jaxlife.families.family import Anchor, Axis, Family
from jaxlife.families.formula import Formula
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.rewriting import KINDS
from jaxlife.families.scored import Scored
from jaxlife.families.special import safe_log
from jaxlife.runtime.logarithms import log
from jaxlife.runtime.precision import as_float, epsilon, limits

Bounds = Mapping[str, tuple[float | None, float | None]]


def family(kind: str, bounds: Bounds | None = None) -> Callable[[Callable[..., Array]], Family]:
    """Make a family from one function of a time and its parameters, written with `jax.numpy`.

    `kind` says what the function returns: "cdf", "sf", "logcdf", "logsf" or "cumulative_hazard".
    Parameters are positive unless `bounds` gives their open range, with None for no limit.

    >>> import jaxlife as jl
    >>> @jl.family("cdf")
    ... def burr(t, c, k, scale):
    ...     return 1 - (1 + (t / scale) ** c) ** -k
    >>> float(burr(c=2, k=3, scale=1).logsf(1e100).round(3))
    -1381.551
    """
    if callable(kind):
        raise InputTypeError('say what the function returns, as in @jl.family("cdf")')
    if kind not in KINDS:
        raise unknown_name("kind of function", kind, KINDS)

    def decorate(function: Callable[..., Array]) -> Family:
        name = getattr(function, "__name__", "custom")
        formula = Formula.of(function, name, kind, _parameters(function, name, bounds or {}))
        return Custom(name, formula.standard(), formula, follows_function=True)

    return decorate


@dataclass(frozen=True, repr=False)
class Custom(Scored):
    formula: Formula
    follows_function: bool = field(default=False, compare=False)

    def frozen(self) -> Family:
        if not self.follows_function:
            return self
        formula = self.formula.retraced()
        if formula is self.formula:
            return replace(self, follows_function=False)
        return Custom(self.name, formula.standard(), formula)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.formula.parameters

    def score(self, t: Array, params: Params) -> Array:
        scalar = jnp.vectorize(lambda *scalars: self.formula.rewritten(*scalars)[1])
        return scalar(t, log(t), *(as_float(params[name]) for name in self.names))

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        def scalar(t: Array, log_t: Array, *values: Array) -> tuple[Array, Array]:
            # Differentiate in log time. Where z is linear in it, one log serves all the rows.
            z, slope = jax.jvp(
                lambda *time: self.formula.rewritten(*time, *values)[1],
                (t, log_t),
                (t, as_float(1.0)),
            )
            return z, safe_log(slope) - log_t

        values = (as_float(params[name]) for name in self.names)
        return jnp.vectorize(scalar)(t, log(t), *values)

    def tails_at_infinity(self, params: Params) -> tuple[Array, Array]:
        """A formula may level off short of 1. Where it is NaN at infinity, huge times decide."""
        huge, held = limits().max ** 0.9, jax.lax.stop_gradient(params)
        ones = jnp.ones(jnp.broadcast_shapes(*map(jnp.shape, params.values())))
        times = jnp.stack([ones * huge**0.5, ones * huge, ones * jnp.inf])
        large, larger, last = jax.vmap(self.score, (0, None))(times, held)
        last = jnp.where(jnp.isnan(last) & (jnp.abs(larger - large) < 1e-9), larger, last)
        short = jnp.isfinite(last) & (self.standard.logsf(last) > math.log(64 * epsilon()))
        z = self.score(jnp.where(short, huge, 1.0), params)
        z = jnp.where(jnp.isfinite(z), z - jax.lax.stop_gradient(z), 0.0) + jnp.where(
            short, last, 0.0
        )
        logcdf, logsf = self.standard.logcdf(z), self.standard.logsf(z)
        return jnp.where(short, logcdf, 0.0), jnp.where(short, logsf, -jnp.inf)

    def start(self, outline: Outline, attempt: Array, known: Params) -> Params:
        return matching.match(self, matching.find_recipes(self), outline, known)

    def axes(self, anchor: Anchor, outline: Outline, start: Params) -> dict[str, Axis]:
        def axis(unit: Array) -> Axis:
            return lambda params: (0.0, unit)

        return dict(zip(self.names, map(axis, matching.units(self, outline, start)), strict=True))


def _parameters(function: Callable[..., Array], name: str, bounds: Bounds) -> tuple[Parameter, ...]:
    arguments = list(inspect.signature(function).parameters.values())[1:]
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    if not arguments or any(argument.kind not in named for argument in arguments):
        raise InputTypeError(f"{name} must take a time and then one or more named parameters")
    names = [argument.name for argument in arguments]
    for bounded in bounds:
        if bounded not in names:
            raise unknown_name(f"parameter of {name} in bounds", bounded, names)

    def parameter(name: str) -> Parameter:
        lower, upper = bounds.get(name, (0.0, None))
        lower = -math.inf if lower is None else float(lower)
        upper = math.inf if upper is None else float(upper)
        if not lower < upper:
            raise InputError(f"the bounds of {name} must be (lower, upper) with lower < upper")
        return Parameter(name, lower, upper)

    return tuple(map(parameter, names))

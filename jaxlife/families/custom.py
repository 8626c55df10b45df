"""A family from one function."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.errors import unknown_name
from jaxlife.families import matching
from jaxlife.families.family import Anchor, Axis, Family
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.rewriting import KINDS, rewrite
from jaxlife.families.scored import Scored
from jaxlife.families.special import safe_log
from jaxlife.families.standards import Standard
from jaxlife.families.vetting import vet
from jaxlife.runtime.logarithms import log
from jaxlife.runtime.precision import as_float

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
        raise TypeError('say what the function returns, as in @jl.family("cdf")')
    if kind not in KINDS:
        raise unknown_name("kind of function", kind, KINDS)

    def decorate(function: Callable[..., Array]) -> Family:
        name = getattr(function, "__name__", "custom")
        parameters = _parameters(function, name, bounds or {})
        formula = Formula(function, kind, parameters)
        with jax.core.eval_context():
            vet(formula.as_written, name, kind, parameters)
        return Custom(name, formula.standard(), formula)

    return decorate


@dataclass(frozen=True)
class Formula:
    function: Callable[..., Array]
    kind: str
    parameters: tuple[Parameter, ...]

    def as_written(self, t: Array, *values: Array) -> Array:
        return self.function(t, **{p.name: v for p, v in zip(self.parameters, values, strict=True)})

    def rewritten(self, t: Array, log_t: Array, *values: Array) -> tuple[Standard, Array]:
        signs = [(p.lower >= 0) - (p.upper <= 0) for p in self.parameters]
        return rewrite(self.as_written, self.kind, t, log_t, values, signs)

    def standard(self) -> Standard:
        found = []

        def record(*scalars: Array) -> None:
            found.append(self.rewritten(*scalars)[0])

        jax.eval_shape(record, *[1.0] * (2 + len(self.parameters)))
        return found[0]


@dataclass(frozen=True, repr=False)
class Custom(Scored):
    formula: Formula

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

    @functools.cached_property
    def _recipes(self) -> matching.Recipes:
        with jax.core.eval_context():
            return matching.find_recipes(self)

    def start(self, outline: Outline, attempt: Array, known: Params) -> Params:
        return matching.match(self, self._recipes, outline, known)

    def axes(self, anchor: Anchor, outline: Outline, start: Params) -> dict[str, Axis]:
        def axis(unit: Array) -> Axis:
            return lambda params: (0.0, unit)

        return dict(zip(self.names, map(axis, matching.units(self, outline, start)), strict=True))


def _parameters(function: Callable[..., Array], name: str, bounds: Bounds) -> tuple[Parameter, ...]:
    arguments = list(inspect.signature(function).parameters.values())[1:]
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    if not arguments or any(argument.kind not in named for argument in arguments):
        raise TypeError(f"{name} must take a time and then one or more named parameters")
    names = [argument.name for argument in arguments]
    for bounded in bounds:
        if bounded not in names:
            raise unknown_name(f"parameter of {name} in bounds", bounded, names)

    def parameter(name: str) -> Parameter:
        lower, upper = bounds.get(name, (0.0, None))
        lower = -math.inf if lower is None else float(lower)
        upper = math.inf if upper is None else float(upper)
        if not lower < upper:
            raise ValueError(f"the bounds of {name} must be (lower, upper) with lower < upper")
        return Parameter(name, lower, upper)

    return tuple(map(parameter, names))

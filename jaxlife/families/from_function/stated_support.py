"""The support that a user states: two numbers, or a function of the parameters that gives them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import InputError, InputTypeError
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.support import WHOLE_LINE, Edge, Support
from jaxlife.numerics.floats import as_float, in_float64
from jaxlife.runtime.functions import Traced, trace
from jaxlife.runtime.programs import bind, run_to_numpy

Statement = tuple[float | None, float | None] | Callable[..., tuple[Any, Any]]

_FORM = "(lower, upper) with lower < upper, and None for no limit"


@dataclass(frozen=True)
class Moving(Support):
    """Ends that depend on the parameters, frozen as they were traced."""

    names: tuple[str, ...]
    double: Traced
    single: Traced
    movers: tuple[str, ...]  # the parameters that may move an end
    followers: tuple[Edge, ...]
    endless: bool  # whatever the parameters

    @property
    def edges(self) -> tuple[Edge, ...]:
        return self.followers

    @property
    def is_positive(self) -> bool:
        return False

    @property
    def may_end(self) -> bool:
        return not self.endless

    def lower(self, params: Params) -> Array:
        return self._end(0, params)

    def upper(self, params: Params) -> Array:
        return self._end(1, params)

    def moves(self, free: Sequence[str]) -> bool:
        return any(name in free for name in self.movers)

    def _end(self, side: int, params: Params) -> Array:
        both = self.double if in_float64() else self.single
        values = (as_float(params[name] if name in self.movers else 1.0) for name in self.names)
        return jnp.vectorize(lambda *scalars: both(*scalars)[side])(*values)


def support_from(statement: Statement, name: str, parameters: tuple[Parameter, ...]) -> Support:
    if callable(statement):
        return _from_function(statement, name, parameters)
    try:
        lower, upper = map(float, _filled(statement))
    except (TypeError, ValueError):
        lower = upper = math.nan
    if not lower < upper:
        raise InputError(f"the support of {name} must be {_FORM}, or a function that gives that")
    return Support(span=(lower, upper))


def _filled(ends: Any) -> list[Any]:
    return [far if end is None else end for end, far in zip(ends, WHOLE_LINE, strict=True)]


def _from_function(
    function: Callable[..., Any], name: str, parameters: tuple[Parameter, ...]
) -> Support:
    names, constants, bare = tuple(p.name for p in parameters), {}, {}

    def both(*values: Array) -> Array:
        ends = _filled(function(**dict(zip(names, values, strict=True))))
        for side, end in enumerate(ends):
            if not isinstance(end, jax.core.Tracer):
                constants[side] = float(end)
            for parameter, value in zip(names, values, strict=True):
                if value is end:
                    bare[side] = parameter
        return jnp.stack([as_float(end) for end in ends])

    try:
        double, single = (trace(both, *[1.0] * len(names), x64=x64) for x64 in (True, False))
    except (TypeError, ValueError) as error:
        raise InputTypeError(
            f"the support of {name} must take ({', '.join(names)}) by name and give {_FORM}. Write "
            "it with jax.numpy, and with jnp.where instead of `if`"
        ) from error
    if len(constants) == 2:
        return support_from((constants[0], constants[1]), name, parameters)
    trials = np.random.default_rng(0).uniform(-20, 20, (256, len(names)))
    with jax.core.eval_context():
        ends, slopes = run_to_numpy(bind(_tried, double, parameters), trials)
    lowers, uppers = ends.T
    if not (lowers < uppers).any():
        raise InputError(f"the support of {name} must be {_FORM}")
    span = (constants.get(0, -math.inf if (lowers < 0).any() else 0.0), constants.get(1, math.inf))
    movers = tuple(bare.values()) if len(bare) + len(constants) == 2 else names
    edges = tuple(Edge(side, name, bare=True) for side, name in bare.items())
    for side in {0, 1} - bare.keys() - constants.keys():
        alone = ((slopes[..., side] == 1) & (slopes[..., 1 - side] == 0)).all(axis=0)
        if alone.any() and np.isfinite(ends[:, side]).all():
            edges += (Edge(side, names[alone.argmax()], bare=False),)
    return Moving(names, double, single, movers, edges, constants.get(1) == math.inf, span=span)


def _tried(both: Traced, parameters: tuple[Parameter, ...], trials: Array) -> tuple[Array, Array]:
    """By trial: the ends, and their slopes by parameter."""

    def tried(free: Array) -> tuple[Array, Array]:
        values = jnp.stack([p.constrain(u) for p, u in zip(parameters, free, strict=True)])
        return both(*values), jax.jacfwd(lambda values: both(*values))(values).T

    return jax.vmap(tried)(trials)

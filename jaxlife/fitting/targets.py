"""Quantities of interest: a parameter, or any function of the fitted distribution."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxlife.errors import InputTypeError
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Method
from jaxlife.runtime.batching import map_samples
from jaxlife.runtime.functions import Parametric, trace_parametric

Target = str | Callable[[Distribution], Any]

POINT = "the point"  # its place among the parameters, none of which can be so named


class Pointwise(NamedTuple):
    """A target with one value at each point, which can be worked out without the others."""

    function: Callable[[Distribution, Any], Any]
    points: np.ndarray


_LEAST_ROWS = 64  # a target may be costly, so few sets are worked out in vain


def as_function(target: Target, family: Family) -> Callable[[Distribution], Any]:
    if isinstance(target, str):
        family.parameter(target)
        return lambda dist: dist.params[target]
    if not callable(target):
        raise InputTypeError(
            f"a target is a parameter's name or a function of a distribution: {target!r}"
        )
    return target


def freeze(
    target: Target | Pointwise, family: Family, method: Method, x64: bool = True
) -> Parametric:
    """`target` as a compilable function of the parameters and the sample size."""
    names = (*family.names, POINT) if isinstance(target, Pointwise) else family.names

    def of_values(values: Params, n: Any) -> Any:
        dist = method.distribution(family, {name: values[name] for name in family.names}, n)
        if isinstance(target, Pointwise):
            return target.function(dist, values[POINT])
        return as_function(target, family)(dist)

    try:
        return trace_parametric(of_values, dict.fromkeys(names, 1.0), 1.0, x64=x64)
    except jax.errors.JAXTypeError as error:
        raise InputTypeError(
            "a target must be written with jax.numpy: not with NumPy, float() or `if`"
        ) from error


def values_of(target: Parametric, params: Params, n: Any, x64: bool = True) -> np.ndarray:
    """The target for each set in arrays of parameters, flattened to shape (sets, values)."""
    return _mapped(_flat, target, n, params, True, x64).astype(float)


def values_and_slopes(
    target: Parametric, params: Params, n: Any, directions: Params
) -> tuple[np.ndarray, np.ndarray]:
    """`values_of`, and their derivatives as these parameters move at these rates."""
    return _mapped(_flat_with_slopes, target, n, (params, directions), tuned=False)


def _mapped(
    function: Callable[..., Any],
    target: Parametric,
    n: Any,
    sets: Any,
    tuned: bool,
    x64: bool = True,
) -> Any:
    shape = np.broadcast_shapes(*map(np.shape, jax.tree.leaves(sets)))
    sets = jax.tree.map(lambda a: np.broadcast_to(np.asarray(a, float), shape).ravel(), sets)
    rows = max(_LEAST_ROWS, math.prod(target.shape))
    return map_samples(function, (target, np.float64(n)), sets, rows, tuned=tuned, x64=x64)


def _flat(shared: tuple[Parametric, Any], params: Params) -> Any:
    target, n = shared
    return target(params, n).ravel()


def _flat_with_slopes(shared: tuple[Parametric, Any], moving: tuple[Params, Params]) -> Any:
    params, directions = moving
    moved = {name: params[name] for name in directions}
    return jax.jvp(lambda moved: _flat(shared, params | moved), (moved,), (directions,))

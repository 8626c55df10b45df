"""Quantities of interest: a parameter, or any function of the fitted distribution."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxlife.errors import InputTypeError
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Method
from jaxlife.runtime.batching import map_samples
from jaxlife.runtime.functions import Traced, trace
from jaxlife.runtime.programs import bind

Target = str | Callable[[Distribution], Any]

_LAYOUT_ROWS = 16


def as_function(target: Target, family: Family) -> Callable[[Distribution], Any]:
    if isinstance(target, str):
        family.parameter(target)
        return lambda dist: dist.params[target]
    if not callable(target):
        raise InputTypeError(
            f"a target is a parameter's name or a function of a distribution: {target!r}"
        )
    return target


def freeze(target: Target, family: Family, method: Method, x64: bool = True) -> Traced:
    """`target` as a compilable function of the parameters and the sample size."""
    function = as_function(target, family)

    def of_values(values: Params, n: Any) -> Any:
        params = {name: values[name] for name in family.names}
        return function(method.distribution(family, params, n))

    try:
        return trace(of_values, dict.fromkeys(family.names, 1.0), 1.0, x64=x64)
    except jax.errors.JAXTypeError as error:
        raise InputTypeError(
            "a target must be written with jax.numpy: not with NumPy, float() or `if`"
        ) from error


def values_of(target: Traced, params: Params, n: Any, x64: bool = True) -> np.ndarray:
    """The target for each set in arrays of parameters, flattened to shape (sets, values)."""
    columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, float)) for v in params.values()))
    batch = dict(zip(params, columns, strict=True))
    return map_samples(bind(_flat, target), np.float64(n), batch, _LAYOUT_ROWS, x64=x64).astype(
        float
    )


def _flat(target: Traced, n: Any, params: Params) -> Any:
    return target(params, n).ravel()

"""Quantities of interest: a parameter, or any function of the fitted distribution."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxlife.errors import InputTypeError
from jaxlife.families.distribution import Distribution
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Method
from jaxlife.runtime.batching import map_samples
from jaxlife.runtime.functions import Traced, trace
from jaxlife.runtime.programs import bind

Target = str | Callable[[Distribution], Any]

UNITS = "_n"  # the sample size, which the unbiased estimator's distribution depends on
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
    """`target` as a compilable function of the parameters and `UNITS`."""
    function = as_function(target, family)

    def of_values(values: Params) -> Any:
        params = {name: values[name] for name in family.names}
        return function(method.distribution(family, params, values[UNITS]))

    try:
        return trace(of_values, dict.fromkeys([*family.names, UNITS], 1.0), x64=x64)
    except jax.errors.JAXTypeError as error:
        raise InputTypeError(
            "a target must be written with jax.numpy: not with NumPy, float() or `if`"
        ) from error


def values_of(target: Traced, params: Params, n: Any, x64: bool = True) -> np.ndarray:
    """The target for each set in arrays of parameters, flattened to shape (sets, values)."""
    names = [*params, UNITS]
    columns = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(v, float)) for v in (*params.values(), n))
    )
    batch = dict(zip(names, columns, strict=True))
    return map_samples(bind(_flat, target), (), batch, _LAYOUT_ROWS, x64=x64).astype(float)


def _flat(target: Traced, _: Any, values: Params) -> Any:
    return target(values).ravel()

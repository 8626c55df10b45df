"""A family from one function."""

import inspect
import math
from collections.abc import Callable, Mapping

from jax import Array

from jaxlife.errors import InputError, InputTypeError, unknown_name
from jaxlife.families.family import Family
from jaxlife.families.from_function.formula import Formula
from jaxlife.families.from_function.formula_family import FormulaFamily
from jaxlife.families.from_function.rewriting import KINDS
from jaxlife.families.parameters import Parameter

Bounds = Mapping[str, tuple[float | None, float | None]]


def family(kind: str, bounds: Bounds | None = None) -> Callable[[Callable[..., Array]], Family]:
    """Make a family from one function of a time and named parameters.

    Write it with `jax.numpy`. The density, quantiles, moments and starting values follow from it.

    Parameters
    ----------
    kind : str
        What the function returns: "cdf", "sf", "logcdf", "logsf" or "cumulative_hazard".
    bounds : dict, optional
        The open (lower, upper) range of a parameter, with None for no limit. The others are
        positive.

    Returns
    -------
    callable
        A decorator, which gives the `Family`.

    Examples
    --------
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
        return FormulaFamily(
            name,
            formula.standard(),
            formula,
            follows_function=True,
            doc=inspect.getdoc(function) or "",
        )

    return decorate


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

"""A family from one function."""

import inspect
import math
from collections.abc import Callable, Mapping

from jax import Array

from jaxlife.errors import InputError, InputTypeError, unknown_name
from jaxlife.families.family import Family
from jaxlife.families.from_function.formula import Formula
from jaxlife.families.from_function.formula_family import KINDS, FormulaFamily, FormulaStandard
from jaxlife.families.from_function.stated_support import Statement
from jaxlife.families.location_scale import LocationScale
from jaxlife.families.parameters import Parameter

Bounds = Mapping[str, tuple[float | None, float | None]]


def family(
    kind: str, bounds: Bounds | None = None, support: Statement = (0, None)
) -> Callable[[Callable[..., Array]], Family]:
    """Make a family from one function of a time and named parameters.

    Write it with `jax.numpy`. The density, quantiles, moments and starting values follow from it.

    Parameters
    ----------
    kind : str
        What the function returns: "cdf", "sf", "logcdf", "logsf", "cumulative_hazard", "pdf",
        "logpdf", "hazard", or "quantile", whose first argument is a probability.
    bounds : dict, optional
        The open (lower, upper) range of a parameter, with None for no limit. The others are
        positive.
    support : tuple or callable
        The (lower, upper) ends of the times, with None for no limit; or a function of all the
        parameters, by name, that gives them. The formula is never evaluated outside.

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
    _check_kind(kind, "family")

    def decorate(function: Callable[..., Array]) -> Family:
        name = getattr(function, "__name__", "custom")
        parameters = _parameters(function, name, bounds or {})
        formula = Formula.of(function, name, kind, parameters, support)
        return FormulaFamily.of(formula, inspect.getdoc(function) or "")

    return decorate


def location_scale(kind: str, log: bool = True) -> Callable[[Callable[..., Array]], Family]:
    """Make a family with the parameters `mu` and `sigma` from one function of a standard score.

        z = (log t - mu) / sigma, or (t - mu) / sigma

    It has probability paper, rank regression, the plot's correlation, the approximate MLE and
    pivotal intervals.

    Parameters
    ----------
    kind : str
        What the function returns, as in `jl.family`, for any real z.
    log : bool
        Whether z is linear in log time. If not, the family is one of the whole line.

    Returns
    -------
    callable
        A decorator, which gives the `Family`.

    Examples
    --------
    >>> import jax.numpy as jnp
    >>> import jaxlife as jl
    >>> @jl.location_scale("cdf", log=False)
    ... def cauchy(z):
    ...     return 0.5 + jnp.arctan(z) / jnp.pi
    >>> round(float(cauchy(mu=10, sigma=2).quantile(0.75)), 6)
    12.0
    """
    _check_kind(kind, "location_scale")

    def decorate(function: Callable[..., Array]) -> Family:
        name = getattr(function, "__name__", "custom")
        if len(inspect.signature(function).parameters) != 1:
            raise InputTypeError(f"{name} must take z alone; for a shape as well, use @jl.family")
        standard = FormulaStandard(
            FormulaFamily.of(Formula.of(function, name, kind, (), (None, None)))
        )
        return LocationScale(
            name, standard, in_log_time=bool(log), doc=inspect.getdoc(function) or ""
        )

    return decorate


def _check_kind(kind: str, decorator: str) -> None:
    if callable(kind):
        raise InputTypeError(f'say what the function returns, as in @jl.{decorator}("cdf")')
    if kind not in KINDS:
        raise unknown_name("kind of function", kind, KINDS)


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

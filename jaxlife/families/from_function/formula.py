"""A user's function of a time and parameters, frozen as it computed when it was traced."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax
from jax import Array

from jaxlife.errors import InputError, InputTypeError
from jaxlife.families.from_function import terms
from jaxlife.families.from_function.rewriting import TAIL_KINDS, translate
from jaxlife.families.from_function.stated_support import Moving, Statement, support_from
from jaxlife.families.from_function.terms import Term
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.support import Support
from jaxlife.numerics.floats import as_float, in_float64
from jaxlife.runtime.digest import UNIQUE
from jaxlife.runtime.functions import Traced, trace


@dataclass(frozen=True)
class Formula:
    """Formulas that compute the same are equal, and so share their compiled programs."""

    kind: str
    parameters: tuple[Parameter, ...]
    double: Traced
    single: Traced  # for callers who trace in float32
    support: Support
    function: Callable[..., Array] = field(compare=False)
    name: str = field(compare=False)
    statement: Statement = field(compare=False)  # of the support

    @staticmethod
    def of(
        function: Callable[..., Array],
        name: str,
        kind: str,
        parameters: tuple[Parameter, ...],
        statement: Statement,
    ) -> "Formula":
        double, single = (_trace(function, name, parameters, x64) for x64 in (True, False))
        support = support_from(statement, name, parameters)
        return Formula(kind, parameters, double, single, support, function, name, statement)

    def retraced(self) -> "Formula":
        """Itself, or a new formula if a variable that it reads has changed."""
        same = _trace(self.function, self.name, self.parameters, x64=True) == self.double
        if same and support_from(self.statement, self.name, self.parameters) == self.support:
            return self
        return Formula.of(*self._arguments)

    def of_time(self, t: Array, log_t: Array, *values: Array) -> Term:
        """For scalars. The log is ignored where times may be negative."""
        if self.support.signed:
            return self.of_term(terms.signed_time(t), *values)
        return self.of_term(terms.time(t, log_t, self.support.span[1] <= 1), *values)

    def of_term(self, first: Term, *values: Array) -> Term:
        signs = [(p.lower >= 0) - (p.upper <= 0) for p in self.parameters]
        inputs = [first, *map(terms.variable, values, signs)]
        vouched_for = self.kind not in TAIL_KINDS or not self.support.is_positive
        return translate(self.as_written.program, inputs, vouched_for)

    @property
    def as_written(self) -> Traced:
        return self.double if in_float64() else self.single

    def values(self, params: Params) -> list[Array]:
        return [as_float(params[parameter.name]) for parameter in self.parameters]

    @property
    def _arguments(self) -> tuple[Any, ...]:
        return self.function, self.name, self.kind, self.parameters, self.statement

    def __reduce__(self) -> tuple[Any, ...]:
        # A trace cannot be pickled, so the function travels, with the digest that it must have.
        return _unpickled, (self._arguments, _digests(self), jax.__version__)


def _trace(
    function: Callable[..., Array], name: str, parameters: tuple[Parameter, ...], x64: bool
) -> Traced:
    def positional(t: Array, *values: Array) -> Array:
        return function(t, **{p.name: v for p, v in zip(parameters, values, strict=True)})

    try:
        traced = trace(positional, *[1.0] * (1 + len(parameters)), x64=x64)
    except (jax.errors.JAXTypeError, jax.errors.JAXIndexError) as error:
        raise InputTypeError(
            f"{name} cannot be traced by JAX. Write it with jax.numpy instead of NumPy, SciPy or "
            "math, and with jnp.where instead of `if`."
        ) from error
    if traced.shape:
        raise InputTypeError(f"{name} must return one number for one time")
    return traced


def _digests(formula: Formula) -> list[str]:
    ends = [formula.support.double] if isinstance(formula.support, Moving) else []
    return [traced.digest for traced in (formula.double, *ends)]


def _unpickled(arguments: tuple[Any, ...], digests: list[str], version: str) -> Formula:
    formula = Formula.of(*arguments)
    comparable = version == jax.__version__ and not any(d.startswith(UNIQUE) for d in digests)
    if comparable and _digests(formula) != digests:
        raise InputError(
            f"{formula.name} computes something else here than where it was sent from, because it "
            "reads a variable that differs. Make that a parameter, or an argument of a function "
            "that builds the family"
        )
    return formula

"""A user's function of a time and parameters, frozen as it computed when it was traced."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax
from jax import Array

from jaxlife.errors import InputError, InputTypeError
from jaxlife.families.from_function.rewriting import rewrite
from jaxlife.families.from_function.vetting import vet
from jaxlife.families.parameters import Parameter
from jaxlife.families.standards import Standard
from jaxlife.numerics.floats import in_float64
from jaxlife.runtime.digest import UNIQUE
from jaxlife.runtime.functions import Traced, trace
from jaxlife.runtime.precision import own_settings


@dataclass(frozen=True)
class Formula:
    """Formulas that compute the same are equal, and so share their compiled programs."""

    kind: str
    parameters: tuple[Parameter, ...]
    double: Traced
    single: Traced  # for callers who trace in float32
    function: Callable[..., Array] = field(compare=False)
    name: str = field(compare=False)

    @staticmethod
    def of(
        function: Callable[..., Array], name: str, kind: str, parameters: tuple[Parameter, ...]
    ) -> "Formula":
        double, single = (_trace(function, name, parameters, x64) for x64 in (True, False))
        with jax.core.eval_context():
            vet(double, name, kind, parameters)
        return Formula(kind, parameters, double, single, function, name)

    def retraced(self) -> "Formula":
        """Itself, or a new formula if a variable that the function reads has changed."""
        if _trace(self.function, self.name, self.parameters, x64=True) == self.double:
            return self
        return Formula.of(self.function, self.name, self.kind, self.parameters)

    def rewritten(self, t: Array, log_t: Array, *values: Array) -> tuple[Standard, Array]:
        signs = [(p.lower >= 0) - (p.upper <= 0) for p in self.parameters]
        program = (self.double if in_float64() else self.single).program
        return rewrite(program, self.kind, t, log_t, values, signs)

    def standard(self) -> Standard:
        found = []

        def record(*scalars: Array) -> None:
            found.append(self.rewritten(*scalars)[0])

        with own_settings():
            jax.eval_shape(record, *[1.0] * (2 + len(self.parameters)))
        return found[0]

    def __reduce__(self) -> tuple[Any, ...]:
        # A trace cannot be pickled, so the function travels, with the digest that it must have.
        arguments = (self.function, self.name, self.kind, self.parameters)
        return _unpickled, (arguments, self.double.digest, jax.__version__)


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


def _unpickled(arguments: tuple[Any, ...], digest: str, version: str) -> Formula:
    formula = Formula.of(*arguments)
    comparable = version == jax.__version__ and not digest.startswith(UNIQUE)
    if comparable and formula.double.digest != digest:
        raise InputError(
            f"{formula.name} computes something else here than where it was sent from, because it "
            "reads a variable that differs. Make that a parameter, or an argument of a function "
            "that builds the family"
        )
    return formula

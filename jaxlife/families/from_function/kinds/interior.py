"""What the kinds share."""

from dataclasses import dataclass

from jax import Array

from jaxlife.families.family import Family
from jaxlife.families.from_function import terms
from jaxlife.families.from_function.formula import Formula
from jaxlife.families.parameters import Parameter
from jaxlife.families.support import Support
from jaxlife.numerics.floats import as_float
from jaxlife.numerics.logarithms import log


@dataclass(frozen=True, repr=False, kw_only=True)
class Interior(Family):
    """The family of a formula, for times within its support only."""

    formula: Formula

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.formula.parameters

    @property
    def support(self) -> Support:
        return self.formula.support

    def log_formula(self, t: Array, *values: Array) -> Array:
        """For scalars, and a formula that is positive."""
        return as_float(
            terms.log_of_positive(self.formula.of_time(t, log(t), *values)).evaluate({})
        )

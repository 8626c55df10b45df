"""A density, or its log."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.from_function.formula import Formula
from jaxlife.families.from_function.kinds.interior import Interior
from jaxlife.families.parameters import Params
from jaxlife.numerics.ends import Ends
from jaxlife.numerics.floats import as_float
from jaxlife.numerics.logarithms import log
from jaxlife.numerics.quadrature import falls_upward, log_integral
from jaxlife.numerics.special import log1mexp


@dataclass(frozen=True, repr=False, kw_only=True)
class ByDensity(Interior):
    @staticmethod
    def of(formula: Formula) -> "ByDensity":
        return ByDensity(formula.name, formula=formula)

    def log_density(self, t: Array, *values: Array) -> Array:
        """For scalars."""
        if self.formula.kind == "pdf":
            return self.log_formula(t, *values)
        return as_float(self.formula.of_time(t, log(t), *values).evaluate({}))

    def logpdf(self, t: Array, params: Params) -> Array:
        return jnp.vectorize(self.log_density)(t, *self.formula.values(params))

    def logcdf(self, t: Array, params: Params) -> Array:
        return self._tails(t, params)[0]

    def logsf(self, t: Array, params: Params) -> Array:
        return self._tails(t, params)[1]

    def _tails(self, t: Array, params: Params) -> tuple[Array, Array]:
        def scalar(t: Array, lower: Array, upper: Array, *values: Array) -> tuple[Array, Array]:
            ends, held = Ends(lower, upper), jax.lax.stop_gradient(values)
            upward = falls_upward(lambda t: self.log_density(t, *held), t, ends)
            direct = log_integral(self.log_density, t, upward, ends, *values)
            direct = jnp.where(direct > 0, 0.0, direct)
            other = log1mexp(direct)
            return jnp.where(upward, other, direct), jnp.where(upward, direct, other)

        return jnp.vectorize(scalar)(t, *self.support.ends(params), *self.formula.values(params))

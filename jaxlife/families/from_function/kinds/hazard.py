"""A hazard."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.from_function.formula import Formula
from jaxlife.families.from_function.kinds.interior import Interior
from jaxlife.families.parameters import Params
from jaxlife.families.standards import SMALLEST_EXTREME
from jaxlife.families.transformation import Transformation
from jaxlife.numerics.ends import Ends
from jaxlife.numerics.quadrature import log_integral
from jaxlife.numerics.special import log_add, log_gumbel_cdf


@dataclass(frozen=True, repr=False, kw_only=True)
class ByHazard(Interior, Transformation):
    """The score is the log of the cumulative hazard."""

    @staticmethod
    def of(formula: Formula) -> "ByHazard":
        return ByHazard(formula.name, SMALLEST_EXTREME, formula=formula)

    def log_hazard(self, t: Array, params: Params) -> Array:
        return jnp.vectorize(self.log_formula)(t, *self.formula.values(params))

    def score(self, t: Array, params: Params) -> Array:
        return self._log_integral(t, False, params)

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        z = self.score(t, params)
        return z, self.log_hazard(t, params) - z

    def logpdf(self, t: Array, params: Params) -> Array:
        logsf = self.logsf(t, params)
        return jnp.where(jnp.isneginf(logsf), logsf, self.log_hazard(t, params) + logsf)

    def tails_at_infinity(self, params: Params) -> tuple[Any, Any]:
        """A hazard that dies away may leave some units for ever."""
        if self.support.may_end:
            return super().tails_at_infinity(params)
        amid = self.typical(jax.lax.stop_gradient(params))
        z = log_add(*(self._log_integral(amid, upward, params) for upward in (False, True)))
        short = z < jnp.inf
        z = jnp.where(short, z, 0.0)
        return jnp.where(short, log_gumbel_cdf(z), 0.0), jnp.where(short, -jnp.exp(z), -jnp.inf)

    def _log_integral(self, t: Array, upward: bool, params: Params) -> Array:
        def scalar(t: Array, lower: Array, upper: Array, *values: Array) -> Array:
            inside = jnp.where(
                t > lower, t, jax.lax.stop_gradient(Ends(lower, upper).inner_point())
            )
            found = log_integral(self.log_formula, inside, upward, Ends(lower, upper), *values)
            return jnp.where(t > lower, found, -jnp.inf)

        return jnp.vectorize(scalar)(t, *self.support.ends(params), *self.formula.values(params))

"""The family that a formula defines."""

import math
from dataclasses import dataclass, field, replace

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Family
from jaxlife.families.from_function.formula import Formula
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.transformation import Transformation
from jaxlife.numerics.floats import as_float, epsilon, limits
from jaxlife.numerics.logarithms import log
from jaxlife.numerics.special import safe_log


@dataclass(frozen=True, repr=False)
class FormulaFamily(Transformation):
    formula: Formula
    follows_function: bool = field(default=False, compare=False)

    def frozen(self) -> Family:
        if not self.follows_function:
            return self
        formula = self.formula.retraced()
        if formula is self.formula:
            return replace(self, follows_function=False)
        return FormulaFamily(self.name, formula.standard(), formula, doc=self.doc)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.formula.parameters

    def score(self, t: Array, params: Params) -> Array:
        scalar = jnp.vectorize(lambda *scalars: self.formula.rewritten(*scalars)[1])
        return scalar(t, log(t), *(as_float(params[name]) for name in self.names))

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        def scalar(t: Array, log_t: Array, *values: Array) -> tuple[Array, Array]:
            # Differentiate in log time. Where z is linear in it, one log serves all the rows.
            z, slope = jax.jvp(
                lambda *time: self.formula.rewritten(*time, *values)[1],
                (t, log_t),
                (t, as_float(1.0)),
            )
            return z, safe_log(slope) - log_t

        values = (as_float(params[name]) for name in self.names)
        return jnp.vectorize(scalar)(t, log(t), *values)

    def tails_at_infinity(self, params: Params) -> tuple[Array, Array]:
        """A formula may level off short of 1. Where it is NaN at infinity, huge times decide."""
        huge, held = limits().max ** 0.9, jax.lax.stop_gradient(params)
        ones = jnp.ones(jnp.broadcast_shapes(*map(jnp.shape, params.values())))
        times = jnp.stack([ones * huge**0.5, ones * huge, ones * jnp.inf])
        large, larger, last = jax.vmap(self.score, (0, None))(times, held)
        last = jnp.where(jnp.isnan(last) & (jnp.abs(larger - large) < 1e-9), larger, last)
        short = jnp.isfinite(last) & (self.standard.logsf(last) > math.log(64 * epsilon()))
        z = self.score(jnp.where(short, huge, 1.0), params)
        z = jnp.where(jnp.isfinite(z), z - jax.lax.stop_gradient(z), 0.0) + jnp.where(
            short, last, 0.0
        )
        logcdf, logsf = self.standard.logcdf(z), self.standard.logsf(z)
        return jnp.where(short, logcdf, 0.0), jnp.where(short, logsf, -jnp.inf)

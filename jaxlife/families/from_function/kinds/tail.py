"""A CDF, a survival function, the log of either, or a cumulative hazard."""

import math
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.from_function.formula import Formula
from jaxlife.families.from_function.kinds.interior import Interior
from jaxlife.families.from_function.rewriting import as_score
from jaxlife.families.parameters import Params
from jaxlife.families.standards import Standard
from jaxlife.families.transformation import Transformation
from jaxlife.numerics.floats import as_float, epsilon, limits
from jaxlife.numerics.logarithms import log
from jaxlife.numerics.roots import with_slope
from jaxlife.numerics.special import safe_log
from jaxlife.runtime.precision import own_settings

_LOG_TAIL_BESIDE_AN_EDGE = -7.0


@dataclass(frozen=True, repr=False, kw_only=True)
class ByTail(Interior, Transformation):
    @staticmethod
    def of(formula: Formula) -> "ByTail":
        found: list[Standard] = []

        def record(*scalars: Array) -> None:
            found.append(as_score(formula.kind, formula.of_time(*scalars))[0])

        with own_settings():
            jax.eval_shape(record, *[1.0] * (2 + len(formula.parameters)))
        return ByTail(formula.name, found[0], formula=formula)

    def _scalar_score(self, *scalars: Array) -> Array:
        return as_float(as_score(self.formula.kind, self.formula.of_time(*scalars))[1].evaluate({}))

    def score(self, t: Array, params: Params) -> Array:
        return jnp.vectorize(self._scalar_score)(t, log(t), *self.formula.values(params))

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        return self._with_log_slope(self._scalar_score, t, params)

    def _with_log_slope(self, function: Any, t: Array, params: Params) -> tuple[Array, Array]:
        def scalar(t: Array, log_t: Array, *values: Array) -> tuple[Array, Array]:
            if self.support.signed:
                z, slope = with_slope(lambda t: function(t, log_t, *values), t)
                return z, safe_log(slope)
            # Differentiate in log time. Where z is linear in it, one log serves all the rows.
            z, slope = jax.jvp(
                lambda *time: function(*time, *values), (t, log_t), (t, as_float(1.0))
            )
            return z, safe_log(slope) - log_t

        return jnp.vectorize(scalar)(t, log(t), *self.formula.values(params))

    def logpdf(self, t: Array, params: Params) -> Array:
        if not self.support.edges:
            return super().logpdf(t, params)
        # On an edge the score is infinite, though the density need not be.
        held = jax.lax.stop_gradient(params)
        tails = [(self.logcdf, self.logsf)[side](t, held) for side, *_ in self.support.edges]
        near = ~(jnp.stack(tails).min(axis=0) > _LOG_TAIL_BESIDE_AN_EDGE)
        harmless = self.typical(held)
        plain = self._with_log_slope(self._rising_tail, jnp.where(near, t, harmless), params)[1]
        return jnp.where(near, plain, super().logpdf(jnp.where(near, harmless, t), params))

    def log_hazard(self, t: Array, params: Params) -> Array:
        if self.support.edges:
            return self.logpdf(t, params) - self.logsf(t, params)
        return super().log_hazard(t, params)

    def _rising_tail(self, *scalars: Array) -> Array:
        """The CDF, or minus the survival."""
        value, kind = self.formula.of_time(*scalars).evaluate({}), self.formula.kind
        if kind not in ("cdf", "sf"):
            value = jnp.exp(-value if kind == "cumulative_hazard" else value)
        return as_float(value if kind in ("cdf", "logcdf") else -value)

    def tails_at_infinity(self, params: Params) -> tuple[Any, Any]:
        """A formula may level off short of 1. Where it is NaN at infinity, huge times decide."""
        if self.support.may_end:
            return super().tails_at_infinity(params)
        huge, held = limits().max ** 0.9, jax.lax.stop_gradient(params)
        ones = jnp.ones(jnp.broadcast_shapes(*map(jnp.shape, params.values())))
        times = jnp.stack([ones * huge**0.5, ones * huge, ones * jnp.inf])
        large, larger, last = jax.vmap(self.score, (0, None))(times, held)
        last = jnp.where(jnp.isnan(last) & (jnp.abs(larger - large) < 1e-9), larger, last)
        short = jnp.isfinite(last) & (self.standard.logsf(last) > math.log(64 * epsilon()))
        z = self.score(jnp.where(short, huge, self.typical(held)), params)
        slope_only = jnp.where(jnp.isfinite(z), z - jax.lax.stop_gradient(z), 0.0)
        z = slope_only + jnp.where(short, last, 0.0)
        logcdf, logsf = self.standard.logcdf(z), self.standard.logsf(z)
        return jnp.where(short, logcdf, 0.0), jnp.where(short, logsf, -jnp.inf)

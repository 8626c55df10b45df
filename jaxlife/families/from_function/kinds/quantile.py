"""A quantile function."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.from_function import terms
from jaxlife.families.from_function.formula import Formula
from jaxlife.families.from_function.kinds.interior import Interior
from jaxlife.families.parameters import Params
from jaxlife.families.standards import Logistic
from jaxlife.families.transformation import Transformation
from jaxlife.numerics.floats import as_float, epsilon
from jaxlife.numerics.roots import increasing_root, polished_root, with_slope
from jaxlife.numerics.special import safe_log, softplus
from jaxlife.runtime.jaxprs import detached

_REACH = 14.0  # in the asinh of the log odds


@dataclass(frozen=True, repr=False, kw_only=True)
class ByQuantile(Interior, Transformation):
    """The score is the log odds of having failed."""

    @staticmethod
    def of(formula: Formula) -> "ByQuantile":
        return ByQuantile(formula.name, Logistic(), formula=formula)

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        def scalar(logcdf: Array, logsf: Array, *values: Array) -> Array:
            p = terms.probability(terms.variable(logcdf), terms.variable(logsf))
            return as_float(self.formula.of_term(p, *values).evaluate({}))

        return jnp.vectorize(scalar)(logcdf, logsf, *self.formula.values(params))

    def typical(self, params: Params) -> Array:
        return self._time_at(as_float(0.3), params)

    def score(self, t: Array, params: Params) -> Array:
        ends, unit = (
            self.support.ends(params),
            self._time_at(as_float(1.0), params) - self.typical(params),
        )
        t = jnp.broadcast_to(t, jnp.broadcast_shapes(jnp.shape(t), jnp.shape(unit)))
        center = jnp.where(ends.is_whole, self.typical(params), 0.0)

        def search() -> Array:
            def excess(x: Array) -> Array:
                times = (self._time_at(jnp.sinh(x), params), t)
                there, wanted = (ends.to_line(time - center, unit) for time in times)
                return jnp.arcsinh(there) - jnp.arcsinh(wanted)

            return increasing_root(excess, jnp.zeros_like(t), as_float(-_REACH), as_float(_REACH))

        x = detached(search)
        reached, size = jnp.abs(x) < _REACH - 1, jax.lax.stop_gradient(jnp.abs(t) + unit)
        near = jnp.sinh(jnp.where(reached, x, 0.0))
        z = polished_root(
            lambda z: (self._time_at(z, params) - t) / size, near, near - 1e-3, near + 1e-3
        )
        return jnp.where(reached, z, jnp.where(x > 0, jnp.inf, -jnp.inf))

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        z = self.score(t, params)
        rise = with_slope(lambda z: self._time_at(z, params), jnp.where(jnp.isinf(z), 0.0, z))[1]
        return z, -safe_log(rise)

    def logpdf(self, t: Array, params: Params) -> Array:
        # On an edge the log odds are infinite, so the density is taken a hair inside.
        lower, upper = self.support.ends(params)
        for side, *_ in self.support.edges:
            hair = (
                jax.lax.stop_gradient(self.typical(params) - (lower, upper)[side])
                * epsilon() ** 0.6
            )
            t = jnp.where(jnp.abs(t - (lower, upper)[side]) < jnp.abs(hair), t + hair, t)
        return super().logpdf(t, params)

    def _time_at(self, log_odds: Array, params: Params) -> Array:
        return self.quantile(-softplus(-log_odds), -softplus(log_odds), params)

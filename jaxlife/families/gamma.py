"""The gamma family, F(t) = P(shape, t / scale)."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from jaxlife.families.family import Anchor, Axis, Family
from jaxlife.families.incomplete_gamma import log_gamma_hazard, log_incomplete_gamma, log_kernel
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.standards import Logistic
from jaxlife.runtime.logarithms import log


@dataclass(frozen=True, repr=False)
class Gamma(Family):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return Parameter("shape"), Parameter("scale")

    def logcdf(self, t: Array, params: Params) -> Array:
        return log_incomplete_gamma(params["shape"], log(t) - log(params["scale"]))[0]

    def logsf(self, t: Array, params: Params) -> Array:
        return log_incomplete_gamma(params["shape"], log(t) - log(params["scale"]))[1]

    def logpdf(self, t: Array, params: Params) -> Array:
        return log_kernel(params["shape"], log(t) - log(params["scale"])) - log(t)

    def log_hazard(self, t: Array, params: Params) -> Array:
        return log_gamma_hazard(params["shape"], log(t) - log(params["scale"])) - log(t)

    def mean(self, params: Params) -> Array:
        return params["shape"] * params["scale"]

    typical = mean

    def var(self, params: Params) -> Array:
        return params["shape"] * params["scale"] ** 2

    def mode(self, params: Params) -> Array:
        return jnp.maximum(params["shape"] - 1, 0) * params["scale"]

    def start(self, outline: Outline, attempt: Array, known: Params) -> Params:
        shape = known.get("shape", jnp.maximum(1 / outline.spread, 0.6 / outline.spread**2))
        log_cdf, log_sf = outline.tails()
        # Two approximate log quantiles: from the leading term at 0, and from the bulk.
        near_zero = (log_cdf + gammaln(shape + 1)) / shape
        bulk = log(shape) + (0.6 * Logistic().invert(log_cdf, log_sf) - 1 / shape) / shape**0.5
        log_quantile = jnp.where(shape < 2, near_zero, jnp.maximum(near_zero, bulk))
        return {"shape": shape, "scale": jnp.exp(outline.center - log_quantile)}

    def axes(self, anchor: Anchor, outline: Outline, start: Params) -> dict[str, Axis]:
        def scale_axis(params: Params) -> tuple[Array, Array]:
            shape = params["shape"]
            return anchor(params) - log(shape), 1 / shape + shape**-0.5

        return {"scale": scale_axis}


gamma = Gamma("gamma")

"""The gamma family."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from jaxlife.families import derived
from jaxlife.families.family import Family
from jaxlife.families.parameters import Parameter, Params
from jaxlife.numerics.floats import limits
from jaxlife.numerics.incomplete_gamma import log_gamma_hazard, log_incomplete_gamma, log_kernel
from jaxlife.numerics.logarithms import log


@dataclass(frozen=True, repr=False)
class PowerOfGamma(Family):
    """Its CDF is P(order, exp z), for a score z that is linear in log time."""

    def order(self, params: Params) -> Array:
        raise NotImplementedError

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        raise NotImplementedError

    def time_at(self, score: Array, params: Params) -> Array:
        raise NotImplementedError

    def logcdf(self, t: Array, params: Params) -> Array:
        return log_incomplete_gamma(self.order(params), self.score_and_log_slope(t, params)[0])[0]

    def logsf(self, t: Array, params: Params) -> Array:
        return log_incomplete_gamma(self.order(params), self.score_and_log_slope(t, params)[0])[1]

    def logpdf(self, t: Array, params: Params) -> Array:
        z, log_slope = self.score_and_log_slope(t, params)
        return log_kernel(self.order(params), z) + log_slope

    def log_hazard(self, t: Array, params: Params) -> Array:
        z, log_slope = self.score_and_log_slope(t, params)
        return log_gamma_hazard(self.order(params), z) + log_slope

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        guess = self.time_at(rough_log_quantile(self.order(params), logcdf, logsf), params)
        return derived.quantile(
            lambda t: self.logcdf(t, params) - self.logsf(t, params),
            logcdf - logsf,
            jnp.clip(guess, limits().tiny ** 0.98, limits().max ** 0.98),
        )


@dataclass(frozen=True, repr=False)
class Gamma(PowerOfGamma):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return Parameter("shape"), Parameter("scale")

    def order(self, params: Params) -> Array:
        return params["shape"]

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        return log(t) - log(params["scale"]), -log(t)

    def time_at(self, score: Array, params: Params) -> Array:
        return params["scale"] * jnp.exp(score)

    def mean(self, params: Params) -> Array:
        return params["shape"] * params["scale"]

    typical = mean

    def var(self, params: Params) -> Array:
        return params["shape"] * params["scale"] ** 2

    def mode(self, params: Params) -> Array:
        return jnp.maximum(params["shape"] - 1, 0) * params["scale"]


def rough_log_quantile(shape: Array, logcdf: Array, logsf: Array) -> Array:
    """With a scale of 1: from the leading term at 0, or from the bulk."""
    near_zero = (logcdf + gammaln(shape + 1)) / shape
    bulk = log(shape) + (0.6 * (logcdf - logsf) - 1 / shape) / shape**0.5
    return jnp.where(shape < 2, near_zero, jnp.maximum(near_zero, bulk))


_GAMMA = """The gamma distribution.

    F(t) = P(shape, t / scale)

Here P is the regularised lower incomplete gamma function. The mean is shape times scale.

Parameters
----------
shape : float or array
    Positive.
scale : float or array
    Positive, in units of time.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.gamma(shape=2, scale=100).cdf(50)), 4)
0.0902
"""
gamma = Gamma("gamma", doc=_GAMMA)

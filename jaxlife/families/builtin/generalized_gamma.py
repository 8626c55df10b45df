"""The generalised gamma family."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.builtin.gamma import PowerOfGamma
from jaxlife.families.builtin.weibull import weibull
from jaxlife.families.parameters import Parameter, Params


@dataclass(frozen=True, repr=False)
class GeneralizedGamma(PowerOfGamma):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *weibull.parameters, Parameter("power")

    def order(self, params: Params) -> Array:
        return params["power"]

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        return weibull.score_and_log_slope(t, params)

    def time_at(self, score: Array, params: Params) -> Array:
        return jnp.exp(weibull.mu(params) + score / params["shape"])

    def typical(self, params: Params) -> Array:
        return self.time_at(jnp.log(params["power"]), params)


_DOC = """The generalised gamma distribution, in Stacy's form.

    F(t) = P(power, (t / scale)^shape)

Here P is the regularised lower incomplete gamma function.

Parameters
----------
shape : float or array
    Positive. At 1 this is the gamma.
scale : float or array
    Positive, in units of time.
power : float or array
    Positive. At 1 this is the Weibull.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.generalized_gamma(shape=2, scale=100, power=1.5).cdf(50)), 4)
0.0811
"""
generalized_gamma = GeneralizedGamma("generalized_gamma", doc=_DOC)

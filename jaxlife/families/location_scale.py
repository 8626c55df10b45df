"""Families in which z = (log t - mu) / sigma has a standard distribution.

That one idea gives probability paper, rank regression, the approximate MLE and exact intervals.
"""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.transformation import Transformation
from jaxlife.numerics.logarithms import log


@dataclass(frozen=True, repr=False)
class LogLocationScale(Transformation):
    """By default the parameters are shape = 1 / sigma and scale = exp(mu)."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return Parameter("shape"), Parameter("scale")

    @property
    def mu_name(self) -> str:
        return "scale"

    @property
    def sigma_name(self) -> str | None:
        return "shape"

    def mu(self, params: Params) -> Array:
        # The plain log's second derivative squares the scale, which overflows from 1e154 on.
        unit = jax.lax.stop_gradient(params["scale"])
        return log(unit) + log(params["scale"] / unit)

    def slope(self, params: Params) -> Array:
        """1 / sigma."""
        return params["shape"]

    def from_line(self, mu: Array, sigma: Array) -> Params:
        return {"shape": 1 / sigma, "scale": jnp.exp(mu)}

    def log_moment(self, order: int, sigma: Array) -> Array:
        """log E[exp(order * sigma * z)], or inf."""
        raise NotImplementedError

    def score(self, t: Array, params: Params) -> Array:
        return (log(t) - self.mu(params)) * self.slope(params)

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        return self.score(t, params), log(self.slope(params)) - log(t)

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        return jnp.exp(self.mu(params) + self.standard.quantile(logcdf, logsf) / self.slope(params))

    def typical(self, params: Params) -> Array:
        return jnp.exp(self.mu(params))

    def mean(self, params: Params) -> Array:
        return jnp.exp(self.mu(params) + self.log_moment(1, 1 / self.slope(params)))

    def var(self, params: Params) -> Array:
        first, second = (self.log_moment(order, 1 / self.slope(params)) for order in (1, 2))
        variance = self.mean(params) ** 2 * jnp.expm1(second - 2 * first)
        return jnp.where(jnp.isfinite(second), variance, jnp.inf)

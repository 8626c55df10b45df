"""Families in which z = (t - mu) / sigma, or the same of log t, has a standard distribution.

That one idea gives probability paper, rank regression, the approximate MLE and exact intervals.
"""

from dataclasses import dataclass, field, replace

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Family
from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.families.support import POSITIVE, WHOLE_LINE, Support
from jaxlife.families.transformation import Transformation
from jaxlife.numerics.logarithms import log


@dataclass(frozen=True, repr=False)
class LocationScale(Transformation):
    in_log_time: bool = field(default=True, kw_only=True)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return real("mu"), Parameter("sigma")

    @property
    def support(self) -> Support:
        return Support(span=POSITIVE if self.in_log_time else WHOLE_LINE)

    @property
    def mu_name(self) -> str:
        return "mu"

    @property
    def sigma_name(self) -> str | None:
        return "sigma"

    def frozen(self) -> Family:
        standard = self.standard.frozen()
        return self if standard is self.standard else replace(self, standard=standard)

    def mu(self, params: Params) -> Array:
        return params["mu"]

    def slope(self, params: Params) -> Array:
        """1 / sigma."""
        return 1 / params["sigma"]

    def from_line(self, mu: Array, sigma: Array) -> Params:
        return {"mu": mu, "sigma": sigma}

    def abscissa(self, t: Array) -> Array:
        """Where a time lies on the family's paper."""
        return log(t) if self.in_log_time else t

    def score(self, t: Array, params: Params) -> Array:
        return (self.abscissa(t) - self.mu(params)) * self.slope(params)

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        stretch = log(t) if self.in_log_time else 0.0
        return self.score(t, params), log(self.slope(params)) - stretch

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        return self._time_at(self.standard.quantile(logcdf, logsf) / self.slope(params), params)

    def typical(self, params: Params) -> Array:
        return self._time_at(0.0, params)

    def _time_at(self, beyond_mu: Array | float, params: Params) -> Array:
        place = self.mu(params) + beyond_mu
        return jnp.exp(place) if self.in_log_time else place


@dataclass(frozen=True, repr=False)
class LogLocationScale(LocationScale):
    """One in log time whose moments have a closed form."""

    def log_moment(self, order: int, sigma: Array) -> Array:
        """log E[exp(order * sigma * z)], or inf."""
        raise NotImplementedError

    def mean(self, params: Params) -> Array:
        return jnp.exp(self.mu(params) + self.log_moment(1, 1 / self.slope(params)))

    def var(self, params: Params) -> Array:
        first, second = (self.log_moment(order, 1 / self.slope(params)) for order in (1, 2))
        variance = self.mean(params) ** 2 * jnp.expm1(second - 2 * first)
        return jnp.where(jnp.isfinite(second), variance, jnp.inf)


@dataclass(frozen=True, repr=False)
class ShapeScale(LogLocationScale):
    """With the parameters shape = 1 / sigma and scale = exp(mu)."""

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
        return params["shape"]

    def from_line(self, mu: Array, sigma: Array) -> Params:
        return {"shape": 1 / sigma, "scale": jnp.exp(mu)}

"""The Weibull family, F(t) = 1 - exp(-(t / scale)^shape), and its special and wider cases."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from jaxlife.families.exponentiated import exponentiated
from jaxlife.families.location_scale import LogLocationScale
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.shifted import shifted
from jaxlife.families.standards import SMALLEST_EXTREME
from jaxlife.runtime.precision import as_float


@dataclass(frozen=True, repr=False)
class Weibull(LogLocationScale):
    def log_moment(self, order: int, sigma: Array) -> Array:
        return gammaln(1 + order * sigma)


@dataclass(frozen=True, repr=False)
class Exponential(Weibull):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (Parameter("scale"),)

    @property
    def sigma_name(self) -> None:
        return None

    def slope(self, params: Params) -> Array:
        return as_float(1.0)

    def from_line(self, mu: Array, sigma: Array) -> Params:
        return {"scale": jnp.exp(mu)}


weibull = Weibull("weibull", SMALLEST_EXTREME)
weibull3 = shifted(weibull).named("weibull3")
exponentiated_weibull = exponentiated(weibull).named("exponentiated_weibull")
exponential = Exponential("exponential", SMALLEST_EXTREME)

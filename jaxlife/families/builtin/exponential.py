"""The exponential family."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.builtin.weibull import Weibull
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.standards import SMALLEST_EXTREME
from jaxlife.numerics.floats import as_float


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


_EXPONENTIAL = """The exponential distribution, whose hazard is constant.

    F(t) = 1 - exp(-t / scale)

Parameters
----------
scale : float or array
    The mean life.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.exponential(scale=100).cdf(50)), 4)
0.3935
"""
exponential = Exponential("exponential", SMALLEST_EXTREME, doc=_EXPONENTIAL)

"""The log-logistic family."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.location_scale import ShapeScale
from jaxlife.families.standards import Logistic


@dataclass(frozen=True, repr=False)
class LogLogistic(ShapeScale):
    def log_moment(self, order: int, sigma: Array) -> Array:
        return jnp.where(order * sigma < 1, -jnp.log(jnp.sinc(order * sigma)), jnp.inf)


_LOGLOGISTIC = """The log-logistic distribution.

    F(t) = 1 / (1 + (t / scale)^-shape)

Parameters
----------
shape : float or array
    Positive.
scale : float or array
    The median life.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.loglogistic(shape=2, scale=100).cdf(50)), 4)
0.2
"""
loglogistic = LogLogistic("loglogistic", Logistic(), doc=_LOGLOGISTIC)

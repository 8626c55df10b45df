"""The inverse Weibull (Frechet) family."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from jaxlife.families.combinators.shifted import shifted
from jaxlife.families.location_scale import ShapeScale
from jaxlife.families.standards import LARGEST_EXTREME


@dataclass(frozen=True, repr=False)
class InverseWeibull(ShapeScale):
    def log_moment(self, order: int, sigma: Array) -> Array:
        return jnp.where(order * sigma < 1, gammaln(1 - order * sigma), jnp.inf)


_INVERSE_WEIBULL = """The inverse Weibull, or Fréchet, distribution.

    F(t) = exp(-(scale / t)^shape)

Parameters
----------
shape : float or array
    Positive. The mean exists only for a shape above 1.
scale : float or array
    Positive, in units of time.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.inverse_weibull(shape=2, scale=100).cdf(50)), 4)
0.0183
"""
inverse_weibull = InverseWeibull("inverse_weibull", LARGEST_EXTREME, doc=_INVERSE_WEIBULL)

_INVERSE_WEIBULL3 = """The three-parameter inverse Weibull distribution.

    F(t) = exp(-(scale / (t - location))^shape)

Parameters
----------
shape : float or array
    Positive.
scale : float or array
    Positive, in units of time.
location : float or array
    The time before which nothing fails. A fit keeps it at 0 or above.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.inverse_weibull3(shape=2, scale=100, location=10).cdf(90)), 4)
0.2096
"""
inverse_weibull3 = shifted(inverse_weibull).named("inverse_weibull3", _INVERSE_WEIBULL3)

"""The Weibull family, without and with a location."""

from dataclasses import dataclass

from jax import Array
from jax.scipy.special import gammaln

from jaxlife.families.combinators.shifted import shifted
from jaxlife.families.location_scale import ShapeScale
from jaxlife.families.standards import SMALLEST_EXTREME


@dataclass(frozen=True, repr=False)
class Weibull(ShapeScale):
    def log_moment(self, order: int, sigma: Array) -> Array:
        return gammaln(1 + order * sigma)


_WEIBULL = """The Weibull distribution.

    F(t) = 1 - exp(-(t / scale)^shape)

The hazard falls for a shape below 1, and rises for one above. By the scale, 63.2% have failed.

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
>>> round(float(jl.weibull(shape=2, scale=100).cdf(50)), 4)
0.2212
"""
weibull = Weibull("weibull", SMALLEST_EXTREME, doc=_WEIBULL)

_WEIBULL3 = """The three-parameter Weibull distribution.

    F(t) = 1 - exp(-((t - location) / scale)^shape)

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
>>> round(float(jl.weibull3(shape=2, scale=100, location=10).cdf(50)), 4)
0.1479
"""
weibull3 = shifted(weibull).named("weibull3", _WEIBULL3)

"""The family of the smallest extreme value."""

from jaxlife.families.location_scale import LocationScale
from jaxlife.families.standards import SMALLEST_EXTREME

_DOC = """The distribution of the smallest extreme value.

    F(t) = 1 - exp(-exp((t - mu) / sigma))

It is that of the log of a Weibull life.

Parameters
----------
mu : float or array
    Any real number, in the units of the data.
sigma : float or array
    Positive, in the same units.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.smallest_extreme_value(mu=10, sigma=2).cdf(10)), 4)
0.6321
"""
smallest_extreme_value = LocationScale(
    "smallest_extreme_value", SMALLEST_EXTREME, in_log_time=False, doc=_DOC
)

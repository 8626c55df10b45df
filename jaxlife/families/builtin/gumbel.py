"""Gumbel's family of the largest value."""

from jaxlife.families.location_scale import LocationScale
from jaxlife.families.standards import LARGEST_EXTREME

_DOC = """Gumbel's distribution of the largest value.

    F(t) = exp(-exp(-(t - mu) / sigma))

It is that of the log of an inverse Weibull life.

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
>>> round(float(jl.gumbel(mu=10, sigma=2).cdf(10)), 4)
0.3679
"""
gumbel = LocationScale("gumbel", LARGEST_EXTREME, in_log_time=False, doc=_DOC)

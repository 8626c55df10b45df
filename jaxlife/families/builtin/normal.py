"""The normal family."""

from jaxlife.families.location_scale import LocationScale
from jaxlife.families.standards import Normal

_DOC = """The normal distribution.

    F(t) = Phi((t - mu) / sigma)

Its mean is mu, and its standard deviation sigma.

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
>>> round(float(jl.normal(mu=10, sigma=2).cdf(12)), 4)
0.8413
"""
normal = LocationScale("normal", Normal(), in_log_time=False, doc=_DOC)

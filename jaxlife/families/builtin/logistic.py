"""The logistic family."""

from jaxlife.families.location_scale import LocationScale
from jaxlife.families.standards import Logistic

_DOC = """The logistic distribution.

    F(t) = 1 / (1 + exp(-(t - mu) / sigma))

It is that of the log of a log-logistic life.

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
>>> round(float(jl.logistic(mu=10, sigma=2).cdf(12)), 4)
0.7311
"""
logistic = LocationScale("logistic", Logistic(), in_log_time=False, doc=_DOC)

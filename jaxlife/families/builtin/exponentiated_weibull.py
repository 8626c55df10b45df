"""The exponentiated Weibull family."""

from jaxlife.families.builtin.weibull import weibull
from jaxlife.families.combinators.exponentiated import exponentiated

_EXPONENTIATED_WEIBULL = """The exponentiated Weibull distribution.

    F(t) = (1 - exp(-(t / scale)^shape))^power

Parameters
----------
shape : float or array
    Positive.
scale : float or array
    Positive, in units of time.
power : float or array
    Positive. At 1 this is the Weibull.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.exponentiated_weibull(shape=2, scale=100, power=0.5).cdf(50)), 4)
0.4703
"""
exponentiated_weibull = exponentiated(weibull).named(
    "exponentiated_weibull", _EXPONENTIATED_WEIBULL
)

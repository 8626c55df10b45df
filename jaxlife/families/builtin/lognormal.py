"""The lognormal family."""

from dataclasses import dataclass

from jax import Array

from jaxlife.families.location_scale import LogLocationScale
from jaxlife.families.standards import Normal


@dataclass(frozen=True, repr=False)
class Lognormal(LogLocationScale):
    def log_moment(self, order: int, sigma: Array) -> Array:
        return (order * sigma) ** 2 / 2


_LOGNORMAL = """The lognormal distribution.

    F(t) = Phi((log t - mu) / sigma)

Parameters
----------
mu : float or array
    The mean of the log of life.
sigma : float or array
    Its standard deviation.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.lognormal(mu=0, sigma=1).cdf(2)), 4)
0.7559
"""
lognormal = Lognormal("lognormal", Normal(), doc=_LOGNORMAL)

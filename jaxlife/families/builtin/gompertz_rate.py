"""The Gompertz family whose hazard may grow or fall."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.families.standards import SMALLEST_EXTREME
from jaxlife.families.transformation import Transformation
from jaxlife.numerics.logarithms import log
from jaxlife.numerics.special import exprel, log_gumbel_cdf


@dataclass(frozen=True, repr=False)
class GompertzRate(Transformation):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return Parameter("rate"), real("growth")

    def score(self, t: Array, params: Params) -> Array:
        rise = params["growth"] * t
        fall = jnp.where(rise > 0, -rise, rise)  # exprel(x) = exp(x) exprel(-x), without overflow
        return log(params["rate"]) + log(t * exprel(fall)) + jnp.where(rise > 0, rise, 0.0)

    def score_and_log_slope(self, t: Array, params: Params) -> tuple[Array, Array]:
        z = self.score(t, params)
        return z, self.log_hazard(t, params) - z

    def log_hazard(self, t: Array, params: Params) -> Array:
        return log(params["rate"]) + params["growth"] * t

    def typical(self, params: Params) -> Array:
        return 1 / (params["rate"] + jnp.abs(params["growth"]))

    def tails_at_infinity(self, params: Params) -> tuple[Array, Array]:
        falls = params["growth"] < 0
        hazard = params["rate"] / jnp.where(falls, -params["growth"], 1.0)
        return jnp.where(falls, log_gumbel_cdf(log(hazard)), 0.0), jnp.where(
            falls, -hazard, -jnp.inf
        )


_DOC = """The Gompertz distribution, whose hazard is rate exp(growth t).

    F(t) = 1 - exp(-rate (exp(growth t) - 1) / growth)

With no growth it is the exponential. If the hazard falls, a share exp(rate / growth) never fails.

Parameters
----------
rate : float or array
    Positive: the hazard at 0.
growth : float or array
    Any real number, per unit of time.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.gompertz_rate(rate=0.1, growth=-0.1).sf(float("inf"))), 4)
0.3679
"""
gompertz_rate = GompertzRate("gompertz_rate", SMALLEST_EXTREME, doc=_DOC)

"""Prentice's form of the generalised gamma family."""

import math
from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Family
from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.families.standards import Normal
from jaxlife.numerics.incomplete_gamma import log_gamma_hazard, log_incomplete_gamma, stirling_error
from jaxlife.numerics.logarithms import log, log1p
from jaxlife.numerics.special import exprel

# The first two coefficients of Temme's uniform expansion, as power series
_C0 = (-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515)
_C1 = (-1 / 540, -1 / 288, 1 / 378, -77 / 77760)


@dataclass(frozen=True, repr=False)
class PrenticeGamma(Family):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return real("mu"), Parameter("sigma"), real("q")

    def logcdf(self, t: Array, params: Params) -> Array:
        return _tails(_score(t, params), params["q"])[0]

    def logsf(self, t: Array, params: Params) -> Array:
        return _tails(_score(t, params), params["q"])[1]

    def logpdf(self, t: Array, params: Params) -> Array:
        w, q = _score(t, params), params["q"]
        constant = stirling_error(q**2) + math.log(2 * math.pi) / 2 + log(params["sigma"])
        return -(w**2) * exprel(q * w, order=2) - log(t) - constant

    def log_hazard(self, t: Array, params: Params) -> Array:
        w, q = _score(t, params), params["q"]
        far = (q > 0) & (q * w > 1)  # where the density and the survival may both underflow
        q, amid = jnp.where(far, q, 1.0), jnp.where(far, self.typical(params), t)
        exact = log_gamma_hazard(q**-2, q * w - 2 * log(q)) + log(q / params["sigma"]) - log(t)
        return jnp.where(far, exact, super().log_hazard(amid, params))

    def typical(self, params: Params) -> Array:
        return jnp.exp(params["mu"])


def _score(t: Array, params: Params) -> Array:
    return (log(t) - params["mu"]) / params["sigma"]


def _tails(w: Array, q: Array) -> tuple[Array, Array]:
    """Near q = 0 the gamma's shape is endless, so there they are expanded about the normal's."""
    near = (jnp.abs(q) < 0.02) & (jnp.abs(q * w) < 0.15)
    away = jnp.where(near, 1.0, q)
    lower, upper = log_incomplete_gamma(away**-2, away * w - log(away**2))

    q, normal = jnp.where(near, q, 0.0), Normal()
    z = w * jnp.sqrt(2 * exprel(q * w, order=2))
    first, second = (sum(c * (q * z) ** k for k, c in enumerate(series)) for series in (_C0, _C1))
    skew = q * (first + q**2 * second)
    logcdf = normal.logcdf(z) + log1p(-skew * jnp.exp(normal.log_reverse_hazard(z)))
    logsf = normal.logsf(z) + log1p(skew * jnp.exp(normal.log_hazard(z)))
    return (
        jnp.where(near, logcdf, jnp.where(away > 0, lower, upper)),
        jnp.where(near, logsf, jnp.where(away > 0, upper, lower)),
    )


_DOC = """The generalised gamma distribution in Prentice's form, which is flexsurv's gengamma.

    F(t) = P(1 / q^2, exp(q w) / q^2), where w = (log t - mu) / sigma

Here P is the regularised lower incomplete gamma function; for a negative q it is the upper one.
It is the lognormal at q = 0, the Weibull at q = 1, the inverse Weibull at q = -1, and the gamma
at q = sigma.

Parameters
----------
mu : float or array
    Any real number, in log time.
sigma : float or array
    Positive.
q : float or array
    Any real number.

Returns
-------
Distribution
    With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

Examples
--------
>>> import jaxlife as jl
>>> round(float(jl.prentice_gamma(mu=0, sigma=0.5, q=1).cdf(1)), 4)
0.6321
"""
prentice_gamma = PrenticeGamma("prentice_gamma", doc=_DOC)

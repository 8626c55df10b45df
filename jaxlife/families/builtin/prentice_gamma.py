"""Prentice's form of the generalised gamma family, made as a user would make it."""

import math

import jax.numpy as jnp
from jax import Array

from jaxlife.families.from_function.decorator import family
from jaxlife.numerics.incomplete_gamma import stirling_error
from jaxlife.numerics.special import exprel


@family("logpdf", bounds={"mu": (None, None), "q": (None, None)})
def prentice_gamma(t: Array, mu: Array, sigma: Array, q: Array) -> Array:
    """The generalised gamma distribution in Prentice's form, which is flexsurv's gengamma.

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
    w = (jnp.log(t) - mu) / sigma
    log_constant = stirling_error(q**2) + math.log(2 * math.pi) / 2 + jnp.log(sigma)
    return -(w**2) * exprel(q * w, order=2) - jnp.log(t) - log_constant

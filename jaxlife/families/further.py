"""Three more families, each made as a user would make it."""

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammainc, ndtr

from jaxlife.families.custom import family


@family("cdf")
def generalized_gamma(t: Array, shape: Array, scale: Array, power: Array) -> Array:
    """Stacy's form: the Weibull for power = 1, and the gamma for shape = 1."""
    return gammainc(power, (t / scale) ** shape)


@family("cumulative_hazard")
def gompertz(t: Array, shape: Array, scale: Array) -> Array:
    return shape * jnp.expm1(t / scale)


@family("cdf")
def birnbaum_saunders(t: Array, shape: Array, scale: Array) -> Array:
    return ndtr((jnp.sqrt(t / scale) - jnp.sqrt(scale / t)) / shape)

"""Families as users would write them."""

import jax.numpy as jnp
from jax.scipy.special import gammainc, ndtr

import jaxlife as jl


@jl.family("cdf")
def burr(t, c, k, scale):
    return 1 - (1 + (t / scale) ** c) ** -k


@jl.family("cdf")
def plain_weibull(t, shape, scale):
    return 1 - jnp.exp(-((t / scale) ** shape))


@jl.family("cdf", bounds={"mu": (None, None)})
def plain_lognormal(t, mu, sigma):
    return ndtr((jnp.log(t) - mu) / sigma)


@jl.family("cdf")
def plain_gamma(t, shape, scale):
    return gammainc(shape, t / scale)


@jl.family("sf")
def lomax(t, shape, scale):
    return (1 + t / scale) ** -shape


@jl.family("logcdf")
def unit_frechet(t, shape):
    return -(t**-shape)

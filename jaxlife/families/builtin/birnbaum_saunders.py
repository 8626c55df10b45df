"""The Birnbaum-Saunders family, made as a user would make it."""

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtr

from jaxlife.families.from_function.decorator import family


@family("cdf")
def birnbaum_saunders(t: Array, shape: Array, scale: Array) -> Array:
    """The Birnbaum-Saunders, or fatigue-life, distribution.

        F(t) = Phi((sqrt(t / scale) - sqrt(scale / t)) / shape)

    Parameters
    ----------
    shape : float or array
        Positive.
    scale : float or array
        The median life.

    Returns
    -------
    Distribution
        With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

    Examples
    --------
    >>> import jaxlife as jl
    >>> round(float(jl.birnbaum_saunders(shape=2, scale=100).cdf(50)), 4)
    0.3618
    """
    return ndtr((jnp.sqrt(t / scale) - jnp.sqrt(scale / t)) / shape)

"""The Gompertz family, made as a user would make it."""

import jax.numpy as jnp
from jax import Array

from jaxlife.families.from_function.decorator import family
from jaxlife.families.from_function.formula_family import tends_to
from jaxlife.families.parameters import Params


def _limit(params: Params) -> str | None:
    if params["shape"] < 1:
        return None
    return (
        "its exponential limit (shape and scale -> infinity); try gompertz_rate, whose hazard may "
        "also fall, or exponential"
    )


@tends_to(_limit)
@family("cumulative_hazard")
def gompertz(t: Array, shape: Array, scale: Array) -> Array:
    """The Gompertz distribution, whose hazard grows exponentially.

        F(t) = 1 - exp(-shape (exp(t / scale) - 1))

    Parameters
    ----------
    shape : float or array
        Positive.
    scale : float or array
        The time in which the hazard grows e-fold.

    Returns
    -------
    Distribution
        With `cdf`, `sf`, `quantile`, `mean`, `sample` and more.

    Examples
    --------
    >>> import jaxlife as jl
    >>> round(float(jl.gompertz(shape=2, scale=100).cdf(50)), 4)
    0.7268
    """
    return shape * jnp.expm1(t / scale)

"""The generalised gamma family, made as a user would make it."""

from jax import Array
from jax.scipy.special import gammainc

from jaxlife.families.from_function.decorator import family
from jaxlife.families.from_function.formula_family import tends_to
from jaxlife.families.parameters import Params


def _limit(params: Params) -> str:
    if params["power"] > 1:
        return "its lognormal limit (power -> infinity); try prentice_gamma, which goes on past it"
    return (
        "its power-function limit (power -> 0), in which no life exceeds the scale; try weibull, "
        "or fix the power"
    )


@tends_to(_limit)
@family("cdf")
def generalized_gamma(t: Array, shape: Array, scale: Array, power: Array) -> Array:
    """The generalised gamma distribution, in Stacy's form.

        F(t) = P(power, (t / scale)^shape)

    Here P is the regularised lower incomplete gamma function.

    Parameters
    ----------
    shape : float or array
        Positive. At 1 this is the gamma.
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
    >>> round(float(jl.generalized_gamma(shape=2, scale=100, power=1.5).cdf(50)), 4)
    0.0811
    """
    return gammainc(power, (t / scale) ** shape)

"""The inverse Weibull (Frechet) family, F(t) = exp(-(scale / t)^shape)."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from jaxlife.families.location_scale import LogLocationScale
from jaxlife.families.shifted import shifted
from jaxlife.families.standards import LARGEST_EXTREME


@dataclass(frozen=True, repr=False)
class InverseWeibull(LogLocationScale):
    def log_moment(self, order: int, sigma: Array) -> Array:
        return jnp.where(order * sigma < 1, gammaln(1 - order * sigma), jnp.inf)


inverse_weibull = InverseWeibull("inverse_weibull", LARGEST_EXTREME)
inverse_weibull3 = shifted(inverse_weibull).named("inverse_weibull3")

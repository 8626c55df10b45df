"""The log-logistic family, F(t) = 1 / (1 + (t / scale)^-shape)."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.location_scale import LogLocationScale
from jaxlife.families.standards import Logistic


@dataclass(frozen=True, repr=False)
class LogLogistic(LogLocationScale):
    def log_moment(self, order: int, sigma: Array) -> Array:
        return jnp.where(order * sigma < 1, -jnp.log(jnp.sinc(order * sigma)), jnp.inf)


loglogistic = LogLogistic("loglogistic", Logistic())

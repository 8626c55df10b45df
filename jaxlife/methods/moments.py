"""The method of moments."""

from collections.abc import Callable
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.positions import Points
from jaxlife.families.family import Distribution
from jaxlife.methods.equations import Equations, spread_of, unit_of
from jaxlife.numerics.sums import weighted_mean


@jax.tree_util.register_static
@dataclass(frozen=True)
class Moments(Equations):
    """The method "moments": match the mean, the variance over n, the skewness and so on."""

    name = "moments"

    def residuals(self, units: Points, count: int) -> Callable[[Distribution], list[Array]]:
        mean = weighted_mean(units.time, units.weight)
        deviation = jnp.sqrt(weighted_mean((units.time - mean) ** 2, units.weight))
        scores = (units.time - mean) / deviation

        def of(dist: Distribution) -> list[Array]:
            family, params = dist.family, dist.params
            found = [(family.mean(params) - mean) / unit_of(deviation, mean)]
            if count > 1:
                variance = family.var(params)
                found.append(jnp.log(variance / deviation**2) / 2)
            if count > 2:
                spread = spread_of(dist)
                found += [
                    jnp.arcsinh(spread.moment(order) / variance ** (order / 2))
                    - jnp.arcsinh(weighted_mean(scores**order, units.weight))
                    for order in range(3, count + 1)
                ]
            return found

        return of

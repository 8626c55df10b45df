"""The method of L-moments."""

import math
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
class LMoments(Equations):
    """The method "lmoments": match Hosking's (1990) unbiased l1, l2, L-skewness and so on."""

    name = "lmoments"

    def residuals(self, units: Points, count: int) -> Callable[[Distribution], list[Array]]:
        mean = weighted_mean(units.time, units.weight)
        # Unbiased estimates of the powers of each unit's probability
        powers = [jnp.ones_like(units.rank)]
        for k in range(1, max(count, 2)):
            powers.append(powers[-1] * (units.rank - k) / jnp.maximum(units.n - k, 1))
        seen = _l_moments((units.time - mean) * units.weight / units.n, powers)

        def of(dist: Distribution) -> list[Array]:
            spread = spread_of(dist)
            share = jax.nn.sigmoid(spread.log_odds)
            model = _l_moments(spread.terms(), [share**k for k in range(count)])
            found = [(spread.moment(1) - mean) / unit_of(seen[1], mean)]
            found += [jnp.log(model[1] / seen[1])] if count > 1 else []
            return found + [model[k] / model[1] - seen[k] / seen[1] for k in range(2, count)]

        return of


def _l_moments(terms: Array, powers: list[Array]) -> list[Array]:
    """The sums of the terms times each shifted Legendre polynomial."""
    weighted = [(terms * power).sum() for power in powers]
    return [
        jnp.stack(
            [
                (-1) ** (r - k) * math.comb(r, k) * math.comb(r + k, k) * weighted[k]
                for k in range(r + 1)
            ]
        ).sum()
        for r in range(len(powers))
    ]

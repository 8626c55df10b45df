"""Replicates of the points of a curve, which are no lifetimes."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.families.family import Distribution


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class NoisyCurve:
    curve: Data
    noise: Any

    @property
    def rows(self) -> int:
        return len(self.curve.times)

    def sample(self, key: Array, dist: Distribution) -> Data:
        y = dist.cdf(self.curve.times)
        return self.curve.replace(
            y=jnp.clip(y + self.noise * jax.random.normal(key, y.shape), 0, 1)
        )

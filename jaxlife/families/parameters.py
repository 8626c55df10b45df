"""A parameter's range, and its map to the whole real line."""

import math
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.families.special import safe_log

Params = dict[str, Any]


@dataclass(frozen=True)
class Parameter:
    """A parameter that lies strictly between `lower` and `upper`."""

    name: str
    lower: float = 0.0
    upper: float = math.inf

    @property
    def is_real(self) -> bool:
        return math.isinf(self.lower) and math.isinf(self.upper)

    def constrain(self, free: Array) -> Array:
        if self.is_real:
            return free
        if math.isinf(self.upper):
            return self.lower + jnp.exp(free)
        if math.isinf(self.lower):
            return self.upper - jnp.exp(-free)
        return self.lower + (self.upper - self.lower) * jax.nn.sigmoid(free)

    def unconstrain(self, value: Array) -> Array:
        """The increasing inverse of `constrain`: the log, for a positive parameter."""
        if self.is_real:
            return value
        above = 0.0 if math.isinf(self.lower) else safe_log(value - self.lower)
        below = 0.0 if math.isinf(self.upper) else safe_log(self.upper - value)
        return jnp.asarray(above - below)

    def check(self, value: Any, role: str = "") -> np.ndarray:
        """`value` as floats, or an error if any of it is out of range."""
        try:
            number = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"{role}{self.name} must be a number, not {value!r}") from None
        outside = ~((self.lower < number) & (number < self.upper))
        if outside.any():
            raise ValueError(
                f"{role}{self.name} must be {self.describe()}, not {number[outside].flat[0]:g}"
            )
        return number

    def describe(self) -> str:
        if self.is_real:
            return "finite"
        if (self.lower, self.upper) == (0, math.inf):
            return "positive and finite"
        return f"strictly between {self.lower:g} and {self.upper:g}"


def real(name: str) -> Parameter:
    return Parameter(name, -math.inf, math.inf)

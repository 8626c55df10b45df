"""A parameter's range, and its map to the whole real line."""

import math
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxlife.errors import InputError
from jaxlife.numerics.special import safe_log

Params = dict[str, Any]


@dataclass(frozen=True)
class Parameter:
    """A parameter that lies strictly between `lower` and `upper`."""

    name: str
    lower: float = 0.0
    upper: float = math.inf
    most: float = math.inf  # a limit that it may reach, but never pass
    floor: float | None = None  # a fit keeps it at or above this, unless told otherwise

    @property
    def linked(self) -> "Parameter":
        """With `most` as an open limit, so that any real number maps to a valid value."""
        return Parameter(self.name, self.lower, min(self.upper, self.most))

    @property
    def is_real(self) -> bool:
        return math.isinf(self.lower) and math.isinf(self.upper)

    def constrain(self, free: Any, xp: Any = jnp) -> Any:
        if self.is_real:
            return free
        if math.isinf(self.upper):
            return self.lower + xp.exp(free)
        if math.isinf(self.lower):
            return self.upper - xp.exp(-free)
        return self.lower + (self.upper - self.lower) * xp.exp(-xp.logaddexp(0.0, -free))

    def unconstrain(self, value: Any, xp: Any = jnp) -> Any:
        """The increasing inverse of `constrain`: the log, for a positive parameter."""
        if self.is_real:
            return value
        log = safe_log if xp is jnp else np.log
        above = 0.0 if math.isinf(self.lower) else log(value - self.lower)
        below = 0.0 if math.isinf(self.upper) else log(self.upper - value)
        return xp.asarray(above - below)

    def check(self, value: Any, role: str = "") -> np.ndarray:
        """`value` as floats, or an error if any of it is out of range."""
        try:
            number = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{role}{self.name} must be a number, not {value!r}") from None
        outside = ~((self.lower < number) & (number < self.upper) & (number <= self.most))
        if outside.any():
            raise InputError(
                f"{role}{self.name} must be {self.describe()}, not {number[outside].flat[0]:g}"
            )
        return number

    def describe(self) -> str:
        if self.is_real:
            return "finite"
        if self.most < math.inf:
            return f"above {self.lower:g} and at most {self.most:g}"
        if (self.lower, self.upper) == (0, math.inf):
            return "positive and finite"
        return f"strictly between {self.lower:g} and {self.upper:g}"


def real(name: str, floor: float | None = None) -> Parameter:
    return Parameter(name, -math.inf, math.inf, floor=floor)

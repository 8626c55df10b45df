"""An interval whose ends may be infinite, and its map to the whole line."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.numerics.floats import limits
from jaxlife.numerics.special import safe_log


class Ends(NamedTuple):
    """The map is the log of the distance from a finite end. With none, it is asinh(t / unit).

    By default the unit is so small that the map is logarithmic at any scale that data can have.
    """

    lower: Any
    upper: Any

    def to_line(self, t: Array, unit: Any = None) -> Array:
        above = safe_log(jnp.where(jnp.isinf(self.lower), 1.0, t - self.lower))
        below = safe_log(jnp.where(jnp.isinf(self.upper), 1.0, self.upper - t))
        return jnp.where(self.is_whole, jnp.arcsinh(t / _or_tiny(unit)), above - below)

    def from_line(self, x: Array, unit: Any = None) -> Array:
        lower, upper = self
        near = (upper - lower) / (1 + jnp.exp(jnp.where(x < 0, -x, x)))
        between = jnp.where(x < 0, lower + near, upper - near)
        one_sided = jnp.where(jnp.isinf(upper), lower + jnp.exp(x), upper - jnp.exp(-x))
        t = jnp.where(jnp.isinf(lower) | jnp.isinf(upper), one_sided, between)
        return jnp.where(self.is_whole, _or_tiny(unit) * jnp.sinh(x), t)

    def inner_point(self) -> Array:
        lower, upper = self
        above, below = lower + 1 + jnp.abs(lower) / 8, upper - 1 - jnp.abs(upper) / 8
        bounded_below = jnp.where(jnp.isinf(upper), above, lower + 0.4 * (upper - lower))
        return jnp.where(self.is_whole, 0.4, jnp.where(jnp.isinf(lower), below, bounded_below))

    @property
    def is_whole(self) -> Array:
        return jnp.isinf(self.lower) & jnp.isinf(self.upper)


def _or_tiny(unit: Any) -> Any:
    return float(limits().tiny) ** 0.1 if unit is None else unit

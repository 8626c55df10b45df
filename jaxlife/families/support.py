"""The times at which a unit can fail."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import jax.numpy as jnp
from jax import Array

from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import as_float


@dataclass(frozen=True)
class Support:
    """All times above 0, unless a subclass puts the lower end elsewhere."""

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of those on which the lower end depends."""
        return ()

    def lower(self, params: Params) -> Array:
        return as_float(0.0)

    def elapsed(self, t: Array, params: Params) -> Array:
        """The time since the lower end."""
        return t - self.lower(params) if self.parameters else t

    def moves(self, free: Sequence[str]) -> bool:
        return any(name in free for name in self.parameters)


@dataclass(frozen=True)
class Threshold(Support):
    """A lower end that is itself a parameter."""

    name: str

    @property
    def parameters(self) -> tuple[str, ...]:
        return (self.name,)

    def lower(self, params: Params) -> Array:
        return params[self.name]


@dataclass(frozen=True)
class Earliest(Support):
    """The union of components' supports. Their parameters have the endings _1, _2 and so on."""

    parts: tuple[Support, ...]

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(f"{n}_{k}" for k, part in enumerate(self.parts, 1) for n in part.parameters)

    def lower(self, params: Params) -> Array:
        ends = (
            part.lower({name: params[f"{name}_{k}"] for name in part.parameters})
            for k, part in enumerate(self.parts, 1)
        )
        return reduce(jnp.minimum, ends)

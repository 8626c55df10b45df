"""The times at which a unit can fail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.families.parameters import Params
from jaxlife.numerics.ends import Ends
from jaxlife.numerics.floats import as_float

POSITIVE = (0.0, math.inf)
WHOLE_LINE = (-math.inf, math.inf)


class Edge(NamedTuple):
    """An end that moves one for one with a parameter. An optimum may have it on the data."""

    side: int  # 0 for the lower end, and 1 for the upper
    name: str
    bare: bool  # it is that parameter, and does not also depend on others


@dataclass(frozen=True)
class Support:
    """All times in the `span`, unless a subclass lets the parameters move an end."""

    span: tuple[float, float] = field(default=POSITIVE, kw_only=True)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of those that shift a positive family."""
        return ()

    @property
    def edges(self) -> tuple[Edge, ...]:
        return ()

    @property
    def is_positive(self) -> bool:
        """Whether it is all times after 0, or after a shift."""
        return self.span == POSITIVE

    @property
    def signed(self) -> bool:
        return self.span[0] < 0

    @property
    def may_end(self) -> bool:
        """Whether it has a finite upper end, for some parameters at least."""
        return self.span[1] < math.inf

    @property
    def origin(self) -> float:
        """Where time begins, for the data of this family."""
        return -math.inf if self.signed else 0.0

    def lower(self, params: Params) -> Array:
        return as_float(self.span[0])

    def upper(self, params: Params) -> Array:
        return as_float(self.span[1])

    def ends(self, params: Params) -> Ends:
        return Ends(self.lower(params), self.upper(params))

    def elapsed(self, t: Array, params: Params) -> Array:
        """The time since the shift."""
        return t - self.lower(params) if self.parameters else t

    def moves(self, free: Sequence[str]) -> bool:
        return any(name in free for name in self.parameters)


@dataclass(frozen=True)
class Threshold(Support):
    """A parameter that shifts the whole distribution, and so is its lower end."""

    name: str

    @property
    def parameters(self) -> tuple[str, ...]:
        return (self.name,)

    def lower(self, params: Params) -> Array:
        return params[self.name]


@dataclass(frozen=True)
class Joint(Support):
    """That of several components. Their parameters end in their `labels`."""

    parts: tuple[Support, ...]
    labels: tuple[str, ...]
    ends_with_first: bool  # as for competing modes; a mixture ends with its last component

    @staticmethod
    def of(parts: tuple[Support, ...], labels: tuple[str, ...], ends_with_first: bool) -> "Joint":
        lowers, uppers = zip(*(part.span for part in parts), strict=True)
        span = (min(lowers), (min if ends_with_first else max)(uppers))
        return Joint(parts, labels, ends_with_first, span=span)

    @property
    def parameters(self) -> tuple[str, ...]:
        labelled = zip(self.labels, self.parts, strict=True)
        return tuple(f"{name}_{label}" for label, part in labelled for name in part.parameters)

    @property
    def is_positive(self) -> bool:
        return all(part.is_positive for part in self.parts)

    def lower(self, params: Params) -> Array:
        return reduce(jnp.minimum, (part.lower(own) for part, own in self._each(params)))

    def upper(self, params: Params) -> Array:
        uppers = (part.upper(own) for part, own in self._each(params))
        return reduce(jnp.minimum if self.ends_with_first else jnp.maximum, uppers)

    def moves(self, free: Sequence[str]) -> bool:
        return any(part.moves(list(own)) for part, own in self._each(dict.fromkeys(free)))

    def _each(self, params: Params) -> list[tuple[Support, Params]]:
        return [
            (part, {n.removesuffix(f"_{k}"): v for n, v in params.items() if n.endswith(f"_{k}")})
            for k, part in zip(self.labels, self.parts, strict=True)
        ]

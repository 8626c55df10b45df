"""The base of combinators that add one parameter to one family."""

from dataclasses import dataclass

from jax import Array

from jaxlife.families.family import Anchor, Axis, Family
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Params


@dataclass(frozen=True, repr=False)
class Wrapper(Family):
    """Everything that a subclass leaves alone is the base family's."""

    base: Family

    def origin(self, params: Params) -> Array:
        return self.base.origin(params)

    def typical(self, params: Params) -> Array:
        return self.base.typical(params)

    @property
    def threshold(self) -> str | None:
        return self.base.threshold

    @property
    def attempts(self) -> int:
        return self.base.attempts

    def axes(self, anchor: Anchor, outline: Outline, start: Params) -> dict[str, Axis]:
        return self.base.axes(anchor, outline, start)

    def admissible(self, params: Params, outline: Outline) -> Array | bool:
        return self.base.admissible(params, outline)

    def canonical(self, params: Params, held: frozenset[str]) -> Params:
        return self.base.canonical(params, held)

    def limit(self, params: Params) -> str | None:
        return self.base.limit(params)


def check_base(combinator: str, base: Family, added: str | None = None) -> None:
    if not isinstance(base, Family):
        raise TypeError(f"{combinator} takes a family such as jl.weibull, not {base!r}")
    if base.has_covariates:
        raise ValueError(f"apply {combinator} first, and jl.regression to its result")
    if added in base.names:
        raise ValueError(f"{base.name} already has a parameter named {added!r}")

"""The base of combinators that add one parameter to one family."""

from dataclasses import dataclass, replace
from typing import Any

from jax import Array

from jaxlife.errors import InputError, InputTypeError
from jaxlife.families.family import Anchor, Axis, Family, Ranges, Swap
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Params


@dataclass(frozen=True, repr=False)
class Wrapper(Family):
    """Everything that a subclass leaves alone is the base family's."""

    base: Family

    def frozen(self) -> Family:
        base = self.base.frozen()
        return self if base is self.base else replace(self, base=base)

    def origin(self, params: Params) -> Array:
        return self.base.origin(params)

    @property
    def has_location(self) -> bool:
        return self.threshold is not None or self.base.has_location

    def tails_at_infinity(self, params: Params) -> tuple[Any, Any]:
        return self.base.tails_at_infinity(params)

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

    def admissible(self, params: Params, outline: Outline, ranges: Ranges) -> Array | bool:
        return self.base.admissible(params, outline, ranges)

    @property
    def swaps(self) -> list[Swap]:
        return self.base.swaps

    def limit(self, params: Params) -> str | None:
        return self.base.limit(params)


def check_base(combinator: str, base: Family, added: str | None = None) -> None:
    if not isinstance(base, Family):
        raise InputTypeError(f"{combinator} takes a family such as jl.weibull, not {base!r}")
    if base.has_covariates:
        raise InputError(f"apply {combinator} first, and jl.regression to its result")
    if added in base.names:
        raise InputError(f"{base.name} already has a parameter named {added!r}")

"""The base of combinators that add one parameter to one family."""

from dataclasses import dataclass, replace
from typing import Any

from jax import Array

from jaxlife.errors import InputError, InputTypeError
from jaxlife.families.family import Conditional, Family
from jaxlife.families.parameters import Params
from jaxlife.families.support import Support


@dataclass(frozen=True, repr=False)
class Wrapper(Family):
    """Everything that a subclass leaves alone is the base family's."""

    base: Family

    def frozen(self) -> Family:
        base = self.base.frozen()
        return self if base is self.base else replace(self, base=base)

    @property
    def support(self) -> Support:
        return self.base.support

    def tails_at_infinity(self, params: Params) -> tuple[Any, Any]:
        return self.base.tails_at_infinity(params)

    def typical(self, params: Params) -> Array:
        return self.base.typical(params)


def check_base(combinator: str, base: Family, added: str | None = None) -> None:
    if not isinstance(base, Family):
        raise InputTypeError(f"{combinator} takes a family such as jl.weibull, not {base!r}")
    if isinstance(base, Conditional):
        raise InputError(f"apply {combinator} first, and jl.regression to its result")
    if added in base.names:
        raise InputError(f"{base.name} already has a parameter named {added!r}")

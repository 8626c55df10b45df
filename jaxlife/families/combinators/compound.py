"""The base of families made of several components, one for each mode of failure."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxlife.families.combinators.shifted import FromZero, Shifted
from jaxlife.families.family import Family
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.support import Joint, Support


@dataclass(frozen=True, repr=False)
class Compound(Family):
    """The parameters of the components have the endings _1, _2 and so on."""

    components: tuple[Family, ...]

    ends_with_first: ClassVar[bool] = False

    def frozen(self) -> Family:
        return replace(self, components=tuple(family.frozen() for family in self.components))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            replace(parameter, name=f"{parameter.name}_{number}")
            for number, component in enumerate(self.components, 1)
            for parameter in component.parameters
        )

    def parts(self, params: Params) -> list[tuple[Family, Params]]:
        signed = self.support.signed
        return [
            (
                FromZero(family.name, family) if signed and _takes_positive(family) else family,
                {n: params[f"{n}_{number}"] for n in family.names if f"{n}_{number}" in params},
            )
            for number, family in enumerate(self.components, 1)
        ]

    def log_shares(self, t: Array, params: Params) -> list[Array]:
        """For each component, the log odds that it caused a failure at `t`, up to a constant."""
        raise NotImplementedError

    @property
    def support(self) -> Support:
        return Joint.of(tuple(f.support for f in self.components), self.ends_with_first)

    def typical(self, params: Params) -> Array:
        return reduce(jnp.minimum, (family.typical(own) for family, own in self.parts(params)))


def _takes_positive(family: Family) -> bool:
    """Whether its functions must be kept from other times."""
    return family.support.is_positive and not isinstance(family, Shifted)

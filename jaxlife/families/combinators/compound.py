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
    """The parameters of a component end in its name, or else in _1, _2 and so on."""

    components: tuple[Family, ...]
    component_names: tuple[str, ...] = ()

    ends_with_first: ClassVar[bool] = False

    def frozen(self) -> Family:
        return replace(self, components=tuple(family.frozen() for family in self.components))

    @property
    def labels(self) -> tuple[str, ...]:
        return self.component_names or tuple(str(k + 1) for k in range(len(self.components)))

    def full_name(self, component: int, name: str) -> str:
        return f"{name}_{self.labels[component]}"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            replace(parameter, name=self.full_name(k, parameter.name))
            for k, component in enumerate(self.components)
            for parameter in component.parameters
        )

    def parts(self, params: Params) -> list[tuple[Family, Params]]:
        signed = self.support.signed
        return [
            (
                FromZero(family.name, family) if signed and _takes_positive(family) else family,
                {n: params[full] for n in family.names if (full := self.full_name(k, n)) in params},
            )
            for k, family in enumerate(self.components)
        ]

    def log_shares(self, t: Array, params: Params) -> list[Array]:
        """For each component, the log odds that it caused a failure at `t`, up to a constant."""
        raise NotImplementedError

    @property
    def support(self) -> Support:
        return Joint.of(
            tuple(f.support for f in self.components), self.labels, self.ends_with_first
        )

    def typical(self, params: Params) -> Array:
        return reduce(jnp.minimum, (family.typical(own) for family, own in self.parts(params)))


def _takes_positive(family: Family) -> bool:
    """Whether its functions must be kept from other times."""
    return family.support.is_positive and not isinstance(family, Shifted)

"""One formula, as learned apart from each sample of a batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxlife.covariates.model import Regression
from jaxlife.errors import DataError
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Parameter, Params


def common_family(families: Sequence[Family | None]) -> Family:
    """The family of a batch, from those of its samples: None for one that was refused."""
    distinct = list(dict.fromkeys(filter(None, families)))
    first = distinct[0]
    if len(distinct) == 1:
        return first
    assert isinstance(first, Regression)
    return SeparateRegressions(first.name, first.base, first.encoders, each=tuple(families))


@dataclass(frozen=True, repr=False)
class SeparateRegressions(Regression):
    """Each sample has its own centres and levels, and so perhaps its own coefficients."""

    each: tuple[Family | None, ...] = ()

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        distinct = dict.fromkeys(filter(None, self.each))
        found = dict.fromkeys(p for family in distinct for p in family.parameters)
        return tuple(sorted(found, key=lambda p: self.base.names.index(p.name.partition(".")[0])))

    def encode(self, columns: Any) -> tuple[Regression, np.ndarray]:
        raise DataError("these fits learned different levels or centres; take one, as in fits[0]")

    def at(self, params: Params, covariates: dict[str, Any]) -> Distribution:
        """NaN for a sample that does not know a level which is asked for."""
        size, errors = len(self.each), []
        inner = {name: np.full(size, np.nan) for name in self.base.names}
        spread = {name: np.broadcast_to(value, size) for name, value in covariates.items()}
        for place, family in enumerate(self.each):
            if not isinstance(family, Regression):
                continue
            own = {name: params[name][place] for name in family.names}
            try:
                dist = family.at(own, {name: values[place] for name, values in spread.items()})
            except DataError as error:
                errors.append(error)
                continue
            for name, value in dist.params.items():
                inner[name][place] = value
        if len(errors) == size - self.each.count(None):
            raise errors[0]
        return Distribution(self.base, inner)

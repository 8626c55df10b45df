"""Which strategy serves which kind of family."""

from jaxlife.covariates.model import Regression
from jaxlife.families.builtin.gamma import Gamma
from jaxlife.families.catalogue import parts_of
from jaxlife.families.combinators.competing import Competing
from jaxlife.families.combinators.exponentiated import Exponentiated
from jaxlife.families.combinators.limited import Limited
from jaxlife.families.combinators.mixture import Mixture
from jaxlife.families.combinators.shifted import Shifted
from jaxlife.families.family import Family
from jaxlife.families.location_scale import LocationScale
from jaxlife.search.strategies.components import ComponentsStrategy, MixtureStrategy
from jaxlife.search.strategies.gamma import GammaStrategy
from jaxlife.search.strategies.location_scale import LocationScaleStrategy
from jaxlife.search.strategies.matching import Matching
from jaxlife.search.strategies.regression import RegressionStrategy
from jaxlife.search.strategies.strategy import Strategy
from jaxlife.search.strategies.wrappers import (
    ExponentiatedStrategy,
    InnerShiftStrategy,
    LimitedStrategy,
)

_STRATEGIES: dict[type, type[Strategy]] = {
    LocationScale: LocationScaleStrategy,
    Gamma: GammaStrategy,
    Exponentiated: ExponentiatedStrategy,
    Limited: LimitedStrategy,
    Shifted: InnerShiftStrategy,
    Competing: ComponentsStrategy,
    Mixture: MixtureStrategy,
    Regression: RegressionStrategy,
}


def strategy_for(family: Family) -> Strategy:
    """That of the family's class, or else the default."""
    kinds = (_STRATEGIES[kind] for kind in type(family).__mro__ if kind in _STRATEGIES)
    return next(kinds, Matching)(family, tuple(map(strategy_for, parts_of(family))))

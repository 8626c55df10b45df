"""Which strategy serves which kind of family."""

from jaxlife.covariates.model import Regression
from jaxlife.families.builtin.gamma import Gamma
from jaxlife.families.builtin.generalized_gamma import GeneralizedGamma
from jaxlife.families.builtin.weibull import weibull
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
from jaxlife.search.strategies.powers import ExponentiatedWeibullStrategy, GeneralizedGammaStrategy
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
    GeneralizedGamma: GeneralizedGammaStrategy,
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
    bends_weibull = isinstance(family, Exponentiated) and family.base == weibull
    strategy = ExponentiatedWeibullStrategy if bends_weibull else next(kinds, Matching)
    return strategy(family, tuple(map(strategy_for, parts_of(family))))

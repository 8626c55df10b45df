"""A threshold, as a search sees it: a gap below a ceiling.

The ceiling is a failure time that the threshold cannot cross without changing the kind of fit. A
gap of 1e-12 of it would lose most of its digits in the threshold itself, so losses are worked out
for the same distribution with the ceiling and the gap as its parameters.
"""

from dataclasses import dataclass, replace

from jax import Array

from jaxlife.covariates.model import Regression
from jaxlife.families.combinators.shifted import Shifted
from jaxlife.families.combinators.wrapper import Wrapper
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.families.support import Support, Threshold
from jaxlife.search.weibull_plot import WeibullPlot

_CEILING, _GAP = "threshold ceiling", "threshold gap"  # no function's argument can be so named


def threshold_of(family: Family) -> str | None:
    """The parameter that shifts the whole distribution, if there is one."""
    return family.support.name if isinstance(family.support, Threshold) else None


def without_threshold(family: Family) -> Family:
    """The family of the time since the threshold. Strategies see only this."""
    if threshold_of(family) is None:
        return family
    assert isinstance(family, Wrapper)
    return (
        family.base
        if isinstance(family, Shifted)
        else replace(family, base=without_threshold(family.base))
    )


def since_threshold(family: Family, plot: WeibullPlot, params: Params) -> WeibullPlot:
    return plot if threshold_of(family) is None else plot.after(family.support.lower(params))


def below_ceiling(dist: Distribution, ceiling: Array, gap: Array) -> Distribution:
    """`dist`, with its threshold at exactly `ceiling - gap`."""
    bare = without_threshold(dist.family)
    family: Family = _BelowCeiling(bare.name, bare)
    if isinstance(bare, Regression):
        family = replace(bare, base=_BelowCeiling(bare.name, bare.base))
    params = {name: dist.params[name] for name in bare.names}
    return Distribution(family, params | {_CEILING: ceiling, _GAP: gap})


def with_plain_threshold(family: Family, dist: Distribution) -> Params:
    """The parameters of `family`, from a distribution that `below_ceiling` may have made."""
    lower = dict.fromkeys(family.support.parameters, dist.family.support.lower(dist.params))
    return {name: (lower | dist.params)[name] for name in family.names}


@dataclass(frozen=True)
class _Gap(Support):
    @property
    def parameters(self) -> tuple[str, ...]:
        return _CEILING, _GAP

    def lower(self, params: Params) -> Array:
        return params[_CEILING] - params[_GAP]

    def elapsed(self, t: Array, params: Params) -> Array:
        return (t - params[_CEILING]) + params[_GAP]


@dataclass(frozen=True, repr=False)
class _BelowCeiling(Shifted):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.base.parameters, real(_CEILING), Parameter(_GAP)

    @property
    def support(self) -> Support:
        return _Gap()

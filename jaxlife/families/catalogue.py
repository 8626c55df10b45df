"""Families by name."""

import importlib
from collections.abc import Callable

from jaxlife.errors import InputTypeError, unknown_name
from jaxlife.families.builtin.exponential import exponential
from jaxlife.families.builtin.exponentiated_weibull import exponentiated_weibull
from jaxlife.families.builtin.gamma import gamma
from jaxlife.families.builtin.inverse_weibull import inverse_weibull, inverse_weibull3
from jaxlife.families.builtin.loglogistic import loglogistic
from jaxlife.families.builtin.lognormal import lognormal
from jaxlife.families.builtin.weibull import weibull, weibull3
from jaxlife.families.combinators.competing import Competing, competing
from jaxlife.families.combinators.compound import Compound
from jaxlife.families.combinators.exponentiated import Exponentiated, exponentiated
from jaxlife.families.combinators.limited import Limited, limited
from jaxlife.families.combinators.mixture import Mixture, mixture
from jaxlife.families.combinators.shifted import Shifted, shifted
from jaxlife.families.combinators.wrapper import Wrapper
from jaxlife.families.family import Family

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        weibull,
        weibull3,
        inverse_weibull,
        inverse_weibull3,
        exponentiated_weibull,
        exponential,
        lognormal,
        loglogistic,
        gamma,
    )
}
# Making some of these compiles a check, so they wait until one is asked for.
_ON_DEMAND = (
    "generalized_gamma",
    "prentice_gamma",
    "gompertz",
    "gompertz_rate",
    "birnbaum_saunders",
    "normal",
    "logistic",
    "gumbel",
    "smallest_extreme_value",
)
NAMES = (*FAMILIES, *_ON_DEMAND)
COMBINATORS: dict[type, Callable[..., Family]] = {
    Shifted: shifted,
    Exponentiated: exponentiated,
    Limited: limited,
    Competing: competing,
    Mixture: mixture,
}


def as_family(family: str | Family) -> Family:
    if isinstance(family, Family):
        return family.frozen()
    if not isinstance(family, str):
        raise InputTypeError(
            "the family must be one such as jl.weibull (not called), its name, or a function "
            f"decorated with @jl.family, not {family!r}"
        )
    if family in _ON_DEMAND:
        return getattr(
            importlib.import_module(f"jaxlife.families.builtin.{family}"), family
        ).frozen()
    if family not in FAMILIES:
        raise unknown_name("family", family, NAMES)
    return FAMILIES[family]


def parts_of(family: Family) -> tuple[Family, ...]:
    """The families that it is made of."""
    if isinstance(family, Compound):
        return family.components
    return (family.base,) if isinstance(family, Wrapper) else ()

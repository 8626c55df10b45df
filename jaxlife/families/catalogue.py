"""Built-in families by name."""

from jaxlife.errors import unknown_name
from jaxlife.families.family import Family
from jaxlife.families.gamma import gamma
from jaxlife.families.inverse_weibull import inverse_weibull, inverse_weibull3
from jaxlife.families.loglogistic import loglogistic
from jaxlife.families.lognormal import lognormal
from jaxlife.families.weibull import exponential, exponentiated_weibull, weibull, weibull3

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


def as_family(family: str | Family) -> Family:
    if isinstance(family, Family):
        return family
    if not isinstance(family, str):
        raise TypeError(
            "the family must be one such as jl.weibull (not called), its name, or a function "
            f"decorated with @jl.family, not {family!r}"
        )
    if family not in FAMILIES:
        raise unknown_name("family", family, FAMILIES)
    return FAMILIES[family]

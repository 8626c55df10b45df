"""Families by name, and as plain descriptions that a file can hold."""

import importlib
from collections.abc import Callable, Sequence
from typing import Any

from jaxlife.errors import InputError, InputTypeError, unknown_name
from jaxlife.families.competing import Competing, competing
from jaxlife.families.compound import Compound
from jaxlife.families.exponentiated import Exponentiated, exponentiated
from jaxlife.families.family import Family
from jaxlife.families.gamma import gamma
from jaxlife.families.inverse_weibull import inverse_weibull, inverse_weibull3
from jaxlife.families.limited import Limited, limited
from jaxlife.families.loglogistic import loglogistic
from jaxlife.families.lognormal import lognormal
from jaxlife.families.mixture import Mixture, mixture
from jaxlife.families.regression import Regression, regression
from jaxlife.families.shifted import Shifted, shifted
from jaxlife.families.weibull import exponential, exponentiated_weibull, weibull, weibull3
from jaxlife.families.wrapper import Wrapper
from jaxlife.runtime.columns import as_table, labelled, levels_of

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
# Making these compiles a check of each, so they wait until one is asked for.
_FURTHER = ("generalized_gamma", "gompertz", "birnbaum_saunders")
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
    if family in _FURTHER:
        return getattr(importlib.import_module("jaxlife.families.further"), family).frozen()
    if family not in FAMILIES:
        raise unknown_name("family", family, [*FAMILIES, *_FURTHER])
    return FAMILIES[family]


def describe_family(family: Family) -> dict[str, Any]:
    if family.name in (*FAMILIES, *_FURTHER) and as_family(family.name) == family:
        return {"kind": "built-in", "name": family.name}
    if isinstance(family, Regression):
        return {
            "kind": "regression",
            "of": describe_family(family.base),
            "formulas": {name: encoder.formula for name, encoder in family.encoders},
            "learned_from": family.learned_from,
            "levels": {k: v for k, c in (family.learned_from or {}).items() if (v := levels_of(c))},
        }
    if type(family) in COMBINATORS:
        assert isinstance(family, Compound | Wrapper)
        parts = list(map(describe_family, _parts(family)))
        return {"kind": COMBINATORS[type(family)].__name__, "name": family.name, "of": parts}
    return {"kind": "own", "name": family.name, "parameters": list(family.names)}


def rebuild_family(description: dict[str, Any], own: Sequence[Family]) -> Family:
    """The family that was described. The user's `own` may be given whole, or as its parts."""
    kind = description["kind"]
    if kind == "built-in":
        return as_family(description["name"])
    if kind == "regression":
        model = regression(rebuild_family(description["of"], own), **description["formulas"])
        assert isinstance(model, Regression)
        columns, levels = description["learned_from"], description.get("levels", {})
        ordered = {name: labelled(columns[name], order) for name, order in levels.items()}
        return model.encode(as_table(columns | ordered).columns)[0]
    if kind == "own":
        name, parameters = description["name"], tuple(description["parameters"])
        fitting = [leaf for family in own for leaf in _leaves(family) if leaf.names == parameters]
        if not fitting:
            raise InputError(
                f"it is a fit of your own family {name}({', '.join(parameters)}); "
                f"pass that in, as in jl.load(path, family={name})"
            )
        return next((family for family in fitting if family.name == name), fitting[0])
    combine = {function.__name__: function for function in COMBINATORS.values()}[kind]
    return combine(*(rebuild_family(p, own) for p in description["of"])).named(description["name"])


def _parts(family: Compound | Wrapper) -> tuple[Family, ...]:
    return family.components if isinstance(family, Compound) else (family.base,)


def _leaves(family: Family) -> list[Family]:
    if not isinstance(family, Compound | Wrapper):
        return [family]
    return [leaf for part in _parts(family) for leaf in _leaves(part)]

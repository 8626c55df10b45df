"""Families and methods as plain values, which a file can hold."""

from collections.abc import Sequence
from typing import Any

from jaxlife.covariates.model import Regression, regression
from jaxlife.errors import InputError
from jaxlife.families.catalogue import COMBINATORS, NAMES, as_family, parts_of
from jaxlife.families.combinators.competing import Competing, of_named_modes
from jaxlife.families.family import Family
from jaxlife.methods.catalogue import METHODS
from jaxlife.methods.lookup import as_method
from jaxlife.methods.method import Method
from jaxlife.methods.own import Objective, Residuals
from jaxlife.runtime.columns import as_table, labelled, levels_of


def describe_family(family: Family) -> dict[str, Any]:
    if family.name in NAMES and as_family(family.name) == family:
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
        parts = list(map(describe_family, parts_of(family)))
        modes = family.component_names if isinstance(family, Competing) else ()
        kind = COMBINATORS[type(family)].__name__
        return {"kind": kind, "name": family.name, "of": parts} | (
            {"modes": modes} if modes else {}
        )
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
    parts = [rebuild_family(part, own) for part in description["of"]]
    if "modes" in description:
        family = of_named_modes(dict(zip(description["modes"], parts, strict=True)))
    else:
        family = {function.__name__: function for function in COMBINATORS.values()}[kind](*parts)
    return family.named(description["name"])


def _leaves(family: Family) -> list[Family]:
    return [leaf for part in parts_of(family) for leaf in _leaves(part)] or [family]


def describe_method(method: Method) -> dict[str, Any]:
    """A method as plain values. The user's own function is left out."""
    own = isinstance(method, Objective | Residuals)
    return {"name": method.name, "options": {} if own else dict(vars(method))}


def rebuild_method(description: dict[str, Any], own: Method | None) -> Method:
    def absent(*_: Any) -> Any:
        raise InputError("this needs the fit's own objective: pass it to jl.load as method=")

    for kind in (Objective, Residuals):
        if description["name"] == kind.name:
            return own or kind(absent)
    kinds = {method.name: type(method) for method in map(as_method, METHODS)}
    return kinds[description["name"]](**description["options"])

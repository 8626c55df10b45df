"""Methods by name, and as plain descriptions that a file can hold."""

from collections.abc import Mapping, Sequence
from typing import Any

from jaxlife.errors import InputError, unknown_name
from jaxlife.methods.approximate import ApproximateLikelihood
from jaxlife.methods.correlation import PlotCorrelation
from jaxlife.methods.custom import Objective, Residuals
from jaxlife.methods.least_squares import LeastSquares
from jaxlife.methods.likelihood import MaximumLikelihood
from jaxlife.methods.method import Method
from jaxlife.methods.percentile import Percentile
from jaxlife.methods.rank_regression import RankRegression
from jaxlife.methods.spacing import MaximumSpacing
from jaxlife.methods.unbiased import Unbiased
from jaxlife.runtime.host import whole_number

Methods = str | Method | Sequence[str | Method] | Mapping[str, str | Method]

METHODS: dict[str, Method] = {
    method.label: method
    for method in (
        MaximumLikelihood(),
        LeastSquares(),
        LeastSquares(weights="variance"),
        Percentile(),
        Percentile(on="base"),
        PlotCorrelation(),
        ApproximateLikelihood(),
        Unbiased(),
        RankRegression("x"),
        RankRegression("y"),
        MaximumSpacing(),
    )
}


def as_method(method: str | Method) -> Method:
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) or method not in METHODS:
        raise unknown_name("method", method, METHODS)
    return METHODS[method]


def label_methods(methods: Methods) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        labelled = {str(label): as_method(method) for label, method in methods.items()}
    else:
        chosen = [
            as_method(m) for m in ([methods] if isinstance(methods, str | Method) else methods)
        ]
        labelled = {}
        for number, method in enumerate(chosen, 1):
            labelled[f"{method.label} #{number}" if method.label in labelled else method.label] = (
                method
            )
    whole_number("the number of methods", len(labelled))
    return labelled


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
    kinds = {method.name: type(method) for method in METHODS.values()}
    return kinds[description["name"]](**description["options"])

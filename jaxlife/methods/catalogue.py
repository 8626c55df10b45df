"""Methods by name."""

from jaxlife.errors import unknown_name
from jaxlife.methods.approximate import ApproximateLikelihood
from jaxlife.methods.correlation import PlotCorrelation
from jaxlife.methods.least_squares import LeastSquares
from jaxlife.methods.likelihood import MaximumLikelihood
from jaxlife.methods.method import Method
from jaxlife.methods.percentile import Percentile
from jaxlife.methods.rank_regression import RankRegression
from jaxlife.methods.spacing import MaximumSpacing
from jaxlife.methods.unbiased import Unbiased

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

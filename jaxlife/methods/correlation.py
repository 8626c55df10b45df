"""The location that makes the probability plot straightest."""

from dataclasses import dataclass
from typing import Any

from jax import Array

from jaxlife.errors import InputError
from jaxlife.families.parameters import Params
from jaxlife.methods.likelihood import MaximumLikelihood
from jaxlife.methods.method import Criterion, Task
from jaxlife.methods.paper import on_paper
from jaxlife.methods.positioned import Positioned, pytree
from jaxlife.methods.rank_regression import RankRegression


@pytree
@dataclass(frozen=True, eq=False)
class PlotCorrelation(Positioned):
    """Maximise the correlation R of the probability plot over the location (Park, 2018).

    The other parameters then come from maximum likelihood. For three or more different times
    the estimate always exists, even where the three-parameter likelihood has no maximum.

    >>> import jaxlife as jl
    >>> miles = jl.datasets.load("vehicle_miles")
    >>> round(jl.fit(jl.weibull3, miles, "correlation").params["location"], 2)
    139.33
    """

    positions: Any = "park"

    name = "correlation"

    def criterion(self, task: Task) -> Criterion:
        location = task.family.threshold
        if location is None:
            raise InputError(
                f"'correlation' estimates a location, and {task.family.name} has none; use a "
                "shifted family such as weibull3, or method 'rrx'"
            )
        plotted = self.plot(task, least=3 if location in task.free else 2)
        paper = on_paper(self.name, task, plotted)

        def loss(params: Params, _: Array | None = None) -> Array:
            return (paper.crookedness(params) ** 2).sum()

        return Criterion(
            loss=loss,
            residuals=lambda params, _: paper.crookedness(params),
            objective=lambda params: loss(params) - 1,
            solved=tuple(name for name in task.free if name != location),
            then=MaximumLikelihood() if task.data.y is None else RankRegression("y"),
            outline=plotted.outline,
            locations=paper.locations,
            flaws=plotted.flaws,
        )

"""The location that makes the probability plot straightest."""

from dataclasses import dataclass
from typing import Any

from jaxlife.errors import InputError
from jaxlife.methods.checks import starts_too_late
from jaxlife.methods.likelihood import MaximumLikelihood
from jaxlife.methods.method import Flaw, Loss, Problem, Solved
from jaxlife.methods.paper import on_paper
from jaxlife.methods.positioned import Positioned, pytree
from jaxlife.methods.rank_regression import RankRegression


@pytree
@dataclass(frozen=True, eq=False)
class PlotCorrelation(Positioned):
    """The method "correlation": the location that makes the probability plot straightest.

        maximise R = corr(log(t - location), standard quantile of y)

    The other parameters then come from maximum likelihood (Park, 2018). For three or more different
    times the estimate always exists, even where the three-parameter likelihood has no maximum.

    Parameters
    ----------
    positions : float, str or array
        As in `LeastSquares`. "park" is Blom's up to 10 units, and Hazen's above.

    Examples
    --------
    >>> import jaxlife as jl
    >>> sample = jl.datasets.load("vehicle_miles")
    >>> fit = jl.fit(jl.weibull3, sample, jl.PlotCorrelation())
    >>> round(fit.params["location"], 2)
    139.33
    """

    positions: Any = "park"

    name = "correlation"

    def loss(self, problem: Problem) -> Loss:
        family, support = problem.family, problem.family.support
        if not support.parameters:
            raise InputError(
                f"'correlation' estimates a location, and {family.name} has none; use a "
                "shifted family such as weibull3, or method 'rrx'"
            )
        plotted, flaws = self.plotted(problem, least=3 if support.moves(problem.free) else 2)
        paper = on_paper(self, family, plotted)
        flaws[Flaw.SUPPORT] = starts_too_late(problem, paper.time[0])
        others = tuple(name for name in problem.free if name not in support.parameters)
        return Loss(
            lambda dist: (paper.crookedness(dist) ** 2).sum() - 1,
            flaws,
            paper.crookedness,
            plotted,
            Solved(others, MaximumLikelihood() if problem.data.y is None else RankRegression("y")),
            surrogate=lambda dist, _: (paper.crookedness(dist) ** 2).sum(),
        )

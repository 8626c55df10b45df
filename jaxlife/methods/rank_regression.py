"""A straight line through the probability plot."""

from dataclasses import dataclass, replace
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxlife.errors import unknown_name
from jaxlife.families.family import Distribution
from jaxlife.families.parameters import Params
from jaxlife.methods.checks import starts_too_late
from jaxlife.methods.method import Flaw, Loss, Problem, Solved
from jaxlife.methods.paper import on_paper
from jaxlife.methods.positioned import Positioned, pytree
from jaxlife.numerics.sums import weighted_mean


@pytree
@dataclass(frozen=True, eq=False)
class RankRegression(Positioned):
    """The methods "rrx" and "rry": a straight line on probability paper.

        log(t - location) = mu + sigma (standard quantile of y)

    A free location is the one with the straightest plot: errors in log time could be shrunk
    without limit just by moving it away.

    Parameters
    ----------
    on : str
        Whether the errors are in log time, "x", or in the quantile, "y".
    positions : float, str or array
        The c of the plotting positions (i - c) / (n + 1 - 2c); or "mean", "benard", "blom" or
        "hazen"; or one position for each failure, in order of time.

    Examples
    --------
    >>> import jaxlife as jl
    >>> sample = jl.datasets.load("ball_bearings")
    >>> fit = jl.fit(jl.weibull, sample, jl.RankRegression("y"))
    >>> round(fit.params["shape"], 4)
    2.1811
    """

    on: str = "x"
    positions: Any = "benard"

    name = "rank regression"
    sum_of_squares = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.on not in ("x", "y"):
            raise unknown_name("`on`", self.on, ["x", "y"])

    @property
    def label(self) -> str:
        return f"rr{self.on}"

    def loss(self, problem: Problem) -> Loss:
        plotted, flaws = self.plotted(problem)
        paper = on_paper(self, problem.family, plotted)
        line, _, heights, weights = paper
        flaws[Flaw.SUPPORT] = starts_too_late(problem, paper.time[0])

        def residuals(dist: Distribution) -> Array:
            slope = line.slope(dist.params)
            errors = paper.logs(dist) - line.mu(dist.params) - heights / slope
            return jnp.sqrt(weights) * (errors if self.on == "x" else errors * slope)

        def regress(dist: Distribution) -> Params:
            logs = paper.logs(dist)
            x, v = logs - weighted_mean(logs, weights), heights - weighted_mean(heights, weights)
            xx, xv, vv = (weighted_mean(product, weights) for product in (x * x, x * v, v * v))
            sigma = xv / vv if self.on == "x" else xx / xv
            return line.from_line(weighted_mean(logs - sigma * heights, weights), sigma)

        squares = Loss(lambda dist: (residuals(dist) ** 2).sum(), flaws, residuals, plotted)
        if not (problem.unrestricted(line.mu_name) and problem.unrestricted(line.sigma_name)):
            return squares
        return replace(
            squares,
            residuals=paper.crookedness,
            solved=Solved(line.names, regress),
            surrogate=lambda dist, _: (paper.crookedness(dist) ** 2).sum(),
        )

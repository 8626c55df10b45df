"""A straight line through the probability plot."""

from dataclasses import dataclass, replace
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxlife.errors import unknown_name
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Criterion, Task, paper_of, weighted_mean
from jaxlife.methods.paper import on_paper
from jaxlife.methods.positioned import Positioned, pytree


@pytree
@dataclass(frozen=True, eq=False)
class RankRegression(Positioned):
    """Least squares on probability paper, with errors in log time ("x") or in the quantile ("y").

    A free location is the one with the straightest plot: errors in log time could be shrunk
    without limit just by moving it away.
    """

    on: str = "x"
    positions: Any = "benard"

    name = "rank regression"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.on not in ("x", "y"):
            raise unknown_name("`on`", self.on, ["x", "y"])

    @property
    def label(self) -> str:
        return f"rr{self.on}"

    @property
    def has_residuals(self) -> bool:
        return True

    def criterion(self, task: Task) -> Criterion:
        line, plotted = paper_of(self.label, task.family), self.plot(task)
        paper = on_paper(self.label, task, plotted)
        heights, weights = paper.heights, paper.weights

        def residuals(params: Params, _: Array | None = None) -> Array:
            errors = paper.logs(params) - line.mu(params) - heights / line.slope(params)
            return jnp.sqrt(weights) * (errors if self.on == "x" else errors * line.slope(params))

        def squares(params: Params, _: Array | None = None) -> Array:
            return (residuals(params) ** 2).sum()

        def regress(params: Params) -> Params:
            logs = paper.logs(params)
            x, v = logs - weighted_mean(logs, weights), heights - weighted_mean(heights, weights)
            xx, xv, vv = (weighted_mean(product, weights) for product in (x * x, x * v, v * v))
            sigma = xv / vv if self.on == "x" else xx / xv
            return {
                **params,
                **line.from_line(weighted_mean(logs - sigma * heights, weights), sigma),
            }

        searched = Criterion(
            squares, plotted.outline, paper.locations, residuals, flaws=plotted.flaws
        )
        if not (task.unrestricted(line.mu_name) and task.unrestricted(line.sigma_name)):
            return searched
        return replace(
            searched,
            loss=lambda params, _: (paper.crookedness(params) ** 2).sum(),
            residuals=lambda params, _: paper.crookedness(params),
            solved=line.names,
            complete=regress,
            objective=squares,
        )

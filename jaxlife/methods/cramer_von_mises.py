"""The smallest Cramér-von Mises distance."""

from dataclasses import dataclass, replace
from typing import Any

from jaxlife.methods.least_squares import LeastSquares
from jaxlife.methods.method import Loss, Problem
from jaxlife.methods.positioned import pytree


@pytree
@dataclass(frozen=True, eq=False)
class CramerVonMises(LeastSquares):
    """The method "cvm". Under censoring, i is each failure's adjusted rank.

    minimise 1 / (12 n) + the sum of (F(t) - (i - 1/2) / n)^2
    """

    positions: Any = "hazen"

    name = "cvm"

    @property
    def label(self) -> str:
        return self.name

    def loss(self, problem: Problem) -> Loss:
        squares = super().loss(problem)
        return replace(
            squares,
            value=lambda dist: 1 / (12 * problem.data.n) + squares.value(dist),
            surrogate=lambda dist, _: squares.value(dist),
        )

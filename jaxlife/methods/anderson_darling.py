"""The smallest Anderson-Darling distance."""

from dataclasses import dataclass
from typing import Any

from jax import Array

from jaxlife.families.family import Distribution
from jaxlife.methods.checks import starts_too_late
from jaxlife.methods.method import Flaw, Loss, Problem
from jaxlife.methods.positioned import Positioned, pytree
from jaxlife.numerics.sums import masked_sum


@pytree
@dataclass(frozen=True, eq=False)
class AndersonDarling(Positioned):
    """The method "ad", with y = (i - 1/2) / n. Under censoring, i is each failure's adjusted rank.

    minimise minus the sum of 1 + 2 y log F(t) + 2 (1 - y) log S(t)
    """

    positions: Any = "hazen"

    name = "ad"

    def loss(self, problem: Problem) -> Loss:
        plotted, flaws = self.plotted(problem)
        time, weight, y = plotted.units.time, plotted.units.weight, plotted.y
        flaws[Flaw.SUPPORT] = starts_too_late(problem, time[0])

        def value(dist: Distribution) -> Array:
            logcdf, logsf = (
                tail(time, dist.params) for tail in (dist.family.logcdf, dist.family.logsf)
            )
            return -masked_sum(1 + 2 * y * logcdf + 2 * (1 - y) * logsf, weight)

        return Loss(value, flaws, points=plotted)

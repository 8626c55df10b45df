"""What the methods of moments share: an equation for each free parameter, on a complete sample."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from jaxlife.data.positions import Plotted, Points, points, unit_points
from jaxlife.families import derived
from jaxlife.families.definition import curves_of
from jaxlife.families.family import Distribution
from jaxlife.methods.method import Accepts, Flaw, Loss, Method, Problem

_SPACING = 1 / 12  # of the rule for expectations, which is then exact to rounding


class Equations(Method):
    accepts = Accepts.PADDING
    sum_of_squares = True

    def residuals(self, units: Points, count: int) -> Callable[[Distribution], list[Array]]:
        """Those of the first `count` equations, free of the units of time."""
        raise NotImplementedError

    def loss(self, problem: Problem) -> Loss:
        data, count = problem.data, max(len(problem.free), 1)
        rows = points(data)
        units = unit_points(data, rows)
        listed = self.residuals(units, count)
        flaws = {
            Flaw.CENSORING: (data.censored & (data.count > 0)).any(),
            Flaw.TOO_FEW: rows.distinct().sum() < count,
        }

        def residuals(dist: Distribution) -> Array:
            return jnp.stack(listed(dist))

        plotted = Plotted(rows, units, units.positions(0.3))
        return Loss(
            lambda dist: (residuals(dist) ** 2).sum(), flaws, residuals, plotted, must_vanish=True
        )


def spread_of(dist: Distribution) -> derived.Spread:
    return derived.spread(curves_of(dist.family, dist.params), _SPACING)


def unit_of(dispersion: Array, mean: Array) -> Array:
    """By which to measure an error in the mean, even where all times are equal."""
    return jnp.where(dispersion > 1e-9 * jnp.abs(mean), dispersion, jnp.abs(mean) + (mean == 0))

"""Least squares between the order statistics and the quantiles."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxlife.errors import InputError, unknown_name
from jaxlife.families.combinators.exponentiated import Exponentiated
from jaxlife.families.family import Distribution
from jaxlife.methods.method import Flaw, Loss, Problem
from jaxlife.methods.positioned import Positioned, pytree
from jaxlife.numerics.logarithms import log, log1p


@pytree
@dataclass(frozen=True, eq=False)
class Percentile(Positioned):
    """The method "percentile": the quantiles nearest to the failure times.

        minimise the sum of (t - Q(y))^2

    Parameters
    ----------
    on : str
        "time", or "base" for an exponentiated family with base CDF G, to minimise the sum of (G(t)
        - y^(1 / power))^2 (Alizadeh et al., 2015). That needs some parameter fixed.
    positions : float, str or array
        The c of the plotting positions (i - c) / (n + 1 - 2c); or "mean", "benard", "blom" or
        "hazen"; or one position for each failure, in order of time.

    Examples
    --------
    >>> import jaxlife as jl
    >>> sample = jl.datasets.load("ball_bearings")
    >>> fit = jl.fit(jl.weibull, sample, jl.Percentile())
    >>> round(fit.params["shape"], 3)
    1.779
    """

    on: str = "time"
    positions: Any = 0.0

    name = "percentile"
    sum_of_squares = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.on not in ("time", "base"):
            raise unknown_name("`on`", self.on, ["time", "base"])

    @property
    def label(self) -> str:
        return self.name if self.on == "time" else "percentile(base)"

    def loss(self, problem: Problem) -> Loss:
        plotted, flaws = self.plotted(problem)
        time, y, root_weight = plotted.units.time, plotted.y, jnp.sqrt(plotted.units.weight)
        if self.on == "base":
            if not isinstance(problem.family, Exponentiated):
                raise InputError("Percentile(on='base') needs an exponentiated family")
            flaws[Flaw.DEGENERATE] = not problem.ranges

        def residuals(dist: Distribution) -> Array:
            family, params = dist.family, dist.params
            if self.on == "time":
                return root_weight * (time - family.quantile(log(y), log1p(-y), params))
            base = jnp.exp(family.logcdf(time, params | {"power": 1.0}))
            return root_weight * (base - jnp.exp(log(y) / params["power"]))

        return Loss(lambda dist: (residuals(dist) ** 2).sum(), flaws, residuals, plotted)

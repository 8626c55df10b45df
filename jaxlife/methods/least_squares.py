"""Weighted L^p distance between the CDF and the plotting positions."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.positions import Points
from jaxlife.errors import InputError, unknown_name
from jaxlife.families.family import Distribution
from jaxlife.methods.method import Flaw, Loss, Problem
from jaxlife.methods.positioned import Positioned, per_point, pytree
from jaxlife.numerics.floats import epsilon


@pytree
@dataclass(frozen=True, eq=False)
class LeastSquares(Positioned):
    """The methods "lse" and "wlse": the CDF nearest to the plotting positions y.

        minimise the sum of w |F(t) - y|^p

    See Jukić and Marković (2010).

    Parameters
    ----------
    positions : float, str or array
        The c of the plotting positions (i - c) / (n + 1 - 2c); or "mean", "benard", "blom" or
        "hazen"; or one position for each failure, in order of time.
    weights : "variance" or array, optional
        The inverse variance of each uniform order statistic, or one value for each failure in order
        of time; for a `Data.curve`, in the order given.
    p : float
        At least 1.

    Examples
    --------
    >>> import jaxlife as jl
    >>> sample = jl.datasets.load("photocopier")
    >>> fit = jl.fit(jl.inverse_weibull3, sample, jl.LeastSquares("benard"))
    >>> round(fit.params["shape"], 4)
    1.3043
    """

    positions: Any = 0.0
    weights: Any = None
    p: float = 2.0

    name = "lse"
    sum_of_squares = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.p < np.inf:
            raise InputError(f"`p` must be finite and at least 1, not {self.p}")
        object.__setattr__(self, "p", float(self.p))
        if isinstance(self.weights, str):
            if self.weights != "variance":
                raise unknown_name("weights", self.weights, ["variance"])
        elif self.weights is not None:
            self._store("weights", "be finite and not negative", lambda w: (w >= 0) & (w < np.inf))

    @property
    def label(self) -> str:
        name = "lse" if self.weights is None else "wlse"
        return name if self.p == 2 else f"{name}(p={self.p:g})"

    def weights_of(self, units: Points) -> Array:
        if self.weights is None:
            return units.weight
        if isinstance(self.weights, str):
            mean = units.positions(0.0)
            return units.weight * (units.n + 2) / (mean * (1 - mean))
        return units.weight * per_point(self.weights, units, 0.0)

    def loss(self, problem: Problem) -> Loss:
        (plotted, flaws), p = self.plotted(problem), self.p
        time, y, weights = plotted.units.time, plotted.y, self.weights_of(plotted.units)
        flaws[Flaw.TOO_FEW] |= (weights > 0).sum() < len(problem.free)
        # Below p = 2 there is no Hessian at a zero residual: round the corner, less and less.
        finest = round(-0.57 * np.log10(epsilon()))
        smoothing = tuple(10.0**-k for k in range(2, finest + 1)) if p < 2 else (epsilon(),)

        def errors(dist: Distribution) -> Array:
            return jnp.exp(dist.family.logcdf(time, dist.params)) - y

        def residuals(dist: Distribution) -> Array:
            error = errors(dist)
            return jnp.sqrt(weights) * error * (error**2 + smoothing[0] ** 2) ** ((p - 2) / 4)

        if p == 2:
            return Loss(lambda dist: self.size(errors(dist), weights), flaws, residuals, plotted)
        return Loss(
            lambda dist: (weights * jnp.abs(errors(dist)) ** p).sum(),
            flaws,
            residuals,
            plotted,
            surrogate=lambda dist, level: self.size(errors(dist), weights, level),
            smoothing=smoothing,
        )

    def size(self, errors: Array, weights: Array, smoothing: Any = 0.0) -> Array:
        """What the search minimises: it rises with the sum of w |error|^p."""
        if self.p == 2:
            return (weights * errors**2).sum()
        if self.p < 2:
            return (weights * (errors**2 + smoothing**2) ** (self.p / 2)).sum()
        # The squared norm has the same minimum, and stays close to quadratic for large p.
        largest = jax.lax.stop_gradient(jnp.abs(errors * (weights > 0)).max()) + epsilon()
        relative = jnp.where(weights > 0, errors / largest, 0.0) ** 2 + epsilon() ** 2
        return largest**2 * (weights * relative ** (self.p / 2)).sum() ** (2 / self.p)

"""Weighted L^p distance between the CDF and the plotting positions."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.summary import outline_of_points
from jaxlife.errors import InputError, unknown_name
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Params
from jaxlife.methods.locations import in_every_gap
from jaxlife.methods.method import Criterion, Flaw, Task, Views
from jaxlife.methods.positioned import Plotted, Positioned, per_point, pytree
from jaxlife.runtime.precision import as_float, epsilon

_STRETCHES = [(0, 0.24), (0.26, 0.49), (0.51, 0.74), (0.76, 1), (0, 0.5), (0.25, 0.75), (0.5, 1)]
_POINTS_FOR_ONE_START = 15


@pytree
@dataclass(frozen=True, eq=False)
class LeastSquares(Positioned):
    """Minimise the sum of w |F(t) - y|^p, for any p >= 1 (Jukić and Marković, 2010).

    `weights` is "variance", for the inverse variance of each uniform order statistic, or an array
    with one value for each failure in order of time; for a `Data.curve`, in the order given.

    >>> import jaxlife as jl
    >>> days = jl.datasets.load("photocopier")
    >>> round(jl.fit(jl.inverse_weibull3, days, jl.LeastSquares("benard")).params["shape"], 4)
    1.3043
    """

    positions: Any = 0.0
    weights: Any = None
    p: float = 2.0

    name = "lse"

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

    @property
    def has_residuals(self) -> bool:
        return True

    def _weights(self, plotted: Plotted) -> Array:
        units = plotted.units
        if self.weights is None:
            return units.weight
        if isinstance(self.weights, str):
            mean = units.positions(0.0)
            return units.weight * (units.n + 2) / (mean * (1 - mean))
        return units.weight * per_point(self.weights, units, 0.0)

    def criterion(self, task: Task) -> Criterion:
        plotted, p = self.plot(task), self.p
        time, y, weights = plotted.units.time, plotted.y, self._weights(plotted)

        def errors(params: Params) -> Array:
            return jnp.exp(task.family.logcdf(time, params)) - y

        def size(error: Array, smoothing: Any) -> Array:
            if p == 2:
                return (weights * error**2).sum()
            if p < 2:
                return (weights * (error**2 + smoothing**2) ** (p / 2)).sum()
            # The squared norm has the same minimum, and stays close to quadratic for large p.
            largest = jax.lax.stop_gradient(jnp.abs(error * (weights > 0)).max()) + epsilon()
            relative = jnp.where(weights > 0, error / largest, 0.0) ** 2 + epsilon() ** 2
            return largest**2 * (weights * relative ** (p / 2)).sum() ** (2 / p)

        def residuals(params: Params, smoothing: Array) -> Array:
            error = errors(params)
            return jnp.sqrt(weights) * error * (error**2 + smoothing**2) ** ((p - 2) / 4)

        def cost_up_to(t: Array) -> Array:
            return size(jnp.where(time <= t, y, 0.0), 0.0)

        # Below p = 2 there is no Hessian at a zero residual: round the corner, less and less.
        finest = round(-0.57 * np.log10(epsilon()))
        smoothing = tuple(10.0**-k for k in range(2, finest + 1)) if p < 2 else (epsilon(),)
        plotted.flaws[Flaw.TOO_FEW] |= (weights > 0).sum() < len(task.free)
        return Criterion(
            loss=lambda params, smoothing: size(errors(params), smoothing),
            residuals=residuals,
            objective=None if p == 2 else lambda at: (weights * jnp.abs(errors(at)) ** p).sum(),
            smoothing=smoothing,
            outline=plotted.outline,
            locations=in_every_gap(plotted.rows, plotted.outline, cost_up_to),
            views=_stretches(plotted) if len(task.free) > 1 else None,
            flaws=plotted.flaws,
        )


def _stretches(plotted: Plotted) -> Views:
    """With few points, a steep CDF through some neighbours can beat one that passes near all."""
    units, different = plotted.units, plotted.rows.distinct()
    times = jnp.where(different, plotted.rows.time, jnp.inf)
    place, last = jnp.cumsum(different) - 1, different.sum() - 1

    def outline(index: Array) -> Outline:
        start, stop = as_float(_STRETCHES)[index] * last
        inside = different & (place >= jnp.floor(start)) & (place <= jnp.ceil(stop))
        low, high = jnp.where(inside, times, jnp.inf).min(), jnp.where(inside, times, 0).max()
        weight = jnp.where((units.time >= low) & (units.time <= high), units.weight, 0.0)
        return outline_of_points(units._replace(weight=weight), plotted.y)

    return Views(len(_STRETCHES), outline, last < _POINTS_FOR_ONE_START)

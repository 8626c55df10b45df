"""Least squares between the order statistics and the quantiles."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxlife.errors import InputError, unknown_name
from jaxlife.families.exponentiated import Exponentiated
from jaxlife.families.parameters import Params
from jaxlife.methods.locations import below
from jaxlife.methods.method import Criterion, Flaw, Task
from jaxlife.methods.positioned import Positioned, pytree
from jaxlife.runtime.logarithms import log, log1p


@pytree
@dataclass(frozen=True, eq=False)
class Percentile(Positioned):
    """Minimise the sum of (t - Q(y))^2.

    With `on="base"`, for an exponentiated family with base CDF G, minimise the sum of
    (G(t) - y^(1 / power))^2 instead (Alizadeh et al., 2015). That needs some parameter fixed.
    """

    on: str = "time"
    positions: Any = 0.0

    name = "percentile"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.on not in ("time", "base"):
            raise unknown_name("`on`", self.on, ["time", "base"])

    @property
    def label(self) -> str:
        return self.name if self.on == "time" else "percentile(base)"

    @property
    def has_residuals(self) -> bool:
        return True

    def criterion(self, task: Task) -> Criterion:
        family, plotted = task.family, self.plot(task)
        time, y, root_weight = plotted.units.time, plotted.y, jnp.sqrt(plotted.units.weight)
        if self.on == "base":
            if not isinstance(family, Exponentiated):
                raise InputError("Percentile(on='base') needs an exponentiated family")
            plotted.flaws[Flaw.DEGENERATE] = not task.fixed and not task.bounds

        def residuals(params: Params, _: Array) -> Array:
            if isinstance(family, Exponentiated) and self.on == "base":
                base = jnp.exp(family.base.logcdf(time, params))
                return root_weight * (base - jnp.exp(log(y) / params["power"]))
            return root_weight * (time - family.invert(log(y), log1p(-y), params))

        # Here the location may pass the first failures, though never the last.
        first = below(time[0], plotted.outline, (0.5, 1e6))

        def region(index: Array) -> Any:
            start = first.region(index)
            return start._replace(ceiling=time.max(), gap=start.gap + time.max() - start.ceiling)

        return Criterion(
            loss=lambda params, smoothing: (residuals(params, smoothing) ** 2).sum(),
            residuals=residuals,
            outline=plotted.outline,
            locations=first._replace(region=region, required=False),
            flaws=plotted.flaws,
        )

"""The user's own objective."""

from collections.abc import Callable
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.positions import points
from jaxlife.data.summary import outline_of_points, outline_of_rows
from jaxlife.families.distribution import Distribution
from jaxlife.families.parameters import Params
from jaxlife.methods.locations import below_first_failure
from jaxlife.methods.method import Criterion, Flaw, Method, Task


@dataclass(frozen=True)
class _Custom(Method):
    function: Callable[[Distribution, Data], Array]

    accepts_padding = False  # the function must see exactly the user's rows

    def _evaluate(self, task: Task, params: Params) -> Array:
        family, params = task.family.for_rows(params, task.data.columns.design)
        dist = Distribution(family, {name: params[name] for name in family.names})
        return jnp.asarray(self.function(dist, task.data))

    def criterion(self, task: Task) -> Criterion:
        def residuals(params: Params, _: Array) -> Array:
            return self._evaluate(task, params).ravel()

        def loss(params: Params, smoothing: Array) -> Array:
            if self.has_residuals:
                return (residuals(params, smoothing) ** 2).sum()
            if (value := self._evaluate(task, params)).shape:
                raise TypeError("jl.Objective must return a scalar; for a vector use jl.Residuals")
            return value

        data = task.data
        if data.y is None:
            outline = outline_of_rows(data)
        else:
            outline = outline_of_points(given := points(data), given.after)
        return Criterion(
            loss=loss,
            residuals=residuals if self.has_residuals else None,
            outline=outline,
            locations=below_first_failure(data, outline)._replace(required=False),
            flaws={Flaw.TOO_FEW: data.n < len(task.free)},
        )


@jax.tree_util.register_static
class Objective(_Custom):
    """Minimise `function(dist, data)`, a smooth scalar written with `jax.numpy`."""

    name = "objective"


@jax.tree_util.register_static
class Residuals(_Custom):
    """Minimise the sum of squares of the vector `function(dist, data)`."""

    name = "residuals"

    @property
    def has_residuals(self) -> bool:
        return True

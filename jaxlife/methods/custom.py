"""The user's own objective."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.positions import points
from jaxlife.data.summary import outline_of_points, outline_of_rows
from jaxlife.errors import InputTypeError
from jaxlife.families.distribution import Distribution
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.methods.locations import below_first_failure
from jaxlife.methods.method import Criterion, Flaw, Method, Task, too_few_units
from jaxlife.runtime.digest import UNIQUE
from jaxlife.runtime.functions import Traced, trace


@dataclass(frozen=True)
class _Custom(Method):
    function: Callable[[Distribution, Data], Array]

    accepts_padding = False  # the function must see exactly the user's rows

    def _evaluate(self, family: Family, params: Params, data: Data) -> Array:
        params = {name: params[name] for name in family.names}
        if isinstance(self.function, Traced):
            return self.function(params, data)
        dist = Distribution(*family.for_rows(params, data.columns.design))
        dist = Distribution(dist.family, {name: dist.params[name] for name in dist.family.names})
        return jnp.asarray(self.function(dist, data))

    def frozen(self, family: Family, sample: Data, x64: bool = True) -> Method:
        params = dict.fromkeys(family.names, 1.0)
        return type(self)(trace(partial(self._evaluate, family), params, sample, x64=x64))

    def fingerprint(self, family: Family, sample: Data) -> str:
        digest = self.frozen(family, sample).function.digest  # type: ignore[attr-defined]
        return "" if digest.startswith(UNIQUE) else digest

    def criterion(self, task: Task) -> Criterion:
        def residuals(params: Params, _: Array) -> Array:
            return self._evaluate(task.family, params, task.data).ravel()

        def loss(params: Params, smoothing: Array) -> Array:
            if self.has_residuals:
                return (residuals(params, smoothing) ** 2).sum()
            if (value := self._evaluate(task.family, params, task.data)).shape:
                raise InputTypeError(
                    "jl.Objective must return a scalar; for a vector use jl.Residuals"
                )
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
            smooth=False,
            flaws={Flaw.TOO_FEW: too_few_units(task)},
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

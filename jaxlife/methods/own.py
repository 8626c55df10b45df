"""The user's own objective."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.stacking import sized
from jaxlife.errors import InputTypeError
from jaxlife.families.family import Distribution, Family, for_rows
from jaxlife.families.parameters import Params
from jaxlife.methods.checks import too_few_units
from jaxlife.methods.method import Accepts, Flaw, Loss, Method, Problem
from jaxlife.runtime.digest import UNIQUE
from jaxlife.runtime.functions import Traced, trace


@dataclass(frozen=True)
class OwnFunction(Method):
    function: Callable[[Distribution, Data], Array]

    accepts = ~Accepts.PADDING  # the function must see exactly the user's rows

    def for_program(self, family: Family, sample: Data, x64: bool = True) -> "OwnFunction":
        """Frozen as the function computes now, whatever variables it reads."""
        params = dict.fromkeys(family.names, 1.0)
        return type(self)(trace(partial(self._evaluate, family), params, sample, x64=x64))

    def loss(self, problem: Problem) -> Loss:
        def evaluate(dist: Distribution) -> Array:
            return self._evaluate(dist.family, dist.params, problem.data)

        def scalar(dist: Distribution) -> Array:
            if (value := evaluate(dist)).shape:
                raise InputTypeError(
                    "jl.Objective must return a scalar; for a vector use jl.Residuals"
                )
            return value

        flaws = {Flaw.TOO_FEW: too_few_units(problem)}
        if not self.sum_of_squares:
            return Loss(scalar, flaws)
        return Loss(lambda d: (evaluate(d) ** 2).sum(), flaws, lambda d: evaluate(d).ravel())

    def _evaluate(self, family: Family, params: Params, data: Data) -> Array:
        if isinstance(self.function, Traced):
            return self.function(params, data)
        rows = for_rows(Distribution(family, params), data.columns.design)
        in_order = Distribution(
            rows.family, {name: rows.params[name] for name in rows.family.names}
        )
        return jnp.asarray(self.function(in_order, data))


@jax.tree_util.register_static
class Objective(OwnFunction):
    """Minimise a function of your own.

    Parameters
    ----------
    function : callable
        Of a `Distribution` and the `Data`, written with `jax.numpy`. It gives one number, and is
        smooth in the parameters.

    Examples
    --------
    >>> import jaxlife as jl
    >>> same_mean = jl.Objective(lambda dist, data: (dist.mean() - data.times.mean()) ** 2)
    >>> round(jl.fit(jl.exponential, [1, 2, 6], same_mean).params["scale"], 6)
    3.0
    """

    name = "objective"


@jax.tree_util.register_static
class Residuals(OwnFunction):
    """Minimise the sum of squares of a function of your own.

    Parameters
    ----------
    function : callable
        Of a `Distribution` and the `Data`, written with `jax.numpy`. It gives an array.

    Examples
    --------
    >>> import jaxlife as jl
    >>> errors = jl.Residuals(lambda dist, data: data.times - dist.mean())
    >>> round(jl.fit(jl.exponential, [1, 2, 6], errors).params["scale"], 6)
    3.0
    """

    name = "residuals"
    sum_of_squares = True


def fingerprint(problem: Problem) -> str:
    """It changes with any variable that the user's objective reads. Empty if none can tell."""
    if not isinstance(problem.method, OwnFunction):
        return ""
    frozen: Any = problem.method.for_program(problem.family, sized(problem.data)).function
    return "" if frozen.digest.startswith(UNIQUE) else frozen.digest

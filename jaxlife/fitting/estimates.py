"""Estimates as a pytree, with NaN wherever there is no optimum."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import Status
from jaxlife.families.parameters import Params
from jaxlife.search.solution import Solution


class Estimate(NamedTuple):
    """The result of `jl.estimate`: a pytree. Without an optimum the values are NaN.

    Attributes
    ----------
    params : dict
        The estimates, by name.
    objective : float or array
        The method's objective there.
    status : int or array
        A `Status`.
    ok : bool or array
        Whether there is an optimum.

    Examples
    --------
    >>> import jaxlife as jl
    >>> round(float(jl.estimate(jl.exponential, [1, 2, 6]).params["scale"]), 6)
    3.0
    """

    params: Params
    objective: Any
    status: Any

    @property
    def ok(self) -> Any:
        return self.status <= Status.AT_BOUND


def as_estimate(found: Solution, names: Sequence[str]) -> Estimate:
    if isinstance(found.status, np.ndarray) and found.ok.all():
        return Estimate({name: found.params[name] for name in names}, found.objective, found.status)
    # Multiplying makes the derivatives of a failed fit NaN too, where a mask would give 0.
    factor = (jnp if isinstance(found.status, Array) else np).where(found.ok, 1.0, np.nan)
    params = {name: found.params[name] * factor for name in names}
    return Estimate(params, found.objective * factor, found.status)

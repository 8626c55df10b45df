"""The log-likelihood at an estimate, and the covariance from its curvature."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.summary import outline_of_rows
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.families.shifted import CEILING, GAP
from jaxlife.fitting.chart import chart
from jaxlife.methods.likelihood import local_loglik, loglik
from jaxlife.methods.method import Task
from jaxlife.solvers.calculus import descent, taylor


def loglik_at(family: Family, _: Any, fitted: tuple[Params, Data]) -> Array:
    return loglik(family, *fitted)


def covariance_at(
    family: Family, free: tuple[str, ...], _: Any, fitted: tuple[tuple[Params, Params], Data]
) -> Array:
    """The inverse observed information of the free parameters, with those on a bound held."""
    (params, on_bound), data = fitted
    start = dict(params)
    if family.threshold in free:
        first = jnp.where(data.count > 0, data.upper, jnp.inf).min()
        start |= {CEILING: first, GAP: first - params[str(family.threshold)]}
    fixed = {name: value for name, value in params.items() if name not in free}
    task = Task(family, data, fixed, dict.fromkeys(on_bound, (-jnp.inf, jnp.inf)))
    coordinates = chart(task, free, outline_of_rows(data), start)
    x = coordinates.origin()
    held = jnp.stack([jnp.asarray(on_bound.get(name, 0)) > 0 for name in coordinates.axes])
    hessian = taylor(lambda x: -local_loglik(family, coordinates.params(x), data), x).hessian
    jacobian = jax.jacfwd(lambda x: jnp.stack([coordinates.params(x)[name] for name in free]))(x)
    solved, pivots = jax.vmap(lambda row: descent(hessian, -row, held))(jacobian)
    return jnp.where((pivots > 0).all(), jacobian @ solved.T, jnp.nan)

"""The log-likelihood at an estimate, and the covariance from its curvature."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import solve_triangular

from jaxlife.data.data import Data
from jaxlife.data.summary import outline_of_rows
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.families.shifted import CEILING, GAP
from jaxlife.fitting.chart import chart
from jaxlife.fitting.engine import evaluate
from jaxlife.fitting.request import Request
from jaxlife.methods.likelihood import local_loglik, loglik
from jaxlife.methods.method import Task
from jaxlife.runtime.programs import bind
from jaxlife.solvers.calculus import taylor


def loglik_at(family: Family, _: Any, fitted: tuple[Params, Data]) -> Array:
    return loglik(family, *fitted)


def covariance_root_at(
    family: Family, free: tuple[str, ...], _: Any, fitted: tuple[tuple[Params, Params], Data]
) -> Array:
    """R such that R R' is the inverse observed information, with parameters on a bound held.

    Variances worked out from R keep their digits where those from the covariance would cancel.
    """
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
    hessian = jnp.where(held[:, None] | held[None], jnp.eye(len(held)), hessian)
    moves = jnp.where(held[:, None], 0.0, jacobian.T)
    return solve_triangular(jnp.linalg.cholesky(hessian), moves, lower=True).T


def loglik_of(request: Request, params: Params, data: Data) -> Any:
    """For one sample, or for each of a batch."""
    if data.y is not None:  # points of a curve have no likelihood
        return np.full(data.times.shape[:-1], np.nan)[()]
    own = {name: params[name] for name in request.family.names}
    return evaluate(bind(loglik_at, request.family), own, data)[()]


def covariance_root(request: Request, params: Params, data: Data) -> np.ndarray:
    own = {name: params[name] for name in request.family.names}
    program = bind(covariance_root_at, request.family, request.free)
    return evaluate(program, (own, request.on_bound(own)), data)

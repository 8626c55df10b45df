"""The log-likelihood at an estimate, and the covariance from its curvature."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.data import Data
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Params
from jaxlife.fitting.engine import over_samples
from jaxlife.methods.likelihood import MaximumLikelihood, loglik, loglik_to_second_order
from jaxlife.methods.method import Problem
from jaxlife.runtime.programs import bind
from jaxlife.search.coordinates import coordinates_around
from jaxlife.search.weibull_plot import plot_of_rows
from jaxlife.solvers.calculus import taylor


def loglik_of(family: Family, params: Params, data: Data) -> Any:
    """For one sample, or for each of a batch."""
    if data.y is not None:  # points of a curve have no likelihood
        return np.full(data.times.shape[:-1], np.nan)[()]
    return over_samples(bind(_loglik, family), {name: params[name] for name in family.names}, data)[
        ()
    ]


def covariance_root(problem: Problem, params: Params) -> np.ndarray:
    """R such that R R' is the inverse observed information, with parameters on a bound held.

    Variances worked out from R keep their digits where those from the covariance would cancel.
    """
    own = {name: params[name] for name in problem.family.names}
    program = bind(_curvature, problem.family, problem.free)
    return _whitened(*over_samples(program, (own, problem.on_bound(own)), problem.data)).mT


def _whitened(hessian: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """L^-1 `moves`, where L L' is the Hessian; NaN for each sample where that has no such L."""
    hessian, moves = (hessian + hessian.mT) / 2, moves.copy()
    with np.errstate(all="ignore"):
        for k in range(hessian.shape[-1]):
            pivot = np.sqrt(hessian[..., k, k, None])
            column = (hessian[..., k + 1 :, k] / pivot)[..., None]
            moves[..., k, :] /= pivot
            moves[..., k + 1 :, :] -= column * moves[..., k, None, :]
            hessian[..., k + 1 :, k + 1 :] -= column * column.mT
    definite = np.diagonal(hessian, axis1=-2, axis2=-1).min(axis=-1) > 0
    return np.where(definite[..., None, None], moves, np.nan)


def _loglik(family: Family, _: Any, fitted: tuple[Params, Data]) -> Array:
    return loglik(Distribution(family, fitted[0]), fitted[1])


def _curvature(
    family: Family, free: tuple[str, ...], _: Any, fitted: tuple[tuple[Params, Params], Data]
) -> tuple[Array, Array]:
    """The Hessian in the solver's coordinates, and how each of those moves the parameters."""
    (params, on_bound), data = fitted
    fixed = {name: value for name, value in params.items() if name not in free}
    bounds = dict.fromkeys(on_bound, (-jnp.inf, jnp.inf))
    problem = Problem(family, MaximumLikelihood(), data, fixed, {}, bounds)
    coordinates = coordinates_around(problem.with_edges(), free, plot_of_rows(data), params)
    x = coordinates.origin()
    on_edge = problem.on_edge(params)
    held = jnp.stack(
        [
            (jnp.asarray(on_bound.get(name, 0)) > 0) | on_edge.get(name, False)
            for name in coordinates.names
        ]
    )
    hessian = taylor(lambda x: -loglik_to_second_order(coordinates.at(x)[1], data), x).hessian
    jacobian = jax.jacfwd(lambda x: jnp.stack([coordinates.at(x)[0].params[n] for n in free]))(x)
    hessian = jnp.where(held[:, None] | held[None], jnp.eye(len(held)), hessian)
    return hessian, jnp.where(held[:, None], 0.0, jacobian.T)

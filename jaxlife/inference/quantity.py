"""A target at a fit: its estimate, its gradient, and the scale on which it is unbounded."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.fitting.results import Fit
from jaxlife.fitting.targets import UNITS, Target, freeze, values_of
from jaxlife.runtime.functions import Traced
from jaxlife.runtime.programs import bind, run_to_numpy

_PROBES = np.array([0.5, -0.5, 3.0, -3.0, 60.0, -60.0])


@dataclass(frozen=True)
class Quantity:
    """Arrays here are flat, with one entry for each value of the target."""

    fit: Fit
    function: Traced
    estimate: np.ndarray
    gradient: np.ndarray  # by value, then by free parameter
    range: Parameter
    constant: np.ndarray  # it depends on no free parameter

    def of(self, params: Params) -> np.ndarray:
        return values_of(self.function, params, self.fit.n)

    def to_line(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.range.unconstrain(values, np)

    def from_line(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return self.range.constrain(values, np)

    @cached_property
    def center(self) -> np.ndarray:
        return self.to_line(self.estimate)

    @cached_property
    def stderr(self) -> np.ndarray:
        """By the delta method, on the unbounded scale."""
        ends = np.array([[self.range.lower], [self.range.upper]])
        with np.errstate(all="ignore"):
            slope = 1.0 if self.range.is_real else (1 / np.abs(self.estimate - ends)).sum(axis=0)
            gradient = (self.gradient.T * slope).T
            return np.sqrt(np.einsum("vi,ij,vj->v", gradient, self.fit.covariance, gradient))


def quantity(fit: Fit, target: Target) -> Quantity:
    function = freeze(target, fit.family, fit.method)
    values, gradients = run_to_numpy(bind(_with_gradients, function, fit.free), _probes(fit), fit.n)
    estimate = values[0]
    if np.isnan(estimate).any():
        raise ValueError("the target is NaN at the fitted distribution")
    if isinstance(target, str):
        span = fit.family.parameter(target)
        span = Parameter(target, span.lower, span.upper)
    elif (values < 0).any():
        span = real("target")
    else:
        span = Parameter("target", upper=np.inf if (values > 1).any() else 1.0)
    constant = ((values == estimate) | np.isnan(values)).all(axis=0) & np.isfinite(estimate)
    return Quantity(fit, function, estimate, gradients[0], span, constant)


def _probes(fit: Fit) -> Params:
    """The estimate, then each parameter moved near and very far, to see what values can occur."""
    probes = {n: np.full(1 + _PROBES.size * len(fit.free), v) for n, v in fit.params.items()}
    for index, name in enumerate(fit.free):
        parameter, value = fit.family.parameter(name), np.float64(fit.params[name])
        unit = max(abs(value), 1.0) if parameter.is_real else 1.0
        moved = parameter.constrain(parameter.unconstrain(value, np) + unit * _PROBES, np)
        first = 1 + index * _PROBES.size
        lower, upper = fit._request.bounds.get(name, (-np.inf, np.inf))
        probes[name][first : first + _PROBES.size] = np.clip(moved, lower, upper)
    return probes


def _with_gradients(function: Traced, free: tuple[str, ...], probes: Params, n: Any) -> Any:
    def at(params: Params) -> tuple[Array, Array]:
        def flat(x: Array) -> Array:
            return function({**params, **dict(zip(free, x, strict=True)), UNITS: n}).ravel()

        x = jnp.array([params[name] for name in free])
        return flat(x), jax.jacfwd(flat)(x)

    return jax.vmap(at)(probes)

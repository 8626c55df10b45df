"""A target at a fit: its estimate, its gradient, and the scale on which it is unbounded."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import InputError
from jaxlife.families.parameters import Params
from jaxlife.fitting.results import Fit
from jaxlife.fitting.targets import Target, freeze, values_of
from jaxlife.numerics.special import safe_log
from jaxlife.runtime.functions import Traced
from jaxlife.runtime.programs import bind, run_to_numpy

_PROBES = np.array([0.5, -0.5, 3.0, -3.0, 60.0, -60.0])


class Ranges(NamedTuple):
    """The open range of each value of a target, and the map from it to the whole line."""

    lower: Any
    upper: Any

    @property
    def is_real(self) -> Any:
        return (self.lower == -np.inf) & (self.upper == np.inf)

    def to_line(self, values: Any, xp: Any = np) -> Any:
        def log_distance(end: Any, side: int) -> Any:
            distance = xp.where(
                xp.isinf(end), 1.0, side * (values - xp.where(xp.isinf(end), 0, end))
            )
            return np.log(np.maximum(distance, 0)) if xp is np else safe_log(distance)

        with np.errstate(divide="ignore", invalid="ignore"):
            odds = log_distance(self.lower, 1) - log_distance(self.upper, -1)
        return xp.where(self.is_real, values, odds)

    def from_line(self, line: np.ndarray) -> np.ndarray:
        lower, upper = self
        with np.errstate(over="ignore", invalid="ignore"):
            between = lower + (upper - lower) * np.exp(-np.logaddexp(0.0, -line))
            one_sided = np.where(np.isinf(upper), lower + np.exp(line), upper - np.exp(-line))
        bounded = np.isfinite(lower) & np.isfinite(upper)
        return np.select([self.is_real, bounded], [line, between], one_sided)

    def take(self, index: Any) -> "Ranges":
        return Ranges(self.lower[index], self.upper[index])


@dataclass(frozen=True)
class Quantity:
    """Arrays here are flat, with one entry for each value of the target."""

    fit: Fit
    function: Traced
    estimate: np.ndarray
    gradient: np.ndarray  # by value, then by free parameter
    ranges: Ranges
    constant: np.ndarray  # it depends on no free parameter

    def of(self, params: Params) -> np.ndarray:
        return values_of(self.function, params, self.fit.n)

    @cached_property
    def center(self) -> np.ndarray:
        return self.ranges.to_line(self.estimate)

    @cached_property
    def stderr(self) -> np.ndarray:
        """By the delta method, on the unbounded scale."""
        with np.errstate(all="ignore"):
            slope = (1 / np.abs(self.estimate - np.array(self.ranges))).sum(axis=0)
            gradient = self.gradient * np.where(self.ranges.is_real, 1.0, slope)[:, None]
            return np.hypot.reduce(gradient @ self.fit._covariance_root, axis=1, initial=0.0)


def quantity(fit: Fit, target: Target) -> Quantity:
    function = freeze(target, fit.family, fit.method)
    values, gradients = run_to_numpy(bind(_with_gradients, function, fit.free), _probes(fit), fit.n)
    estimate = values[0]
    if np.isnan(estimate).any():
        raise InputError("the target is NaN at the fitted distribution")
    if isinstance(target, str):
        parameter = fit.family.parameter(target)
        ranges = Ranges(np.array([parameter.lower]), np.array([parameter.upper]))
    else:
        negative, positive = (values < 0).any(axis=0), (values > 0).any(axis=0)
        upper = np.where(negative | (values > 1).any(axis=0), np.inf, 1.0)
        never_positive = negative & ~positive & (estimate < 0)
        ranges = Ranges(np.where(negative, -np.inf, 0.0), np.where(never_positive, 0.0, upper))
    constant = ((values == estimate) | np.isnan(values)).all(axis=0) & np.isfinite(estimate)
    return Quantity(fit, function, estimate, gradients[0], ranges, constant)


def _probes(fit: Fit) -> Params:
    """The estimate, then each parameter moved near and very far, to see what values can occur."""
    probes = {n: np.full(1 + _PROBES.size * len(fit.free), v) for n, v in fit.params.items()}
    for index, name in enumerate(fit.free):
        parameter, value = fit.family.parameter(name), np.float64(fit.params[name])
        unit = max(abs(value), 1.0) if parameter.is_real else 1.0
        moved = parameter.constrain(parameter.unconstrain(value, np) + unit * _PROBES, np)
        first = 1 + index * _PROBES.size
        lower, upper = fit._problem.bounds.get(name, (-np.inf, np.inf))
        probes[name][first : first + _PROBES.size] = np.clip(moved, lower, upper)
    return probes


def _with_gradients(function: Traced, free: tuple[str, ...], probes: Params, n: Any) -> Any:
    def at(params: Params) -> tuple[Array, Array]:
        def flat(x: Array) -> Array:
            return function(params | dict(zip(free, x, strict=True)), n).ravel()

        x = jnp.array([params[name] for name in free])
        return flat(x), jax.jacfwd(flat)(x)

    return jax.vmap(at)(probes)

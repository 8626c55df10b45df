"""A target at a fit: its estimate, its gradient, and the scale on which it is unbounded."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxlife.errors import InputError
from jaxlife.families.parameters import Params
from jaxlife.fitting.results import Fit
from jaxlife.fitting.targets import POINT, Pointwise, Target, freeze, values_and_slopes
from jaxlife.numerics.special import safe_log
from jaxlife.runtime.functions import Parametric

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
    function: Parametric
    points: np.ndarray | None  # of a `Pointwise` target
    estimate: np.ndarray
    gradient: np.ndarray  # by value, then by free parameter
    ranges: Ranges
    constant: np.ndarray  # it depends on no free parameter
    parameter: str | None  # if it is one, by name
    # Signed roots by replicates and seed, which its intervals and its p-values share.
    simulated: dict[tuple[int, int], np.ndarray] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.function.shape if self.points is None else self.points.shape

    def of(self, params: Params) -> np.ndarray:
        """By set of parameters, and then by value."""
        return _evaluated(self.fit, self.function, self.points, params)[0]

    def one_of_each(self, params: Params, index: np.ndarray) -> np.ndarray:
        """For each set of parameters, the value with that index."""
        if self.points is None:
            return self.of(params)[np.arange(len(index)), index]
        at_points = params | {POINT: self.points[index]}
        return _evaluated(self.fit, self.function, None, at_points)[0][:, 0]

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


def quantity(fit: Fit, target: Target | Pointwise) -> Quantity:
    function = freeze(target, fit.family, fit.method)
    points = target.points if isinstance(target, Pointwise) else None
    values, slopes = _evaluated(fit, function, points, *_probes(fit))
    estimate, gradient = values[0], slopes[1 : 1 + len(fit.free)].T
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
    name = target if isinstance(target, str) else None
    return Quantity(fit, function, points, estimate, gradient, ranges, constant, name)


def _evaluated(
    fit: Fit,
    function: Parametric,
    points: np.ndarray | None,
    params: Params,
    directions: Params | None = None,
) -> tuple[np.ndarray, ...]:
    """Values and slopes, by set and then by value. One program gives both, wanted or not."""
    moving = (params, directions or dict.fromkeys(fit.free, 0.0))
    if points is None:
        return values_and_slopes(function, moving[0], fit.n, moving[1])
    params, directions = jax.tree.map(lambda values: np.reshape(values, (-1, 1)), moving)
    found = values_and_slopes(function, params | {POINT: points}, fit.n, directions)
    return tuple(flat.reshape(-1, len(points)) for flat in found)


def _probes(fit: Fit) -> tuple[Params, Params]:
    """Sets of parameters, and directions in which to differentiate there.

    First comes the estimate: alone, and then with each free parameter's direction. Then each is
    moved near and very far, to see what values can occur.
    """
    count = 1 + len(fit.free) * (1 + _PROBES.size)
    probes = {name: np.full(count, value) for name, value in fit.params.items()}
    for index, name in enumerate(fit.free):
        parameter, value = fit.family.parameter(name), np.float64(fit.params[name])
        unit = max(abs(value), 1.0) if parameter.is_real else 1.0
        moved = parameter.constrain(parameter.unconstrain(value, np) + unit * _PROBES, np)
        first = 1 + len(fit.free) + index * _PROBES.size
        lower, upper = fit._problem.bounds.get(name, (-np.inf, np.inf))
        probes[name][first : first + _PROBES.size] = np.clip(moved, lower, upper)
    return probes, dict(zip(fit.free, np.eye(len(fit.free), count, 1), strict=True))

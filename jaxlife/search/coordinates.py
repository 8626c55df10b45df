"""The coordinates in which a solver sees the parameters: unconstrained, and of unit size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Distribution
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Problem
from jaxlife.numerics.floats import as_float, epsilon
from jaxlife.numerics.special import safe_log
from jaxlife.search.regions import Region
from jaxlife.search.strategies.catalogue import strategy_for
from jaxlife.search.strategies.strategy import Axis
from jaxlife.search.threshold import below_ceiling, since_threshold, threshold_of, without_threshold
from jaxlife.search.weibull_plot import WeibullPlot
from jaxlife.solvers.optimality import Box


class Start(NamedTuple):
    """A starting point, with all that the coordinates around it need from the sample."""

    params: Params
    region: Region | None  # of a searched threshold
    amid: Array
    survey: Any


@dataclass(frozen=True)
class Coordinates:
    """A searched threshold comes first, as the log of how much its gap has shrunk."""

    problem: Problem
    start: Params
    axes: dict[str, Axis]  # for each other searched parameter, in order of dependence
    amid: Array  # the log of the time from the threshold to amid the failures, at the start
    region: Region | None  # of a searched threshold, with the gap at the start

    @property
    def names(self) -> tuple[str, ...]:
        return (*(self.problem.family.support.parameters if self.region else ()), *self.axes)

    def at(self, x: Any, pinned: Array | None = None) -> tuple[Distribution, Distribution]:
        """The distribution at `x`, and the same with all the digits of a threshold's gap.

        Pinned parameters equal their bound exactly, and vary with it.
        """
        family = self.problem.family
        params, anchor = {**self.start, **self.problem.fixed}, self.amid

        def settle(index: int, value: Array) -> Array:
            name = self.names[index]
            if (ends := self._edge_bounds(name, params)) is not None:
                # Rounding must not move an end of the support past the data.
                held = jax.lax.stop_gradient(value)
                value = jax.lax.stop_gradient(jnp.clip(held, *ends)) + (value - held)
            if pinned is not None and name in self.problem.bounds:
                lower, upper = self.problem.bounds[name]
                bound = jnp.where(x[index] <= self._coordinate(name, lower), lower, upper)
                value = jnp.where(pinned[index], bound, value)
            params[name] = value
            return value

        if self.region:
            ceiling, gap = self.region.ceiling, jnp.exp(-x[0]) * self.region.gap
            # Rounding must not move the threshold onto its ceiling.
            highest = ceiling * (1 - epsilon())
            threshold = settle(0, jnp.where(ceiling - gap > highest, highest, ceiling - gap))
            gap = gap if pinned is None else jnp.where(pinned[0], ceiling - threshold, gap)
            anchor = jnp.log(jnp.maximum(jnp.exp(self.amid) - self.region.gap, 0.0) + gap)
        for index, (name, axis) in enumerate(self.axes.items(), bool(self.region)):
            origin, unit = axis(params, anchor)
            settle(index, family.parameter(name).constrain(origin + unit * x[index]))
        dist = Distribution(family, {name: params[name] for name in family.names})
        return dist, below_ceiling(dist, ceiling, gap) if self.region else dist

    def _edge_bounds(self, name: str, params: Params) -> tuple[Any, Any] | None:
        problem = self.problem
        if (side := _tied_edges(problem).get(name)) is not None:
            limit = _on_the_data(problem, name, params)
            size = jnp.abs(limit) + jnp.abs(
                (problem.data.first_failure, problem.data.last_seen)[side]
            )
            return (limit + epsilon() * size, None) if side else (None, limit - epsilon() * size)
        is_edge = any(name == edge.name for edge in problem.family.support.edges)
        return problem.bounds.get(name) if is_edge else None

    def _coordinate(self, name: str, value: Array) -> Array:
        """Of a value, with the other parameters at the start."""
        if name not in self.axes:
            assert self.region
            return -safe_log((self.region.ceiling - value) / self.region.gap)
        anchor = jnp.maximum(self.amid, jnp.log(self.region.gap)) if self.region else self.amid
        origin, unit = self.axes[name](self.start, anchor)
        return (self.problem.family.parameter(name).unconstrain(value) - origin) / unit

    def origin(self) -> Array:
        """The coordinates of the start."""
        others = [self._coordinate(name, self.start[name]) for name in self.axes]
        return jnp.stack([as_float(0.0)] * bool(self.region) + others)

    def box(self) -> Box | None:
        """The bounds, with a threshold also kept within its region."""
        bounds, tied = self.problem.bounds, _tied_edges(self.problem)
        if not (bounds.keys() | tied.keys()) & set(self.names):
            return None
        ends = [
            [self._coordinate(name, end) for end in bounds[name]]
            if name in bounds
            else [0.0 if tied.get(name) == 1 else -jnp.inf, 0.0 if tied.get(name) == 0 else jnp.inf]
            for name in self.names
        ]
        lower, upper = as_float(ends).T
        return Box(lower.at[0].max(self._border) if self.region else lower, upper)

    def is_on_border(self, x: Array) -> Any:
        """Whether the threshold has reached the next region down, before any bound."""
        if not self.region:
            return False
        bound = self._coordinate(self.names[0], self.problem.bounds[self.names[0]][0])
        return (self._border > bound) & (x[0] <= self._border)

    @property
    def _border(self) -> Array:
        assert self.region
        return -jnp.log(self.region.depth / self.region.gap)


def surveyed(problem: Problem, plot: WeibullPlot, params: Params, region: Region | None) -> Start:
    plot = since_threshold(problem.family, plot, params)
    survey = strategy_for(without_threshold(problem.family)).survey(plot, params)
    return Start(params, region, plot.center, survey)


def coordinates_from(problem: Problem, searched: Sequence[str], start: Start) -> Coordinates:
    axes = strategy_for(without_threshold(problem.family)).axes(start.survey)

    def constant(name: str) -> Axis:
        # A bound must be a fixed coordinate, so its axis may not move with other parameters.
        origin, unit = axes[name](start.params, start.amid) if name in axes else (0.0, 1.0)
        return lambda *_: (origin, unit)

    others = [name for name in searched if name != threshold_of(problem.family)]
    chosen = {
        name: axes[name] if name in axes and name not in problem.bounds else constant(name)
        for name in dict.fromkeys([*(name for name in others if name not in axes), *axes])
        if name in others
    }

    def from_the_data(name: str, unit: Array) -> Axis:
        parameter = problem.family.parameter(name)
        return lambda params, _: (parameter.unconstrain(_on_the_data(problem, name, params)), unit)

    for name in [name for name in _tied_edges(problem) if name in chosen]:  # these go last
        chosen[name] = from_the_data(name, chosen.pop(name)(start.params, start.amid)[1])
    return Coordinates(problem, start.params, chosen, start.amid, start.region)


def _tied_edges(problem: Problem) -> dict[str, int]:
    """The side of each edge that also depends on other parameters, such as location + width.

    Its parameter has no fixed bound, so its coordinate counts from where the edge meets the data.
    """
    edges = problem.family.support.edges if problem.method.peaks_on_edges else ()
    return {name: side for side, name, bare in edges if not bare and problem.unrestricted(name)}


def _on_the_data(problem: Problem, name: str, params: Params) -> Array:
    side = _tied_edges(problem)[name]
    gap = problem.edge_gap(side, params | {name: as_float(0.0)})
    return -gap if side else gap


def coordinates_around(
    problem: Problem, searched: Sequence[str], plot: WeibullPlot, optimum: Params
) -> Coordinates:
    """For derivatives at an optimum. They are the same in any constant coordinates."""
    plot, optimum = jax.lax.stop_gradient((plot, optimum))
    region = None
    if (name := threshold_of(problem.family)) and name in searched:
        later = (plot.times > optimum[name]) & (plot.failures > 0)
        ceiling = jnp.where(later, plot.times, jnp.inf).min()
        region = Region(ceiling, ceiling - optimum[name])
    return coordinates_from(problem, searched, surveyed(problem, plot, optimum, region))

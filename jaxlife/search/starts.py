"""The starts of one search, by number."""

from dataclasses import dataclass
from functools import cached_property

import jax.numpy as jnp
from jax import Array

from jaxlife.methods.method import Problem
from jaxlife.numerics.floats import as_float, limits
from jaxlife.search.coordinates import Coordinates, Start, coordinates_from, surveyed
from jaxlife.search.plans import Plan
from jaxlife.search.regions import Region
from jaxlife.search.strategies.catalogue import strategy_for
from jaxlife.search.strategies.strategy import Strategy
from jaxlife.search.threshold import since_threshold, threshold_of, without_threshold
from jaxlife.solvers.calculus import select


@dataclass(frozen=True)
class Starts:
    """In order: the user's, our first, those from partial plots, and the rest of ours.

    Ours are each of the strategy's, in each region of a searched threshold.
    """

    problem: Problem
    plan: Plan
    searched: tuple[str, ...]

    @cached_property
    def strategy(self) -> Strategy:
        return strategy_for(without_threshold(self.problem.family))

    @property
    def has_regions(self) -> bool:
        return threshold_of(self.problem.family) in self.searched

    @property
    def varied(self) -> bool:
        """Whether they are meant to reach different optima, or none."""
        return self.has_regions or self.strategy.starts > 1

    def __len__(self) -> int:
        regions = self.plan.regions.size if self.has_regions else 1
        return self._given + regions * self.strategy.starts + self._partial

    def is_partial(self, index: Array) -> Array:
        return (index > self._given) & (index <= self._given + self._partial)

    def applies(self, index: Array) -> Array:
        partial_plots = self.plan.partial_plots
        return ~self.is_partial(index) | (partial_plots.needed if partial_plots else False)

    def is_rivalled(self, index: Array) -> Array:
        """Whether a search from here may stop once it clearly cannot beat the best so far."""
        return self.has_regions | self.is_partial(index)

    def least_loss(self, index: Array, thorough: Array) -> Array:
        """A search goes on to this start only while it has found no optimum as low as this."""
        if self.has_regions:
            least = self._region(index).least_loss
        else:
            needed = self.strategy.needs_every_start(self.plan.plot, self.problem.free)
            more = self.varied and (needed | thorough)
            more |= self.is_partial(index) & self.applies(index)
            least = jnp.where(more, -jnp.inf, limits().max)
        return as_float(jnp.where(index == 0, -jnp.inf, least))

    def coordinates(self, start: Start) -> Coordinates:
        """With their origin there."""
        return coordinates_from(self.problem, self.searched, start)

    def start(self, index: Array) -> Start:
        problem, plot = self.problem, self.plan.plot
        known, region = dict(problem.fixed), None
        if self.has_regions:
            (name,), region = problem.family.support.parameters, self._region(index)
            ours = region.ceiling - region.gap
            chosen = self._preferring_given(index, name, ours)
            usable = (chosen != ours) & (chosen < region.ceiling)
            region = region._replace(gap=jnp.where(usable, region.ceiling - chosen, region.gap))
            known[name] = region.ceiling - region.gap
        if self.plan.partial_plots:
            part = self.plan.partial_plots.plot(jnp.maximum(index - self._given - 1, 0))
            plot = select(self.is_partial(index), part, plot)
        plot = since_threshold(problem.family, plot, known)
        start = self.strategy.start(plot, self._own(index) % self.strategy.starts, known)
        start = {n: self._preferring_given(index, n, as_float(value)) for n, value in start.items()}
        return surveyed(problem, self.plan.plot, start | known, region)

    @property
    def _given(self) -> int:
        return int(bool(self.problem.start))

    @property
    def _partial(self) -> int:
        return self.plan.partial_plots.size if self.plan.partial_plots else 0

    def _own(self, index: Array) -> Array:
        return jnp.maximum(index - self._given - self._partial, 0)

    def _region(self, index: Array) -> Region:
        return self.plan.regions.region(self._own(index) // self.strategy.starts)

    def _preferring_given(self, index: Array, name: str, value: Array) -> Array:
        given, bounds = self.problem.start, self.problem.bounds
        if name in given:
            value = jnp.where(index == 0, given[name], value)
        return jnp.clip(value, *bounds[name]) if name in bounds else value

"""A sample on probability paper: log time against the standard quantile."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.families.parameters import Params
from jaxlife.families.shifted import elapsed
from jaxlife.methods.locations import Locations, below
from jaxlife.methods.method import Task, paper_of, weighted_mean
from jaxlife.methods.positioned import Plotted
from jaxlife.runtime.logarithms import log, log1p

# The straightest plot can lie within 1e-7 of the first failure, or at the bound.
_GAPS = (1.0, 0.1, 1e-2, 1e-3, 1e-5, 1e-8, 10.0, 1e3, 1e9)


class Paper(NamedTuple):
    time: Array
    heights: Array
    weights: Array
    shifted: bool
    locations: Locations

    def logs(self, params: Params) -> Array:
        return log(elapsed(self.time, params) if self.shifted else self.time)

    def spread_logs(self, params: Params) -> Array:
        """The logs less that of the first time, which keeps their digits if they are close."""
        first = elapsed(self.time[0], params) if self.shifted else self.time[0]
        return log1p((self.time - self.time[0]) / first)

    def crookedness(self, params: Params) -> Array:
        """Residuals whose squares add up to 1 - R."""
        x, v = (standardise(a, self.weights) for a in (self.spread_logs(params), self.heights))
        return (x - v) / 2**0.5


def on_paper(method: str, task: Task, plotted: Plotted) -> Paper:
    heights = paper_of(method, task.family).standard.quantile(plotted.y)
    time, weights = plotted.units.time, plotted.units.weight
    locations = below(time[0], plotted.outline, _GAPS)
    return Paper(time, heights, weights, task.family.threshold is not None, locations)


def standardise(values: Array, weights: Array) -> Array:
    """A unit vector, such that the dot product of two is their weighted correlation."""
    root = jnp.where(weights > 0, jnp.sqrt(jnp.where(weights > 0, weights, 1.0)), 0.0)
    centred = root * (values - weighted_mean(values, weights))
    return centred / jnp.sqrt((centred**2).sum())

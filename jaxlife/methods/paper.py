"""A sample on probability paper: log time against the standard quantile."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.data.positions import Plotted
from jaxlife.errors import InputError
from jaxlife.families.combinators.shifted import location_scale_of
from jaxlife.families.family import Distribution, Family
from jaxlife.families.location_scale import LocationScale
from jaxlife.methods.method import Method
from jaxlife.numerics.logarithms import log1p
from jaxlife.numerics.sums import weighted_mean


class Paper(NamedTuple):
    line: LocationScale
    time: Array
    heights: Array
    weights: Array

    def logs(self, dist: Distribution) -> Array:
        return self.line.abscissa(dist.family.support.elapsed(self.time, dist.params))

    def crookedness(self, dist: Distribution) -> Array:
        """Residuals whose squares add up to 1 - R."""
        # The logs less that of the first time keep their digits if the times are close.
        first = dist.family.support.elapsed(self.time[0], dist.params)
        since = self.time - self.time[0]
        logs = log1p(since / first) if self.line.in_log_time else since
        return (standardise(logs, self.weights) - standardise(self.heights, self.weights)) / 2**0.5


def on_paper(method: Method, family: Family, plotted: Plotted) -> Paper:
    line = line_of(method, family)
    return Paper(line, plotted.units.time, line.standard.ppf(plotted.y), plotted.units.weight)


def line_of(method: Method, family: Family) -> LocationScale:
    if (line := location_scale_of(family)) is None:
        raise InputError(
            f"{method.label!r} needs a log-location-scale family, such as weibull or lognormal, "
            f"and {family.name} is not declared as one by @jl.location_scale; "
            "'mle', 'lse' and 'mps' take any family"
        )
    return line


def standardise(values: Array, weights: Array) -> Array:
    """A unit vector, such that the dot product of two is their weighted correlation."""
    root = jnp.where(weights > 0, jnp.sqrt(jnp.where(weights > 0, weights, 1.0)), 0.0)
    centred = root * (values - weighted_mean(values, weights))
    return centred / jnp.sqrt((centred**2).sum())

"""A sample in brief, as three points to pass through and some candidates for each parameter."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.families.family import Family
from jaxlife.numerics.ends import Ends
from jaxlife.numerics.floats import as_float
from jaxlife.search.weibull_plot import WeibullPlot, plot_of_values

_OFFSETS = (-1.5, 0.0, 1.0)  # of the three points, in spreads from the center
_IMAGINED_LINES = [(center, spread) for center in (-14.0, 0.5, 21.0) for spread in (0.01, 0.4, 2.5)]

_BULK = [-1.4, -1.0, -0.7, -0.4, -0.1, 0.1, 0.4, 0.7, 1.0, 1.4]
_IMAGINED_SHAPES = np.array([[low, *_BULK, high] for low, high in ((-2, 2), (-1.5, 8), (-8, 1.5))])
# Centers and widths, on the line that the support maps to, by how many of its ends are finite
_IMAGINED_PLACES = [
    [(0.0, 1e-6), (3.0, 1.0), (-1e9, 1e8), (1e6, 10.0)],
    [(center, width) for center in (-14.0, 0.5, 21.0) for width in (0.05, 0.5)],
    [(-3.0, 0.5), (0.0, 0.1), (0.0, 1.2), (2.5, 0.5)],
]


class Sketch(NamedTuple):
    times: Array
    levels: Array  # their log cumulative hazards
    log_slopes: Array  # of those, in time
    features: Array  # by parameter: unconstrained values that it might take
    extremes: tuple[Array, Array] | None = None  # which the support must cover


def feature_count(family: Family) -> int:
    return 15 if family.support.is_positive else 17


def sketch_of(family: Family, plot: WeibullPlot) -> Sketch:
    if family.support.is_positive:
        return _of_line(family, plot.center, plot.spread, plot.level)
    first = jnp.where(plot.failures > 0, plot.times, jnp.inf).min()
    logs = jnp.clip(plot.center + plot.spread * as_float(_OFFSETS), jnp.log(first), plot.top)
    # Within the data they are within the support.
    last = jnp.where(plot.units > 0, plot.times, 0.0).max()
    times = plot.unshifted(jnp.clip(jnp.exp(logs), first, last))
    first, last = plot.unshifted(first), plot.unshifted(last)
    middle, width = times[1], jnp.exp(plot.center) * plot.spread

    lowest, highest = family.support.span
    below = first - jnp.minimum(width / 10, (first - lowest) / 2)
    above = last + jnp.minimum(width / 10, (highest - last) / 2)
    relative = width / jnp.abs(middle)
    simple = [middle, width, below, above, 0.1, -0.1, 3.0, 1 / width, 1 / relative, above - below]
    rare = [1.0, relative, jnp.log(middle), relative**-2, width**2, 1 / middle]
    values = jnp.stack([as_float(value) for value in simple + rare])
    free = jnp.stack([jnp.append(0.0, p.unconstrain(values)) for p in family.parameters])
    levels = plot.level + (logs - plot.center) / plot.spread
    features = jnp.where(jnp.isfinite(free), free, jnp.nan)
    return Sketch(times, levels, -jnp.log(plot.spread) - logs, features, (first, last))


def imagined_samples(family: Family) -> np.ndarray:
    """In very different units, each as `imagined_sketch` takes it."""
    if family.support.is_positive:
        return np.array(_IMAGINED_LINES)
    places = _IMAGINED_PLACES[np.isfinite(family.support.span).sum()]
    return np.concatenate([center + width * _IMAGINED_SHAPES for center, width in places])


def imagined_sketch(family: Family, sample: Array) -> Sketch:
    if family.support.is_positive:
        return _of_line(family, sample[0], sample[1], as_float(-0.5))
    ends = Ends(*map(as_float, family.support.span))
    values = jnp.where(ends.is_whole, sample, ends.from_line(sample))
    return sketch_of(family, plot_of_values(values, family.support.signed))


def _of_line(family: Family, center: Array, spread: Array, level: Array) -> Sketch:
    mu, log_spread, offsets = center - spread * level, jnp.log(spread), as_float(_OFFSETS)
    simple = [mu, -log_spread, mu + log_spread, mu / spread, -2 * log_spread, mu + 2 * log_spread]
    signed = [sign * feature for feature in simple for sign in (1, -1)]
    features = jnp.stack([jnp.zeros_like(mu), *signed, jnp.exp(mu), -1 / spread])
    logs = center + spread * offsets
    each = jnp.broadcast_to(features, (len(family.parameters), len(features)))
    return Sketch(jnp.exp(logs), level + offsets, -log_spread - logs, each)

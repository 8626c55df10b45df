"""The outline of a sample, for starting values."""

from dataclasses import replace

import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.positions import Points
from jaxlife.families.outline import Outline, outline
from jaxlife.runtime.logarithms import log, log1p


def harmless(times: Array, used: Array) -> Array:
    """`times`, with each unused one replaced by a real one, so that derivatives stay finite."""
    largest = jnp.where(used, times, 0.0).max()
    return jnp.where(used, times, jnp.where(largest > 0, largest, 1.0))


def outline_of_rows(data: Data) -> Outline:
    time, count, failed = data.times, data.count, data.failed
    if data.columns.upper is not None:
        latest = jnp.where(count > 0, time, 0.0).max()
        upper = data.upper
        failed &= (latest == 0) | (upper < 1e6 * latest)  # a huge upper end means "never"
        # Nothing is known of the time before the first upper end, or after the last lower one.
        earliest = jnp.where(count > 0, upper, jnp.inf).min()
        latest = jnp.where(latest > 0, latest, earliest)
        middle = jnp.sqrt(jnp.clip(earliest, time, upper)) * jnp.sqrt(jnp.clip(latest, time, upper))
        time = jnp.where(failed, middle, time)
    used = (count > 0) & (time > 0)
    units = jnp.where(used, count, 0.0)
    rows = outline(harmless(time, used), jnp.where(failed, units, 0.0), units)
    return replace(rows, design=data.columns.design)


def outline_of_points(points: Points, y: Array) -> Outline:
    inner = (y > 0) & (y < 1)
    weight = jnp.where(inner, points.weight, 0.0)
    return outline(points.time, weight, weight, log(-log1p(-jnp.where(inner, y, 0.5))))

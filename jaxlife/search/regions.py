"""Where to look for a threshold."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.data.positions import Points
from jaxlife.numerics.floats import as_float
from jaxlife.search.weibull_plot import WeibullPlot

_GAPS_ONE_BY_ONE = 32
_GAP_GROWTH = 1.15
_OVERLAP = 1.1  # so that an optimum at a failure time lies well inside some region
_SHARES = (0.5, 0.05)  # of a gap, from its upper end


class Region(NamedTuple):
    """Search below `ceiling`, starting `gap` below it. No loss there is under `least_loss`.

    What lies more than `depth` below the ceiling belongs to another region.
    """

    ceiling: Array
    gap: Array
    least_loss: Any = -jnp.inf
    depth: Any = jnp.inf


class Regions(NamedTuple):
    """In order of their least losses."""

    size: int
    region: Callable[[Array], Region]


def below(ceiling: Array, plot: WeibullPlot, gaps: tuple[float, ...]) -> Regions:
    """Starts below one ceiling, at these multiples of the typical distance above it."""

    def region(index: Array) -> Region:
        gap = _reach(ceiling, plot) * as_float(gaps)[index]
        return Region(ceiling, gap)

    return Regions(len(gaps), region)


def up_to_last_failure(points: Points, plot: WeibullPlot) -> Regions:
    """Starts below the first failure, from which the threshold may pass all but the last."""
    first, last = below(points.time[0], plot, (0.5, 1e6)), points.time.max()
    return first._replace(
        region=lambda i: Region(last, first.region(i).gap + last - points.time[0])
    )


def in_every_gap(points: Points, plot: WeibullPlot, cost: Callable[[Array], Array]) -> Regions:
    """Starts below the first failure, and then between each failure and the next.

    `cost(t)` is the loss from the points up to `t` when the CDF is 0 there. It rises with `t`,
    so the search can stop at the first gap where that alone exceeds the best loss found.
    """
    first = below(points.time[0], plot, (0.5, 0.03, 1e6))
    order = jnp.cumsum(points.distinct()) - 1
    skips = list(range(1, min(len(order), _GAPS_ONE_BY_ONE)))
    while skips[-1:] and skips[-1] * _GAP_GROWTH < len(order):
        skips.append(int(skips[-1] * _GAP_GROWTH))

    starts = [(0, 0.0)] * first.size + [(skip, share) for skip in skips for share in _SHARES]

    def region(index: Array) -> Region:
        skip, share = as_float(starts)[index]
        ceiling = jnp.where(order >= skip, points.time, jnp.inf).min()
        previous = jnp.where(order < skip, points.time, -jnp.inf).max()
        least_loss = jnp.where(jnp.isfinite(ceiling), cost(previous), jnp.inf)
        gap = jnp.where(skip == 0, first.region(index).gap, share * (ceiling - previous))
        depth = jnp.where(skip < _GAPS_ONE_BY_ONE, _OVERLAP * (ceiling - previous), jnp.inf)
        return Region(ceiling, gap, least_loss, depth)

    return Regions(len(starts), region)


def _reach(ceiling: Array, plot: WeibullPlot) -> Array:
    reach = jnp.exp(plot.after(ceiling).center)
    return jnp.where(reach > 0, reach, ceiling / 2)

"""Where to look for the location of a shifted family."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.positions import Points
from jaxlife.families.outline import Outline
from jaxlife.runtime.precision import as_float

_GAPS_ONE_BY_ONE = 32
_GAP_GROWTH = 1.15
_OVERLAP = 1.1  # so that an optimum at a failure time lies well inside some region
_SHARES = (0.5, 0.05)  # of a gap, from its upper end


class Region(NamedTuple):
    """Search below `ceiling`, starting `gap` below it. No loss there is under `floor`.

    What lies more than `depth` below the ceiling belongs to another region.
    """

    ceiling: Array
    gap: Array
    floor: Array
    depth: Any = jnp.inf


class Locations(NamedTuple):
    """Regions in order of their floors."""

    regions: int
    region: Callable[[Array], Region]
    required: bool = False  # whether the location must lie below the first region's ceiling


def below(ceiling: Array, outline: Outline, gaps: tuple[float, ...]) -> Locations:
    """Starts below one ceiling, at these multiples of the typical distance above it."""

    def region(index: Array) -> Region:
        gap = _reach(ceiling, outline) * as_float(gaps)[index]
        return Region(ceiling, gap, as_float(-jnp.inf))

    return Locations(len(gaps), region, required=True)


def below_first_failure(
    data: Data, outline: Outline, gaps: tuple[float, ...] = (0.5, 0.03, 5.0, 1e6)
) -> Locations:
    return below(jnp.where(data.count > 0, data.upper, jnp.inf).min(), outline, gaps)


def in_every_gap(points: Points, outline: Outline, cost: Callable[[Array], Array]) -> Locations:
    """Starts below the first failure, and then between each failure and the next.

    `cost(t)` is the loss from the points up to `t` when the CDF is 0 there. It rises with `t`,
    so the search can stop at the first gap where that alone exceeds the best loss found.
    """
    first = below(points.time[0], outline, (0.5, 0.03, 1e6))
    order = jnp.cumsum(points.distinct()) - 1
    skips = list(range(1, min(len(order), _GAPS_ONE_BY_ONE)))
    while skips[-1:] and skips[-1] * _GAP_GROWTH < len(order):
        skips.append(int(skips[-1] * _GAP_GROWTH))

    starts = [(0, 0.0)] * first.regions + [(skip, share) for skip in skips for share in _SHARES]

    def region(index: Array) -> Region:
        skip, share = as_float(starts)[index]
        ceiling = jnp.where(order >= skip, points.time, jnp.inf).min()
        previous = jnp.where(order < skip, points.time, -jnp.inf).max()
        floor = jnp.where(jnp.isfinite(ceiling), cost(previous), jnp.inf)
        gap = jnp.where(skip == 0, first.region(index).gap, share * (ceiling - previous))
        depth = jnp.where(skip < _GAPS_ONE_BY_ONE, _OVERLAP * (ceiling - previous), jnp.inf)
        return Region(ceiling, gap, floor, depth)

    return Locations(len(starts), region)


def _reach(ceiling: Array, outline: Outline) -> Array:
    reach = jnp.exp(outline.after(ceiling).center)
    return jnp.where(reach > 0, reach, ceiling / 2)

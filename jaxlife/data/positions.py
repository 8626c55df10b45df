"""Ranks and plotting positions of the failures in a sample, under any censoring."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.checks import harmless
from jaxlife.data.data import Data
from jaxlife.data.turnbull import turnbull

NAMED_POSITIONS = {"mean": 0.0, "benard": 0.3, "blom": 0.375, "hazen": 0.5}


class Points(NamedTuple):
    """Failures in order of time. Unused slots have weight 0 and harmless values."""

    time: Array
    weight: Array
    rank: Array  # from 1 to n, adjusted for censoring; the mean rank of a row's units
    stride: Array  # the rise in rank from one unit of the row to the next
    before: Array  # the product-limit or Turnbull CDF just before the time
    after: Array  # and at it
    row: Array  # the place in arrays of weights or positions: by time, or as given for a curve
    n: Array
    converged: Any = True  # Turnbull's estimate may not have

    def positions(self, c: Any) -> Array:
        return (self.rank - c) / (self.n + 1 - 2 * c)

    def distinct(self) -> Array:
        """Marks the first point at each different time."""
        previous = jnp.concatenate([jnp.full(1, -jnp.inf, self.time.dtype), self.time[:-1]])
        return (self.weight > 0) & (self.time > previous)


def points(data: Data) -> Points:
    """One point for each row of failures."""
    columns = data.columns
    time, count, n = jnp.asarray(data.times), jnp.asarray(data.count), data.n
    place = jnp.arange(len(time), dtype=jnp.int32)
    stride = jnp.ones_like(time)
    if columns.y is not None:
        order = jnp.argsort(jnp.where(count > 0, time, jnp.inf))
        y = columns.y[order]
        return _tidy(Points(time[order], count[order], y * (n + 1), stride, y, y, order, n))
    if columns.rank is not None:
        rank = jnp.asarray(columns.rank)
        seen = jnp.where(rank > 0, count, 0.0)
        return _tidy(Points(time, seen, rank, stride, (rank - 1) / n, rank / n, place, n))
    if columns.upper is not None:
        return _tidy(_compact(_interval_points(data), len(time)))

    failed = jnp.asarray(data.failed)
    if not data.traits.ordered:
        key = jnp.where(count > 0, time, jnp.inf)
        if columns.failed is None and columns.count is None:
            time = jnp.sort(key)
        else:  # a suspension at the time of a failure was still at risk of it
            time, censored, count = jax.lax.sort((key, ~failed, count), num_keys=2)
            failed = ~censored
    weight = jnp.where(failed, count, 0.0)
    if columns.entry is None and (columns.failed is None or data.traits.ordered):
        top = place + stride if columns.count is None else jnp.cumsum(weight)
        rank = top - (weight - 1) / 2
        return _tidy(Points(time, weight, rank, stride, (top - weight) / n, top / n, place, n))

    at_risk = jax.lax.cumsum(count, reverse=True)
    if columns.entry is not None:
        entry, entering = jax.lax.sort((jnp.asarray(data.entry), data.count), num_keys=1)
        waiting = jnp.append(jax.lax.cumsum(entering, reverse=True), 0.0)
        at_risk -= waiting[jnp.searchsorted(entry, time)]
    at_risk = jnp.where(weight > 0, jnp.maximum(at_risk, weight), 1.0)
    # Johnson's adjusted ranks are the product-limit estimate with one more unit at risk.
    low, high = _product_limit(weight / (at_risk + 1))
    stride = (n + 1) * (1 - low) / (at_risk + 1)
    rank = (n + 1) * high - stride * (weight - 1) / 2
    before, after = _product_limit(jax.lax.stop_gradient(weight / at_risk))
    return _tidy(_compact(Points(time, weight, rank, stride, before, after, place, n), len(time)))


def unit_points(data: Data, rows: Points) -> Points:
    """`rows`, with each count spread over its ranks as if the row had been repeated.

    That is exact up to `tie_nodes` units. A larger count gets that many weighted ranks, closest
    together at its ends, so that its cost stays bounded.
    """
    nodes = data.traits.tie_nodes
    if nodes == 1 or data.columns.upper is not None:
        return rows
    count = rows.weight[:, None]
    used = jnp.clip(jnp.round(count), 1, nodes)
    share = jnp.minimum(jnp.arange(nodes + 1, dtype=count.dtype)[None] / used, 1.0)
    graded = share**3 * (10 - 15 * share + 6 * share**2)
    edges = jnp.where(count > nodes + 0.5, nodes * share + (count - nodes) * graded, count * share)
    weight = jnp.diff(edges, axis=1)
    offset = jnp.where(weight > 0, (edges[:, 1:] + edges[:, :-1] - count) / 2, 0.0)
    repeated = Points(*(jnp.repeat(field, nodes) for field in rows[:-2]), *rows[-2:])  # type: ignore[call-arg]
    rank = repeated.rank + repeated.stride * offset.ravel()
    return repeated._replace(weight=weight.ravel(), rank=rank)


def park_constant(n: Array) -> Array:
    """The c of Park's positions: Blom's up to n = 10, and Hazen's above."""
    return jnp.where(n <= 10, 0.375, 0.5)


def _product_limit(hazards: Array) -> tuple[Array, Array]:
    after = -jnp.expm1(jnp.cumsum(jnp.log1p(-hazards)))
    return jnp.concatenate([jnp.zeros_like(after[:1]), after[:-1]]), after


def _interval_points(data: Data) -> Points:
    lower, upper, count, n = (jnp.asarray(a) for a in (data.lower, data.upper, data.count, data.n))
    time, mass, converged = turnbull(lower, upper, count, data.columns.entry)
    after = jnp.cumsum(mass)
    # Only the CDF at an interval's end is known; tied exact times sit at their mean rank.
    place = jnp.searchsorted(time, upper)
    exact = jnp.zeros_like(time).at[place].add(jnp.where(data.exact, count, 0.0))
    rank = jnp.maximum(after * n - jnp.maximum(exact - 1, 0) / 2, 0.75)
    weight = jnp.where(jnp.isfinite(time), mass * n, 0.0)
    return Points(
        time,
        weight,
        rank,
        jnp.ones_like(time),
        after - mass,
        after,
        jnp.arange(len(time)),
        n,
        converged,
    )


def _compact(scattered: Points, size: int) -> Points:
    """Move the used slots to the front."""
    used = scattered.weight > 0
    (source,) = jnp.nonzero(used, size=size)
    moved = Points(*(field[source] for field in scattered[:-2]), *scattered[-2:])  # type: ignore[call-arg]
    row = jnp.arange(size, dtype=jnp.int32)
    return moved._replace(weight=jnp.where(row < used.sum(), moved.weight, 0.0), row=row)


def _tidy(raw: Points) -> Points:
    used = raw.weight > 0
    return raw._replace(
        time=harmless(raw.time, used),
        rank=jnp.where(used, raw.rank, (raw.n + 1) / 2),
    )


class Plotted(NamedTuple):
    """A sample as points (time, y) that a CDF should pass near."""

    rows: Points
    units: Points
    y: Array

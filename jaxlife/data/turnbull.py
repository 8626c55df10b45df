"""Turnbull's nonparametric estimate of a CDF from intervals, with late entry.

The upper ends and entry ages cut time into cells. In the cumulative hazard that each cell adds,
the log-likelihood is concave: the sum of w log(1 - exp(-hazard within the row's interval)), less
each cell's hazard times the units known to have survived it. EM steps alone can take millions
of rounds, so they alternate with steps of the iterative convex minorant algorithm.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.numerics.floats import epsilon
from jaxlife.numerics.isotonic import isotonic

UNSETTLED = "Turnbull's estimate from these intervals did not converge within its limit of steps"

_MOST_STEPS = 5000
_MOST_HALVINGS = 30


class Turnbull(NamedTuple):
    ends: Array  # of the cells, in order
    mass: Array  # the probability in each
    converged: Array


def turnbull(lower: Array, upper: Array, count: Array, entry: Array | None = None) -> Turnbull:
    cuts = [upper] if entry is None else [upper, entry]
    ends = jnp.sort(jnp.concatenate([jnp.where(count > 0, cut, jnp.inf) for cut in cuts]))
    edges, lower, upper, count, entry = jax.lax.stop_gradient((ends, lower, upper, count, entry))
    size = len(edges)
    entered = (
        jnp.zeros(len(count), int) if entry is None else jnp.searchsorted(edges, entry, "right")
    )
    last = jnp.minimum(jnp.searchsorted(edges, upper), size - 1)
    first = jnp.where(lower == upper, last, jnp.searchsorted(edges, lower, side="right"))
    first = jnp.minimum(jnp.maximum(first, entered), last)
    entered, stop = jnp.minimum(entered, first), last + 1
    weight, failed = count / count.sum(), (count > 0) & (upper < jnp.inf)

    def per_cell(values: Array, start: Array, stop: Array) -> Array:
        return jnp.cumsum(
            jnp.zeros(size + 1, values.dtype).at[start].add(values).at[stop].add(-values)
        )[:-1]

    def within(values: Array) -> Array:
        total = jnp.concatenate([jnp.zeros(1, values.dtype), jnp.cumsum(values)])
        return total[stop] - total[first]

    # Only the innermost intervals get any mass. One that no unit survives takes all that is left.
    used = (count > 0).astype(jnp.int32)
    innermost = (jnp.zeros(size, jnp.int32).at[first].add(used) > 0) & (
        per_cell(failed.astype(jnp.int32), first, stop) > 0
    )
    final = innermost & (per_cell(used, entered, first) == 0)
    free = innermost & ~final
    survivors = jnp.where(free, per_cell(weight, entered, first), 1.0)
    dying = jnp.where(failed & (within(final.astype(jnp.int32)) == 0), weight, 0.0)
    exposed = survivors + per_cell(dying, first, stop)

    def odds_of_surviving(hazard: Array) -> Array:
        return jnp.where(dying > 0, 1 / jnp.expm1(jnp.maximum(within(hazard), 0.0)), 0.0)

    def gradient(hazard: Array) -> Array:
        pull = per_cell(dying * odds_of_surviving(hazard), first, stop)
        return jnp.where(free, pull - survivors, 0.0)

    def minorant_step(hazard: Array) -> Array:
        """Newton's step in the cumulative hazard, by the Hessian's diagonal, kept monotone."""
        slope, odds = gradient(hazard), odds_of_surviving(hazard)
        curvature = dying * odds * (1 + odds)
        # The cumulative hazard is level from one free cell to the next.
        place = jnp.cumsum(jnp.append(False, free))
        at = jnp.nonzero(free, size=size, fill_value=size - 1)[0]
        real = jnp.arange(size) < free.sum()
        diagonal = jnp.zeros(size + 1, hazard.dtype)
        diagonal = diagonal.at[place[first]].add(curvature).at[place[stop]].add(curvature)[1:]
        diagonal = jnp.maximum(diagonal, epsilon() ** 0.5 * diagonal.max())
        slopes = jnp.where(real, slope[at], 0.0)
        wanted = jnp.cumsum(hazard)[at] - jnp.diff(slopes, append=0.0) / diagonal
        level = jnp.maximum(isotonic(wanted, diagonal, real), 0.0)
        rises = jnp.where(real, jnp.diff(level, prepend=0.0), 0.0)
        move = jnp.zeros_like(hazard).at[at].add(rises) - hazard

        def overshoots(halvings: Array) -> Array:
            uphill = gradient(hazard + move / 2.0**halvings) @ move >= 0
            return ~uphill & (halvings < _MOST_HALVINGS)

        halvings = jax.lax.while_loop(overshoots, lambda halvings: halvings + 1, jnp.int32(0))
        return jnp.where(halvings < _MOST_HALVINGS, hazard + move / 2.0**halvings, hazard)

    def step(state: Any) -> Any:
        hazard = minorant_step(state[0])
        relative = gradient(hazard) / exposed
        hazard *= jnp.maximum(1 + relative, 0.0)  # the EM step
        # At the maximum no cell wants more hazard, and none that has any wants less.
        error = jnp.maximum(relative, jnp.minimum(-relative, hazard * size)).max()
        return hazard, error, state[2] + 1

    tolerance = epsilon() ** 0.65
    start = (free / jnp.maximum(free.sum(), 1).astype(edges.dtype), weight.sum(), jnp.int32(0))
    hazard, error, _ = jax.lax.while_loop(
        lambda state: (state[1] > tolerance) & (state[2] < _MOST_STEPS), step, start
    )
    hazard = jnp.where(final, jnp.inf, hazard)
    mass = jnp.exp(-jnp.append(0.0, jnp.cumsum(hazard)[:-1])) * -jnp.expm1(-hazard)
    lightest = jnp.where(count > 0, weight, jnp.inf).min()
    # Rounding may keep the error above the tolerance, though far below what could matter.
    return Turnbull(ends, jnp.where(mass > 1e-5 * lightest, mass, 0.0), error <= tolerance**0.6)

"""`solve`, cut into small programs for one sample each. `stepping` runs the loops between them.

None holds a solver, so each compiles quickly, and a refit and a profile can share them.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.parameters import Params
from jaxlife.fitting.solve import concluded, first_flaw, starts_for
from jaxlife.methods.method import Flaw, Method, Problem
from jaxlife.search import descent
from jaxlife.search.coordinates import Start
from jaxlife.search.options import Options
from jaxlife.search.search import with_doubt
from jaxlife.search.solution import Solution
from jaxlife.search.starts import Starts
from jaxlife.solvers.calculus import Taylor
from jaxlife.solvers.newton import Newton, NewtonState, Outcome
from jaxlife.solvers.optimality import Box
from jaxlife.solvers.solver import iterate

Shared = tuple[Method, Options]

_LEFT_AFTER_BURST = 0.35


@jax.tree_util.register_static
@dataclass(frozen=True)
class Schedule:
    """What the host must know of a search, which is the same for every sample."""

    starts: int
    levels: tuple[float, ...]  # of smoothing
    smooth: bool


class Departure(NamedTuple):
    """A start, with all that Newton's steps from it need."""

    schedule: Schedule
    start: Start
    x: Any
    box: Box | None
    waiting: Any
    flaw: Any
    wanted: Any
    rivalled: Any
    least_loss: Any
    next_least_loss: Any


def depart(shared: Shared, sample: Problem, index: Array, restart: Array) -> Departure | None:
    """None if there is nothing to search for."""
    starts, options = _starts(shared, sample), shared[1]
    if not starts.searched:
        return None
    start, flaw = starts.start(index), first_flaw(starts)
    coordinates = starts.coordinates(start)
    x = descent.first_point(coordinates, restart)
    return Departure(
        Schedule(len(starts), starts.plan.loss.smoothing, starts.plan.smooth),
        start,
        x,
        coordinates.box(),
        jnp.broadcast_to(descent.waiting(starts, index), x.shape),
        flaw,
        (flaw == Flaw.NONE) & starts.applies(index),
        starts.is_rivalled(index),
        starts.least_loss(index, options.thorough),
        starts.least_loss(jnp.minimum(index + 1, len(starts) - 1), options.thorough),
    )


def expand(
    shared: Shared, sample: Problem, start: Start, x: Array, level: Array, settings: Params
) -> Taylor:
    starts = _starts(shared, replace(sample, settings=settings))
    plan = starts.plan
    loss = descent.in_coordinates(plan, starts.coordinates(start), descent.for_newton(plan))
    return descent.expansion(shared[1], partial(loss, level=level), x)


def advance(
    shared: Shared,
    sample: Problem,
    start: Start,
    state: NewtonState,
    level: Array,
    to_beat: Array,
    waiting: Array,
) -> NewtonState:
    """A burst of Newton's steps, until most of the chunk's searches have ended."""
    starts, options = _starts(shared, sample), shared[1]
    plan, coordinates = starts.plan, starts.coordinates(start)
    loss = descent.hoisted_at(plan, coordinates, state.x, level, descent.for_newton(plan))
    expand, stops = (
        partial(descent.expansion, options, loss),
        (options.max_steps, options.tolerance),
    )
    newton = Newton(expand, coordinates.box(), *stops, to_beat, waiting)
    few = replace(options, stragglers=descent.share_active(state.active) * _LEFT_AFTER_BURST)
    return iterate(newton, state, partial(descent.proceeds, few))


def judge(
    shared: Shared, sample: Problem, start: Start, outcome: Outcome, wanted: Array
) -> Solution:
    starts = _starts(shared, sample)
    return descent.judged(starts, starts.coordinates(start), outcome, wanted)


def conclude(shared: Shared, sample: Problem, found: Solution | None, flaw: Any) -> Solution:
    starts = _starts(shared, sample)
    if found is None:
        return concluded(starts, shared[1], None, first_flaw(starts))
    return concluded(starts, shared[1], with_doubt(starts, found, flaw == Flaw.NONE), flaw)


def _starts(shared: Shared, sample: Problem) -> Starts:
    return starts_for(replace(sample, method=shared[0]))

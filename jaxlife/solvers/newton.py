"""Damped Newton steps in a box.

The same step runs under a trace on one problem, which may be vmapped, and in NumPy on many, which
lie along the last axis of every array.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from jaxlife.errors import Status
from jaxlife.numerics.floats import epsilon, library_of
from jaxlife.solvers.calculus import Taylor, descent, longest, select
from jaxlife.solvers.optimality import Box, Verdict, examine

_MOST_STEPS = 200
_WIDEST_RADIUS = 16.0
_REACH = 200.0  # a search that gets this far from its start is running away
_LONG_WAY = 10.0  # and so was one that gets stuck this far off
_LONG_STEP = 0.1
_STALLS = 4
_SETTLING_STEPS = 2


class Outcome(NamedTuple):
    x: Array
    value: Array
    status: Array
    pinned: Array
    steps: Array
    interrupted: Array  # while still active, so the status is not final


class NewtonState(NamedTuple):
    x: Array
    local: Taylor
    verdict: Verdict
    start: Array
    trial: Array  # where to look next
    radius: Array
    scale: Array  # the size of the objective at the start, up to 1
    stalls: Array
    level_length: Array  # the longest step, since the last real fall, that changed nothing
    steps: Array
    active: Array


@dataclass(frozen=True)
class Newton:
    expand: Callable[[Array], Taylor]
    box: Box | None = None
    max_steps: Any = None
    tolerance: Any = None
    to_beat: Any = np.inf  # give up early on a basin that clearly stays above this
    waiting: Any = False  # variables that stay put at first, while the others settle

    def init(self, x: Array, wanted: Any = True) -> NewtonState:
        xp = library_of(x)

        def each(value: Any, dtype: Any = x.dtype) -> Array:
            return xp.full(x.shape[1:], value, dtype)

        zero, none, no = xp.zeros_like(x), xp.zeros(x.shape, bool), each(False, bool)
        return NewtonState(
            x=x,
            local=Taylor(each(np.inf), zero, xp.zeros((len(x), *x.shape), x.dtype)),
            verdict=Verdict(none, zero, each(np.inf), no, no),
            start=x,
            trial=x,
            radius=each(1.5),
            scale=each(1.0),
            stalls=each(0, np.int32),
            level_length=each(0.0),
            steps=each(0, np.int32),
            active=each(wanted, bool),
        )

    def step(self, state: NewtonState) -> NewtonState:
        return self.update(state, self.expand(state.trial))

    def update(self, state: NewtonState, local: Taylor) -> NewtonState:
        """The step, given the objective's expansion at `state.trial`."""
        xp, eps = library_of(state.x), epsilon()
        verdict = examine(state.trial, local, self.box, self.tolerance)
        finite = xp.isfinite(
            local.value + local.gradient.sum(axis=0) + local.hessian.sum(axis=(0, 1))
        )
        fall, length = state.local.value - local.value, longest(state.trial - state.x)
        # Near the optimum, rounding hides the fall but not the shrinking decrement.
        closer = verdict.definite & (verdict.decrement < state.verdict.decrement / 2)
        accept = finite & ((fall > 0) | (closer & (-fall <= eps**0.57 * abs(local.value))))
        radius = _next_radius(state, fall, length, accept)
        x, local, verdict = select(accept, (state.trial, local, verdict), state[:3])
        scale = xp.where(state.steps == 0, xp.minimum(abs(local.value), 1.0), state.scale)

        adrift = ~verdict.definite | (longest(verdict.step) > eps**0.2)
        stalled = adrift & (fall < eps**0.57 * (abs(local.value) + scale))
        stalls = xp.where(accept, (state.stalls + 1) * stalled, state.stalls)
        level_length = xp.maximum(state.level_length, length) * stalled
        level_length = xp.where(accept, level_length, state.level_length)

        hopeless = verdict.definite & (100 * verdict.decrement < local.value - self.to_beat)
        done = verdict.optimal | hopeless | (stalls >= _STALLS) | ~(radius > 4 * eps)
        done |= (state.steps + 1 >= self._limit) | (longest(x - state.start) > _REACH)
        held = verdict.pinned | (self.waiting & (state.steps < _SETTLING_STEPS))
        trial = _next_trial(x, local, verdict._replace(pinned=held), radius, self.box)
        progress = (stalls, level_length, state.steps + 1, ~done)
        following = NewtonState(x, local, verdict, state.start, trial, radius, scale, *progress)
        return select(state.active, following, state)._replace(start=state.start)

    def outcome(self, end: NewtonState, smooth: bool = True) -> Outcome:
        """Unless the objective is known to be `smooth`, no optimum takes more evidence."""
        xp, verdict = library_of(end.x), end.verdict
        cut_short = (end.steps >= self._limit) & (self._limit < _MOST_STEPS)
        endless = _ran_away(end, smooth) & (end.local.value < np.inf) & ~cut_short
        status = xp.where(
            verdict.optimal,
            xp.where(verdict.pinned.any(axis=0), Status.AT_BOUND, Status.CONVERGED),
            xp.where(endless, Status.NO_OPTIMUM, Status.NOT_CONVERGED),
        )
        # The last step is too small to need checking, and doubles the correct digits.
        x = xp.where(verdict.optimal, end.x + verdict.step, end.x)
        value = end.local.value - xp.where(verdict.optimal, verdict.decrement / 2, 0.0)
        x = x if self.box is None else self.box.clip(x)
        return Outcome(x, value, status.astype(np.int32), verdict.pinned, end.steps, end.active)

    @property
    def _limit(self) -> Any:
        return _MOST_STEPS if self.max_steps is None else self.max_steps


def _next_radius(state: NewtonState, fall: Array, length: Array, accept: Array) -> Array:
    xp, moved = library_of(fall), state.trial - state.x
    slope = state.local.gradient + (state.local.hessian * moved[None]).sum(axis=1) / 2
    faithful = fall >= -(slope * moved).sum(axis=0) / 4
    radius = xp.where(faithful, xp.maximum(state.radius, 2 * length), state.radius / 2)
    radius = xp.where(accept, radius, xp.minimum(state.radius, length) / 4)
    return xp.minimum(radius, _WIDEST_RADIUS)


def _next_trial(x: Array, local: Taylor, verdict: Verdict, radius: Array, box: Box | None) -> Array:
    xp, held = library_of(x), verdict.pinned
    if box is not None:
        held = held | (verdict.definite & box.blocks(x, verdict.step))
    step = descent(local.hessian, local.gradient, held, radius)[0]
    step *= xp.minimum(1.0, 2 * radius / longest(step))
    if box is None:
        return x + step
    # Stop at the first bound, as sliding along it would leave a narrow valley.
    room = (xp.where(step > 0, box.upper, box.lower) - x) / step
    fraction = xp.minimum(
        xp.where(room > 0, room, np.inf).min(axis=0) * (1 + epsilon() ** 0.5), 1.0
    )
    return box.clip(x + fraction * step)


def _ran_away(end: NewtonState, smooth: bool) -> Array:
    """Evidence that there is no optimum. At a corner a search stalls too, but in tiny steps."""
    distance = longest(end.x - end.start)
    if not smooth:
        return (distance > _REACH) | ((distance > _LONG_WAY) & (end.level_length > _LONG_STEP))
    size = abs(end.local.value) + end.scale
    flat = longest(end.local.gradient) <= epsilon() ** 0.4 * size
    return flat | (end.level_length > epsilon() ** 0.3) | (distance > _LONG_WAY)

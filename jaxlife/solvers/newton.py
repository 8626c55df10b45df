"""Damped Newton steps in a box. The same step serves one problem and a vmapped batch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.errors import Status
from jaxlife.numerics.floats import as_float, epsilon
from jaxlife.solvers.calculus import Taylor, descent, select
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
    to_beat: Any = jnp.inf  # give up early on a basin that clearly stays above this
    waiting: Any = False  # variables that stay put at first, while the others settle

    def init(self, x: Array, wanted: Any = True) -> NewtonState:
        zero, none, no = jnp.zeros_like(x), jnp.zeros(x.shape, bool), jnp.array(False)
        return NewtonState(
            x=x,
            local=Taylor(as_float(jnp.inf), zero, jnp.zeros(x.shape * 2, x.dtype)),
            verdict=Verdict(none, zero, as_float(jnp.inf), no, no),
            start=x,
            trial=x,
            radius=as_float(1.5),
            scale=as_float(1.0),
            stalls=jnp.int32(0),
            level_length=as_float(0.0),
            steps=jnp.int32(0),
            active=jnp.asarray(wanted),
        )

    def step(self, state: NewtonState) -> NewtonState:
        return self.update(state, self.expand(state.trial))

    def update(self, state: NewtonState, local: Taylor) -> NewtonState:
        """The step, given the objective's expansion at `state.trial`."""
        eps, verdict = epsilon(), examine(state.trial, local, self.box, self.tolerance)
        finite = jnp.isfinite(local.value + local.gradient.sum() + local.hessian.sum())
        fall, length = state.local.value - local.value, jnp.abs(state.trial - state.x).max()
        # Near the optimum, rounding hides the fall but not the shrinking decrement.
        closer = verdict.definite & (verdict.decrement < state.verdict.decrement / 2)
        accept = finite & ((fall > 0) | (closer & (-fall <= eps**0.57 * jnp.abs(local.value))))
        radius = _next_radius(state, fall, length, accept)
        x, local, verdict = select(accept, (state.trial, local, verdict), state[:3])
        scale = jnp.where(state.steps == 0, jnp.minimum(jnp.abs(local.value), 1.0), state.scale)

        adrift = ~verdict.definite | (jnp.abs(verdict.step).max() > eps**0.2)
        stalled = adrift & (fall < eps**0.57 * (jnp.abs(local.value) + scale))
        stalls = jnp.where(accept, (state.stalls + 1) * stalled, state.stalls)
        level_length = jnp.maximum(state.level_length, length) * stalled
        level_length = jnp.where(accept, level_length, state.level_length)

        hopeless = verdict.definite & (100 * verdict.decrement < local.value - self.to_beat)
        done = verdict.optimal | hopeless | (stalls >= _STALLS) | ~(radius > 4 * eps)
        done |= (state.steps + 1 >= self._limit) | (jnp.abs(x - state.start).max() > _REACH)
        held = verdict.pinned | (self.waiting & (state.steps < _SETTLING_STEPS))
        trial = _next_trial(x, local, verdict._replace(pinned=held), radius, self.box)
        progress = (stalls, level_length, state.steps + 1, ~done)
        following = NewtonState(x, local, verdict, state.start, trial, radius, scale, *progress)
        return select(state.active, following, state)._replace(start=state.start)

    def outcome(self, end: NewtonState, smooth: bool = True) -> Outcome:
        """Unless the objective is known to be `smooth`, no optimum takes more evidence."""
        verdict = end.verdict
        cut_short = (end.steps >= self._limit) & (self._limit < _MOST_STEPS)
        endless = _ran_away(end, smooth) & (end.local.value < jnp.inf) & ~cut_short
        status = jnp.where(
            verdict.optimal,
            jnp.where(verdict.pinned.any(), Status.AT_BOUND, Status.CONVERGED),
            jnp.where(endless, Status.NO_OPTIMUM, Status.NOT_CONVERGED),
        )
        # The last step is too small to need checking, and doubles the correct digits.
        x = jnp.where(verdict.optimal, end.x + verdict.step, end.x)
        value = end.local.value - jnp.where(verdict.optimal, verdict.decrement / 2, 0.0)
        x = x if self.box is None else self.box.clip(x)
        return Outcome(x, value, status.astype(jnp.int32), verdict.pinned, end.steps, end.active)

    @property
    def _limit(self) -> Any:
        return _MOST_STEPS if self.max_steps is None else self.max_steps


def _next_radius(state: NewtonState, fall: Array, length: Array, accept: Array) -> Array:
    moved = state.trial - state.x
    slope = state.local.gradient + (state.local.hessian * moved[None]).sum(axis=1) / 2
    faithful = fall >= -(slope * moved).sum() / 4
    radius = jnp.where(faithful, jnp.maximum(state.radius, 2 * length), state.radius / 2)
    radius = jnp.where(accept, radius, jnp.minimum(state.radius, length) / 4)
    return jnp.minimum(radius, _WIDEST_RADIUS)


def _next_trial(x: Array, local: Taylor, verdict: Verdict, radius: Array, box: Box | None) -> Array:
    held = verdict.pinned
    if box is not None:
        held |= verdict.definite & box.blocks(x, verdict.step)
    step = descent(local.hessian, local.gradient, held, radius)[0]
    step *= jnp.minimum(1.0, 2 * radius / jnp.abs(step).max())
    if box is None:
        return x + step
    # Stop at the first bound, as sliding along it would leave a narrow valley.
    room = (jnp.where(step > 0, box.upper, box.lower) - x) / step
    fraction = jnp.minimum(jnp.where(room > 0, room, jnp.inf).min() * (1 + epsilon() ** 0.5), 1.0)
    return box.clip(x + fraction * step)


def _ran_away(end: NewtonState, smooth: bool) -> Array:
    """Evidence that there is no optimum. At a corner a search stalls too, but in tiny steps."""
    distance = jnp.abs(end.x - end.start).max()
    if not smooth:
        return (distance > _REACH) | ((distance > _LONG_WAY) & (end.level_length > _LONG_STEP))
    size = jnp.abs(end.local.value) + end.scale
    flat = jnp.abs(end.local.gradient).max() <= epsilon() ** 0.4 * size
    return flat | (end.level_length > epsilon() ** 0.3) | (distance > _LONG_WAY)

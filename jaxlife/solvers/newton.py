"""Damped Newton steps in a box. The same loop serves one problem and a vmapped batch."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.errors import Status
from jaxlife.runtime.precision import as_float, epsilon
from jaxlife.solvers.calculus import Function, Taylor, descent, select, taylor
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
    interrupted: Array  # by `proceed`, so the status is not final


class _State(NamedTuple):
    x: Array
    local: Taylor
    verdict: Verdict
    trial: Array
    radius: Array
    scale: Array
    stalls: Array
    level_length: Array  # the longest step, since the last real fall, that changed nothing
    steps: Array
    active: Array


def newton(
    objective: Function,
    start: Array,
    box: Box | None,
    *,
    wanted: Any = True,
    waiting: Any = False,
    to_beat: Any = jnp.inf,
    smooth: bool = True,
    proceed: Callable[[Array], Array] = lambda active: active,
    expand: Callable[[Function, Array], Taylor] = taylor,
) -> Outcome:
    """Minimise from `start`, giving up early on a basin that clearly stays above `to_beat`.

    Variables that are `waiting` stay put at first, so that the others settle into their basin.
    In a batch, `proceed` decides for all problems at once, from which of them are still active.
    An objective that is not known to be `smooth` needs more evidence to count as having no optimum.
    """
    eps = epsilon()

    def advance(state: _State) -> _State:
        local = expand(objective, state.trial)
        verdict = examine(state.trial, local, box)
        finite = jnp.isfinite(local.value + local.gradient.sum() + local.hessian.sum())
        fall, moved = state.local.value - local.value, state.trial - state.x
        # Near the optimum, rounding hides the fall but not the shrinking decrement.
        closer = verdict.definite & (verdict.decrement < state.verdict.decrement / 2)
        accept = finite & ((fall > 0) | (closer & (-fall <= eps**0.57 * jnp.abs(local.value))))

        slope = state.local.gradient + (state.local.hessian * moved[None]).sum(axis=1) / 2
        faithful, length = fall >= -(slope * moved).sum() / 4, jnp.abs(moved).max()
        radius = jnp.where(faithful, jnp.maximum(state.radius, 2 * length), state.radius / 2)
        radius = jnp.where(accept, radius, jnp.minimum(state.radius, length) / 4)
        radius = jnp.minimum(radius, _WIDEST_RADIUS)
        x, local, verdict = select(accept, (state.trial, local, verdict), state[:3])
        scale = jnp.where(state.steps == 0, jnp.minimum(jnp.abs(local.value), 1.0), state.scale)

        negligible = eps**0.57 * (jnp.abs(local.value) + scale)
        adrift = ~verdict.definite | (jnp.abs(verdict.step).max() > eps**0.2)
        stalled = adrift & (fall < negligible)
        stalls = jnp.where(accept, jnp.where(stalled, state.stalls + 1, 0), state.stalls)
        level_length = jnp.where(stalled, jnp.maximum(state.level_length, length), 0.0)
        level_length = jnp.where(accept, level_length, state.level_length)
        hopeless = verdict.definite & (100 * verdict.decrement < local.value - to_beat)
        done = verdict.optimal | hopeless | (stalls >= _STALLS) | ~(radius > 4 * eps)
        done |= (state.steps >= _MOST_STEPS) | (jnp.abs(x - start).max() > _REACH)
        held = verdict.pinned | (waiting & (state.steps < _SETTLING_STEPS))
        trial = _next_trial(x, local, verdict._replace(pinned=held), radius, box)
        following = _State(
            x, local, verdict, trial, radius, scale, stalls, level_length, state.steps + 1, ~done
        )
        return select(state.active, following, state)

    zero, none, no = jnp.zeros_like(start), jnp.zeros(start.shape, bool), jnp.array(False)
    state = _State(
        x=start,
        local=Taylor(as_float(jnp.inf), zero, jnp.zeros(start.shape * 2, start.dtype)),
        verdict=Verdict(none, zero, as_float(jnp.inf), no, no),
        trial=start,
        radius=as_float(1.5),
        scale=as_float(1.0),
        stalls=jnp.int32(0),
        level_length=as_float(0.0),
        steps=jnp.int32(0),
        active=jnp.asarray(wanted),
    )
    end = jax.lax.while_loop(lambda state: proceed(state.active), advance, state)

    verdict = end.verdict
    ran_away = _ran_away(end, jnp.abs(end.x - start).max(), smooth)
    status = jnp.where(
        verdict.optimal,
        jnp.where(verdict.pinned.any(), Status.AT_BOUND, Status.CONVERGED),
        jnp.where(ran_away & (end.local.value < jnp.inf), Status.NO_OPTIMUM, Status.NOT_CONVERGED),
    )
    # The last step is too small to need checking, and doubles the correct digits.
    x = jnp.where(verdict.optimal, end.x + verdict.step, end.x)
    value = end.local.value - jnp.where(verdict.optimal, verdict.decrement / 2, 0.0)
    x = x if box is None else box.clip(x)
    return Outcome(x, value, status.astype(jnp.int32), verdict.pinned, end.active)


def _ran_away(end: _State, distance: Array, smooth: bool) -> Array:
    """Evidence that there is no optimum. At a corner a search stalls too, but in tiny steps."""
    if not smooth:
        return (distance > _REACH) | ((distance > _LONG_WAY) & (end.level_length > _LONG_STEP))
    size = jnp.abs(end.local.value) + end.scale
    flat = jnp.abs(end.local.gradient).max() <= epsilon() ** 0.4 * size
    return flat | (end.level_length > epsilon() ** 0.3) | (distance > _LONG_WAY)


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

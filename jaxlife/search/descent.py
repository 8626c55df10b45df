"""From one start to an optimum: the chosen solver, Newton's steps, and a verdict."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import InputError, Status
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Method
from jaxlife.numerics.floats import as_float, epsilon, limits
from jaxlife.runtime.batching import LANES
from jaxlife.runtime.jaxprs import hoist
from jaxlife.search.coordinates import Coordinates
from jaxlife.search.options import Options
from jaxlife.search.plans import Plan
from jaxlife.search.restarts import offset
from jaxlife.search.solution import Solution
from jaxlife.search.starts import Starts
from jaxlife.search.threshold import since_threshold
from jaxlife.solvers.calculus import Function, Taylor, fused_taylor, select, taylor
from jaxlife.solvers.external import approach
from jaxlife.solvers.newton import Newton, Outcome
from jaxlife.solvers.solver import iterate


def descend(
    starts: Starts, options: Options, index: Array, wanted: Array, to_beat: Array
) -> Solution:
    plan, coordinates = starts.plan, starts.coordinates(starts.start(index))
    box, levels = coordinates.box(), as_float(plan.loss.smoothing)
    x, stops = first_point(coordinates, options.restart), (options.max_steps, options.tolerance)

    hoisted = partial(hoisted_at, plan, coordinates, x, levels[0])
    loss = hoisted(for_newton(plan))
    if options.solver != "newton":
        plain = hoisted(minimand(plan)) if plan.second_order else loss
        residuals = plan.loss.residuals
        if options.solver == "lm" and residuals is None:
            label = starts.problem.method.label
            raise InputError(f"solver 'lm' needs residuals, and {label!r} has none; use 'lbfgs'")
        errors = options.solver == "lm" and hoisted(lambda d, _: residuals(d))  # type: ignore[misc]
        # A first stage would carry a waiting threshold past a shallow optimum.
        careful = jnp.any(waiting(starts, index)) & (index > 0)
        skip = options.newton_alone | careful
        stage = approach(options.solver, plain, errors, x, box, *stops, skip=skip)
        x = stage.x

    def finish(level: Array, x: Array, wanted: Array, to_beat: Any) -> Outcome:
        expand = partial(expansion, options, partial(loss, level=level))
        newton = Newton(expand, box, *stops, to_beat, waiting(starts, index))
        end = iterate(newton, newton.init(x, wanted), partial(proceeds, options))
        return newton.outcome(end, plan.smooth)

    outcome = _through_levels(finish, levels, x, wanted, to_beat)
    found = judged(starts, coordinates, outcome, wanted)
    if options.solver == "newton":
        return found
    last = outcome.value if len(levels) == 1 else plain(outcome.x)
    left_over = stage.value - last
    stalled = (left_over > stage.fall) & (left_over > epsilon() ** 0.6 * jnp.abs(last))
    return found._replace(first_steps=stage.steps, stalled=stalled & ~careful)


def first_point(coordinates: Coordinates, restart: Array) -> Array:
    x, box = coordinates.origin(), coordinates.box()
    x += offset(restart, len(x))
    return x if box is None else box.clip(x)


def waiting(starts: Starts, index: Array) -> Array | bool:
    """From every other start, a threshold stays put until the other parameters have settled."""
    return starts.has_regions and (jnp.arange(len(starts.searched)) == 0) & (index % 2 == 0)


def in_coordinates(
    plan: Plan, coordinates: Coordinates, function: Callable[[Distribution, Array], Array]
) -> Callable[..., Array]:
    return lambda x, level: function(coordinates.at(x)[plan.takes_gap], level)


def hoisted_at(
    plan: Plan,
    coordinates: Coordinates,
    x: Array,
    level: Array,
    function: Callable[[Distribution, Array], Array],
) -> Callable[..., Array]:
    """`in_coordinates`, for a loop. `level` is the default one, and `x` only an example."""
    of_tuple = hoist(in_coordinates(plan, coordinates, function), tuple(x), level)
    return lambda x, level=level: of_tuple(tuple(x), level)


def expansion(options: Options, function: Function, x: Array) -> Taylor:
    return (fused_taylor if options.fused else taylor)(function, x)


def for_newton(plan: Plan) -> Callable[[Distribution, Any], Array]:
    quick = plan.second_order
    return (lambda dist, _: quick(dist)) if quick else minimand(plan)


def proceeds(options: Options, active: Array) -> Array:
    """In a batch the slowest sample sets the pace, so the last few are left for later."""
    if not options.batched:
        return active
    return share_active(active) > options.stragglers


def share_active(active: Array) -> Array:
    """Among the lanes of a chunk."""
    return jax.lax.pmean(active.astype(jnp.float32), LANES)


def minimand(plan: Plan) -> Callable[[Distribution, Any], Array]:
    return plan.loss.surrogate or (lambda dist, _: plan.loss.value(dist))


def completed(plan: Plan, dist: Distribution, with_gap: Distribution) -> Params:
    """The parameters, with those that have a closed form."""
    solve = plan.loss.solved.by
    if isinstance(solve, Method):  # it needs a search of its own, so it waits for the end
        return dist.params
    return dist.params | solve(with_gap if plan.takes_gap else dist)


def _through_levels(
    finish: Callable[..., Outcome], levels: Array, x: Array, wanted: Array, to_beat: Array
) -> Outcome:
    """Each level of smoothing starts from the optimum of the one before."""
    if len(levels) == 1:
        return finish(levels[0], x, wanted, to_beat)

    def next_level(last: Outcome, level: Array) -> tuple[Outcome, None]:
        going = wanted & (last.status <= Status.AT_BOUND)
        return continued(last, finish(level, last.x, going, jnp.inf), going), None

    fresh = Outcome(
        x, to_beat, jnp.int32(0), jnp.zeros(x.shape, bool), jnp.int32(0), jnp.array(False)
    )
    return jax.lax.scan(next_level, fresh, levels)[0]


def continued(last: Outcome, found: Outcome, going: Array) -> Outcome:
    return select(going, found._replace(steps=last.steps + found.steps), last)


def judged(starts: Starts, coordinates: Coordinates, outcome: Outcome, wanted: Array) -> Solution:
    problem, plan = starts.problem, starts.plan
    params = completed(plan, *coordinates.at(outcome.x, outcome.pinned))
    # On the border, the optimum is a neighbouring region's to find.
    void = ~wanted | coordinates.is_on_border(outcome.x)
    status = jnp.where(void, jnp.int32(Status.NOT_CONVERGED), outcome.status)
    value, runaway = jnp.where(void, jnp.inf, outcome.value), None
    if starts.varied:
        overflowing = plan.smooth & _has_gone_far(problem.family, coordinates.start, params)
        stuck = (status == Status.NOT_CONVERGED) & overflowing & (value < jnp.inf)
        plot = since_threshold(problem.family, plan.plot, params)
        genuine = jnp.asarray(starts.strategy.is_genuine(params, plot, problem.ranges))
        artefact = (status <= Status.AT_BOUND) & ~genuine
        status = jnp.where(stuck | artefact, jnp.int32(Status.NO_OPTIMUM), status)
        runaway = (jnp.where(status == Status.NO_OPTIMUM, value, jnp.inf), params)
    found = Solution(params, value, status, newton_steps=outcome.steps, runaway=runaway)
    return found._replace(interrupted=outcome.interrupted)


def _has_gone_far(family: Family, start: Params, end: Params) -> Array:
    """Whether a parameter is about to overflow, or is lost in another's rounding."""
    far = jnp.array(False)
    for parameter in family.parameters:
        if not parameter.is_real:
            first, last = (parameter.unconstrain(at[parameter.name]) for at in (start, end))
            far |= ~(jnp.abs(last - first) < np.log(limits().max) / 20)
    return far

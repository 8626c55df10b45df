"""Run the solvers from each start, and keep the best optimum."""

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
from jaxlife.runtime.jaxprs import detached, hoist
from jaxlife.search.coordinates import Coordinates, coordinates_around
from jaxlife.search.options import Options
from jaxlife.search.plans import Plan
from jaxlife.search.restarts import offset, restarted_in_trace
from jaxlife.search.solution import Solution, keep_best
from jaxlife.search.starts import Starts
from jaxlife.search.threshold import since_threshold
from jaxlife.solvers.calculus import fused_taylor, select, taylor
from jaxlife.solvers.external import approach
from jaxlife.solvers.newton import Newton, Outcome
from jaxlife.solvers.optimality import implicitly
from jaxlife.solvers.solver import iterate


def search(starts: Starts, options: Options, wanted: Array) -> Solution:
    """The best optimum, or failing that the lowest point reached. Nothing runs unless `wanted`."""
    names, plan = starts.problem.family.names, starts.plan
    blank = dict.fromkeys(names, as_float(0.0))

    def attempt(options: Options, index: Array, best: Solution | None) -> Solution:
        if best is None:
            return _descend(starts, options, index, wanted, as_float(jnp.inf))
        rivalled = best.ok & (starts.has_regions | starts.is_partial(index))
        trying = pending(index, best) & starts.applies(index)
        return _descend(
            starts, options, index, trying, jnp.where(rivalled, best.objective, jnp.inf)
        )

    def pending(index: Array, best: Solution) -> Array:
        left = wanted & ~best.interrupted & (index < len(starts))
        return left & ((index == 0) | starts.is_worthwhile(index, best, options.thorough))

    def from_every_start(options: Options) -> Solution:
        if len(starts) == 1:
            best = attempt(options, jnp.int32(0), None)
        else:
            proceed = partial(_proceed, options)
            best = keep_best(partial(attempt, options), pending, blank, proceed, starts.varied)
        unconfirmed = (best.status == Status.NO_OPTIMUM) & (not plan.unimodal and len(starts) <= 2)
        return best._replace(
            doubtful=wanted & (unconfirmed | (best.status == Status.NOT_CONVERGED))
        )

    if not options.traced:
        return from_every_start(options)
    method = starts.problem.method
    return detached(
        lambda: restarted_in_trace(options, method, blank, from_every_start, starts.varied)
    )


def differentiable(starts: Starts, optimum: Params) -> Params:
    """`optimum`, with its derivatives in the data and settings, from the optimality condition."""
    problem, plan = starts.problem, starts.plan
    coordinates = coordinates_around(problem, starts.searched, plan.plot, optimum)
    on_bound = problem.on_bound(optimum)
    pinned = jnp.stack([on_bound.get(name, False) for name in coordinates.names])

    def objective(x: Array) -> Array:
        return _minimand(plan)(coordinates.at(x, pinned)[plan.takes_gap], plan.loss.smoothing[-1])

    x = implicitly(objective, jax.lax.stop_gradient(coordinates.origin()), pinned)
    return _completed(plan, *coordinates.at(x, pinned))


def _proceed(options: Options, active: Array) -> Array:
    """In a batch the slowest sample sets the pace, so the last few are left for later."""
    if not options.batched:
        return active
    return jax.lax.psum(active.astype(jnp.int32), LANES) > options.stragglers


def _minimand(plan: Plan) -> Callable[[Distribution, Any], Array]:
    return plan.loss.surrogate or (lambda dist, _: plan.loss.value(dist))


def _completed(plan: Plan, dist: Distribution, with_gap: Distribution) -> Params:
    """The parameters, with those that have a closed form."""
    solve = plan.loss.solved.by
    if isinstance(solve, Method):  # it needs a search of its own, so it waits for the end
        return dist.params
    return dist.params | solve(with_gap if plan.takes_gap else dist)


def _descend(
    starts: Starts, options: Options, index: Array, wanted: Array, to_beat: Array
) -> Solution:
    """From one start: the chosen solver, and then Newton's steps."""
    plan, coordinates = starts.plan, starts.coordinates(index)
    box, levels = coordinates.box(), as_float(plan.loss.smoothing)
    first = coordinates.origin() + offset(options.restart, len(starts.searched))
    x = first = first if box is None else box.clip(first)
    stops = (options.max_steps, options.tolerance)

    def in_coordinates(function: Callable[[Distribution, Array], Array]) -> Any:
        def of_tuple(x: Any, level: Array) -> Array:
            return function(coordinates.at(x)[plan.takes_gap], level)

        hoisted = hoist(of_tuple, tuple(x), levels[0])
        return lambda x, level=levels[0]: hoisted(tuple(x), level)

    quick, residuals = plan.second_order, plan.loss.residuals
    loss = in_coordinates((lambda dist, _: quick(dist)) if quick else _minimand(plan))
    if options.solver != "newton":
        plain = jax.jit(in_coordinates(_minimand(plan)) if quick else loss)  # to trace it once
        if options.solver == "lm" and residuals is None:
            label = starts.problem.method.label
            raise InputError(f"solver 'lm' needs residuals, and {label!r} has none; use 'lbfgs'")
        errors = options.solver == "lm" and in_coordinates(lambda d, _: residuals(d))  # type: ignore[misc]
        x, first_steps = approach(options.solver, plain, errors, x, box, *stops)

    def finish(level: Array, x: Array, wanted: Array, to_beat: Any) -> Outcome:
        expand = partial(fused_taylor if options.fused else taylor, partial(loss, level=level))
        waiting = starts.has_regions and (jnp.arange(len(x)) == 0) & (index % 2 == 0)
        newton = Newton(expand, box, *stops, to_beat, waiting)
        end = iterate(newton, newton.init(x, wanted), partial(_proceed, options))
        return newton.outcome(end, plan.smooth)

    outcome = _through_levels(finish, levels, x, wanted, to_beat)
    found = _judged(starts, coordinates, outcome, wanted)
    if options.solver == "newton":
        return found
    before, between, after = jax.lax.map(plain, jnp.stack([first, x, outcome.x]))
    left_over = between - after
    stalled = (left_over > before - between) & (left_over > epsilon() ** 0.6 * jnp.abs(after))
    return found._replace(first_steps=first_steps, stalled=stalled)


def _through_levels(
    finish: Callable[..., Outcome], levels: Array, x: Array, wanted: Array, to_beat: Array
) -> Outcome:
    """Each level of smoothing starts from the optimum of the one before."""
    if len(levels) == 1:
        return finish(levels[0], x, wanted, to_beat)

    def next_level(last: Outcome, level: Array) -> tuple[Outcome, None]:
        going = wanted & (last.status <= Status.AT_BOUND)
        found = finish(level, last.x, going, jnp.inf)
        return select(going, found._replace(steps=last.steps + found.steps), last), None

    fresh = Outcome(
        x, to_beat, jnp.int32(0), jnp.zeros(x.shape, bool), jnp.int32(0), jnp.array(False)
    )
    return jax.lax.scan(next_level, fresh, levels)[0]


def _judged(starts: Starts, coordinates: Coordinates, outcome: Outcome, wanted: Array) -> Solution:
    problem, plan = starts.problem, starts.plan
    params = _completed(plan, *coordinates.at(outcome.x, outcome.pinned))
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

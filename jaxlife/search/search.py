"""Run the solvers from each start, and keep the best optimum."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.errors import Status
from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import as_float
from jaxlife.runtime.jaxprs import detached
from jaxlife.search.coordinates import coordinates_around
from jaxlife.search.descent import completed, descend, minimand, proceeds
from jaxlife.search.options import Options
from jaxlife.search.restarts import restarted_in_trace
from jaxlife.search.solution import Solution, keep_best
from jaxlife.search.starts import Starts
from jaxlife.solvers.optimality import implicitly


def search(starts: Starts, options: Options, wanted: Array) -> Solution:
    """The best optimum, or failing that the lowest point reached. Nothing runs unless `wanted`."""
    blank = dict.fromkeys(starts.problem.family.names, as_float(0.0))

    def attempt(options: Options, index: Array, best: Solution | None) -> Solution:
        if best is None:
            return descend(starts, options, index, wanted, as_float(jnp.inf))
        trying = pending(index, best) & starts.applies(index)
        to_beat = jnp.where(starts.is_rivalled(index), best.lowest_optimum, jnp.inf)
        return descend(starts, options, index, trying, to_beat)

    def pending(index: Array, best: Solution) -> Array:
        left = wanted & ~best.interrupted & (index < len(starts))
        return left & (starts.least_loss(index, options.thorough) < best.lowest_optimum)

    def from_every_start(options: Options) -> Solution:
        if len(starts) == 1:
            best = attempt(options, jnp.int32(0), None)
        else:
            proceed = partial(proceeds, options)
            best = keep_best(partial(attempt, options), pending, blank, proceed, starts.varied)
        return with_doubt(starts, best, wanted)

    if not options.traced:
        return from_every_start(options)
    method = starts.problem.method
    return detached(
        lambda: restarted_in_trace(options, method, blank, from_every_start, starts.varied)
    )


def with_doubt(starts: Starts, best: Solution, wanted: Array) -> Solution:
    """`best`, marked if it has no optimum but a restart might find one."""
    few = not starts.plan.unimodal and len(starts) <= 2
    unconfirmed = (best.status == Status.NO_OPTIMUM) & few
    return best._replace(doubtful=wanted & (unconfirmed | (best.status == Status.NOT_CONVERGED)))


def differentiable(starts: Starts, optimum: Params) -> Params:
    """`optimum`, with its derivatives in the data and settings, from the optimality condition."""
    problem, plan = starts.problem, starts.plan
    coordinates = coordinates_around(problem, starts.searched, plan.plot, optimum)
    on_bound, on_edge = problem.on_bound(optimum), problem.on_edge(optimum)
    pinned = jnp.stack(
        [on_bound.get(name, False) | on_edge.get(name, False) for name in coordinates.names]
    )

    def objective(x: Array) -> Array:
        return minimand(plan)(coordinates.at(x, pinned)[plan.takes_gap], plan.loss.smoothing[-1])

    x = implicitly(objective, jax.lax.stop_gradient(coordinates.origin()), pinned)
    return completed(plan, *coordinates.at(x, pinned))

"""The whole pipeline for one sample, as a pure function. Everything else calls this."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.errors import Status
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.families.shifted import CEILING, GAP
from jaxlife.fitting.ordering import in_order
from jaxlife.fitting.search import Effort, Found, Search
from jaxlife.methods.method import Criterion, Flaw, Method, Task
from jaxlife.runtime.jaxprs import detached
from jaxlife.runtime.precision import as_float, epsilon
from jaxlife.solvers.optimality import implicitly


@dataclass(frozen=True)
class Plan:
    """What a compiled program is specific to."""

    family: Family
    solver: Any = "newton"
    batched: bool = False
    fused: bool = False  # see `with_fused_sums`
    differentiable: bool = False


class Sample(NamedTuple):
    data: Data
    fixed: Params
    start: Params
    bounds: dict[str, tuple[Any, Any]]


class Solution(NamedTuple):
    """Internal. Without an optimum, `params` is merely where the search ended."""

    params: Params
    objective: Any
    status: Any
    flaw: Any
    interrupted: Any
    doubtful: Any  # no optimum was found, but another start might find one
    stalled: Any  # the chosen solver left most of the work to Newton's steps
    rival: Params  # where a search ran off to, if that beats the optimum; else NaN


def solve(plan: Plan, shared: tuple[Method, Effort], sample: Sample) -> Solution:
    method, effort = shared
    family = plan.family
    data, fixed, start, bounds = jax.tree.map(_to_working_precision, sample)
    task = Task(family, data, fixed, bounds)
    criterion = method.criterion(task)
    flaw = _first_flaw(task, criterion)
    searched = tuple(name for name in task.free if name not in criterion.solved)
    search = Search(task, criterion, searched, start, plan.solver, effort, plan.batched, plan.fused)
    finest = as_float(criterion.smoothing[-1])

    if searched:
        sound = flaw == Flaw.NONE
        found = detached(lambda: search.run(sound)) if plan.differentiable else search.run(sound)
        params = _parameters(search, found, plan.differentiable)
        status, interrupted = found.outcome.status, found.outcome.interrupted
        stalled, rival = found.stalled, _rival(found)
    else:
        params = {**dict.fromkeys(family.names, as_float(1.0)), **fixed}
        status, interrupted, rival = jnp.int32(Status.CONVERGED), jnp.array(False), {}
        stalled = jnp.array(False)
    params = criterion.complete(params)
    if criterion.objective is not None:
        objective = criterion.objective(params)
    elif searched and not plan.differentiable:
        objective = found.outcome.value
    else:
        objective = criterion.loss(params, finest)
    params = _published(params, family)
    doubtful = (status == Status.NOT_CONVERGED) | (
        (status == Status.NO_OPTIMUM) & (not criterion.unimodal and search.attempts <= 2)
    )

    if criterion.then is not None:
        held = {**fixed, **{name: params[name] for name in searched}}
        rest = Sample(data, held, start, {k: v for k, v in bounds.items() if k not in held})
        inner = replace(plan, solver="newton")
        second = solve(inner, (criterion.then, effort), rest)
        params, interrupted = second.params, interrupted | second.interrupted
        status = jnp.where(status <= Status.AT_BOUND, jnp.maximum(status, second.status), status)

    status = _final_status(task, criterion, params, objective, status, flaw)
    params = in_order(task, criterion.outline, params)
    doubtful &= (flaw == Flaw.NONE) & bool(searched)
    return Solution(params, objective, status, flaw, interrupted, doubtful, stalled, rival)


def _to_working_precision(leaf: Any) -> Array:
    leaf = jnp.asarray(leaf)
    return as_float(leaf) if jnp.issubdtype(leaf.dtype, jnp.floating) else leaf


def _first_flaw(task: Task, criterion: Criterion) -> Array:
    flaws = {Flaw.BAD_ROW: ~task.data.is_valid(), **criterion.flaws}
    location = task.family.threshold
    if location and criterion.locations.required:
        lowest = task.fixed[location] if location in task.fixed else task.bounds[location][0]
        flaws[Flaw.LOCATION] = lowest >= criterion.locations.region(jnp.int32(0)).ceiling
    flaw = jnp.int32(Flaw.NONE)
    for kind, present in reversed(flaws.items()):
        flaw = jnp.where(present, jnp.int32(kind), flaw)
    return flaw


def _parameters(search: Search, found: Found, differentiable: bool) -> Params:
    x, pinned = found.outcome.x, found.outcome.pinned
    if not differentiable:
        return search.chart(found.start).params(x, pinned)
    # Any constant chart gives the same derivatives, so this one ignores how it came from the data.
    criterion = search.criterion
    outline = replace(criterion.outline, **jax.lax.stop_gradient(vars(criterion.outline)))
    chart = replace(search, criterion=replace(criterion, outline=outline)).chart(found.start)
    finest = as_float(criterion.smoothing[-1])
    x = implicitly(lambda x: criterion.loss(chart.params(x, pinned), finest), x, pinned)
    return chart.params(x, pinned)


def _published(params: Params, family: Family) -> Params:
    published = {name: params[name] for name in family.names}
    if GAP in params:  # rounding must not move the location onto the first failure
        name, highest = str(family.threshold), params[CEILING] * (1 - epsilon())
        published[name] = jnp.where(published[name] > highest, highest, published[name])
    return published


def _rival(found: Found) -> Params:
    value = found.outcome.value
    beaten = found.runaway < value - epsilon() ** 0.4 * jnp.abs(value)
    return {name: jnp.where(beaten, at, jnp.nan) for name, at in found.runaway_params.items()}


def _final_status(
    task: Task, criterion: Criterion, params: Params, objective: Array, status: Array, flaw: Array
) -> Array:
    undefined, on_edge = jnp.isnan(objective), jnp.array(False)
    for parameter in task.family.parameters:
        value = params[parameter.name]
        undefined |= jnp.isnan(value)
        on_edge |= (value <= parameter.lower) | (value >= parameter.upper)
        if parameter.name in criterion.solved and parameter.name in task.bounds:
            lower, upper = task.bounds[parameter.name]
            on_bound = (value == lower) | (value == upper)
            status = jnp.where(on_bound, jnp.maximum(status, Status.AT_BOUND), status)
    unusable = jnp.where(on_edge, Status.NO_OPTIMUM, Status.NOT_CONVERGED)
    status = jnp.where((status <= Status.AT_BOUND) & (on_edge | undefined), unusable, status)
    endless = (flaw == Flaw.NO_FAILURES) | (flaw == Flaw.DEGENERATE)
    refused = jnp.where(endless, Status.NO_OPTIMUM, Status.INVALID)
    refused = jnp.where(flaw == Flaw.UNSETTLED, Status.NOT_CONVERGED, refused)
    return jnp.where(flaw == Flaw.NONE, status, refused).astype(jnp.int32)

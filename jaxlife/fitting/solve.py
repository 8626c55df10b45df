"""The whole pipeline for one sample, as a pure function. Everything else calls this."""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.errors import Status
from jaxlife.families.family import Distribution
from jaxlife.methods.checks import beyond_span, check_accepted
from jaxlife.methods.method import Flaw, Method, Problem
from jaxlife.numerics.floats import as_float, epsilon
from jaxlife.search.options import Options
from jaxlife.search.ordering import components_in_order
from jaxlife.search.plans import plan_for
from jaxlife.search.search import differentiable, search
from jaxlife.search.solution import Solution
from jaxlife.search.starts import Starts


def solve(problem: Problem, options: Options) -> Solution:
    starts = starts_for(problem)
    flaw = first_flaw(starts)
    found = search(starts, options, flaw == Flaw.NONE) if starts.searched else None
    return concluded(starts, options, found, flaw)


def starts_for(problem: Problem) -> Starts:
    problem = jax.tree.map(_to_working_precision, problem)
    problem = replace(
        problem, data=problem.data.with_origin(problem.family.support.origin)
    ).with_edges()
    check_accepted(problem.method, problem.data)
    plan = plan_for(problem.method, problem, problem.method.loss(problem))
    searched = tuple(name for name in problem.free if name not in plan.loss.solved.names)
    return Starts(problem, plan, searched)


def first_flaw(starts: Starts) -> Array:
    data, support = starts.problem.data, starts.problem.family.support
    bad = ~data.is_valid() | beyond_span(support, data).any()
    flaws = {Flaw.BAD_ROW: bad, **starts.plan.loss.flaws}
    flaw = jnp.int32(Flaw.NONE)
    for kind, present in reversed(flaws.items()):
        flaw = jnp.where(present, jnp.int32(kind), flaw)
    return flaw


def concluded(starts: Starts, options: Options, found: Solution | None, flaw: Array) -> Solution:
    """What the search `found`, if one was needed, with all parameters and the final status."""
    problem, plan, searched = starts.problem, starts.plan, starts.searched
    family, loss = problem.family, plan.loss
    solved, by = loss.solved
    if found is None:
        params = dict.fromkeys(family.names, as_float(1.0)) | problem.fixed
        params |= {} if isinstance(by, Method) else by(Distribution(family, params))
        found = Solution(params, None, jnp.int32(Status.CONVERGED))
    elif options.traced:
        found = found._replace(params=differentiable(starts, found.params))
    if not searched or options.traced or loss.surrogate:
        found = found._replace(objective=loss.value(Distribution(family, found.params)))
    if isinstance(by, Method):
        found = _with_the_rest(problem, options, found, searched, by)

    if loss.must_vanish and searched:
        missed = (found.status == Status.CONVERGED) & (found.objective > epsilon() ** 0.8)
        flaw = jnp.where(missed & (flaw == Flaw.NONE), jnp.int32(Flaw.NO_SOLUTION), flaw)
    status = _final_status(problem, found, solved, flaw)
    return found._replace(
        params=components_in_order(problem, plan.plot, found.params), status=status, flaw=flaw
    )


def _with_the_rest(
    problem: Problem, options: Options, found: Solution, searched: tuple[str, ...], method: Method
) -> Solution:
    """Estimate the other parameters by `method`, with the searched ones held."""
    held = problem.fixed | {name: found.params[name] for name in searched}
    bounds = {name: ends for name, ends in problem.bounds.items() if name not in held}
    rest = replace(problem, method=method, fixed=held, bounds=bounds)
    second = solve(rest, replace(options, solver="newton"))
    return found._replace(
        params=second.params,
        status=jnp.where(found.ok, jnp.maximum(found.status, second.status), found.status),
        interrupted=found.interrupted | second.interrupted,
    )


def _to_working_precision(leaf: Any) -> Array:
    leaf = jnp.asarray(leaf)
    return as_float(leaf) if jnp.issubdtype(leaf.dtype, jnp.floating) else leaf


def _final_status(problem: Problem, found: Solution, solved: tuple[str, ...], flaw: Array) -> Array:
    status, undefined, on_edge = found.status, jnp.isnan(found.objective), jnp.array(False)
    for parameter in problem.family.parameters:
        value = found.params[parameter.name]
        undefined |= jnp.isnan(value)
        on_edge |= (value <= parameter.lower) | (value >= parameter.upper)
    for name, on_bound in problem.on_bound(found.params).items():
        if name in solved:
            status = jnp.where(on_bound, jnp.maximum(status, Status.AT_BOUND), status)
    unusable = jnp.where(on_edge, Status.NO_OPTIMUM, Status.NOT_CONVERGED)
    status = jnp.where((status <= Status.AT_BOUND) & (on_edge | undefined), unusable, status)
    endless = (flaw == Flaw.NO_FAILURES) | (flaw == Flaw.DEGENERATE) | (flaw == Flaw.NO_SOLUTION)
    refused = jnp.where(endless, Status.NO_OPTIMUM, Status.INVALID)
    refused = jnp.where(flaw == Flaw.UNSETTLED, Status.NOT_CONVERGED, refused)
    return jnp.where(flaw == Flaw.NONE, status, refused).astype(jnp.int32)

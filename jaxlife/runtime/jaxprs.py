"""Two transformations of traced functions: hoisting invariant work, and detaching."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
from jax.extend.core import Jaxpr, JaxprEqn, Var


def hoist(function: Callable[..., Any], *example: Any) -> Callable[..., Any]:
    """`function`, with all that does not depend on its arguments computed once, now.

    XLA would otherwise redo the logarithms and masks of the data in every step of a solver.
    """
    traced, shape = jax.make_jaxpr(function, return_shape=True)(*example)
    jaxpr = traced.jaxpr
    varying = set(jaxpr.invars)
    before: list[JaxprEqn] = []
    inside: list[JaxprEqn] = []
    for equation in _needed(jaxpr):
        if varying.isdisjoint(_variables(equation.invars)):
            before.append(equation)
        else:
            inside.append(equation)
            varying.update(equation.outvars)
    read = _variables([v for equation in inside for v in equation.invars] + list(jaxpr.outvars))
    carried = [v for v in dict.fromkeys(read) if v not in varying]
    values = evaluate(jaxpr, before, jaxpr.constvars, traced.consts, carried)

    def hoisted(*args: Any) -> Any:
        inputs = [*values, *jax.tree.leaves(args)]
        outputs = evaluate(jaxpr, inside, [*carried, *jaxpr.invars], inputs, jaxpr.outvars)
        return jax.tree.unflatten(jax.tree.structure(shape), outputs)

    return hoisted


def detached(function: Callable[[], Any]) -> Any:
    """`function()`, with no derivative flowing in through anything that it closes over."""
    traced, shape = jax.make_jaxpr(function, return_shape=True)()
    outputs = jax.core.eval_jaxpr(traced.jaxpr, jax.lax.stop_gradient(traced.consts))
    return jax.tree.unflatten(jax.tree.structure(shape), outputs)


def evaluate(
    source: Jaxpr,
    equations: Sequence[JaxprEqn],
    variables: Sequence[Var],
    values: Sequence[Any],
    wanted: Sequence[Any],
) -> list[Any]:
    """Run some equations of `source`, given the values of the variables that they read."""
    names = source.debug_info._replace(arg_names=None, result_paths=None)
    part = Jaxpr([], list(variables), list(wanted), list(equations), debug_info=names)
    return jax.core.eval_jaxpr(part, [], *values)


def _variables(atoms: Sequence[Any]) -> list[Var]:
    return [atom for atom in atoms if isinstance(atom, Var)]


def _needed(jaxpr: Jaxpr) -> list[JaxprEqn]:
    live = set(_variables(jaxpr.outvars))
    kept = []
    for equation in reversed(jaxpr.eqns):
        if not live.isdisjoint(equation.outvars):
            kept.append(equation)
            live.update(_variables(equation.invars))
    return kept[::-1]

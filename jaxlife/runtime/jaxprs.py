"""Work on traced functions: hoisting, detaching, taking out constants, and recognising calls."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var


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


def with_numbers_as_inputs(traced: ClosedJaxpr) -> tuple[ClosedJaxpr, list[np.ndarray]]:
    """The same program with its floating-point constants as leading inputs, and their values."""
    jaxpr = traced.jaxpr
    numbers: dict[Var, Any] = {}
    others: dict[Var, Any] = {}
    for variable, value in zip(jaxpr.constvars, traced.consts, strict=True):
        (numbers if _is_float(variable) else others)[variable] = value

    def as_input(atom: Any) -> Any:
        if not isinstance(atom, Literal) or not _is_float(atom):
            return atom
        # Equal numbers stay apart, so that a coincidence does not change the form.
        numbers[variable := Var(atom.aval)] = atom.val
        return variable

    equations = [e.replace(invars=list(map(as_input, e.invars))) for e in _needed(jaxpr)]
    results = list(map(as_input, jaxpr.outvars))
    names = jaxpr.debug_info._replace(arg_names=None, result_paths=None)
    form = Jaxpr(list(others), [*numbers, *jaxpr.invars], results, equations, debug_info=names)
    return ClosedJaxpr(form, list(others.values())), list(map(np.asarray, numbers.values()))


def _is_float(atom: Any) -> bool:
    return jax.dtypes.issubdtype(atom.aval.dtype, np.floating)


def arguments_of(
    function: Callable[..., Any], count: int, last: JaxprEqn, makers: dict[Any, JaxprEqn]
) -> list[Any] | None:
    """Its `count` scalar arguments, if `function` ends at `last`. A trace has only operations."""
    aval: Any = last.outvars[0].aval if last.outvars else None
    if aval is None or aval.shape or aval.dtype not in (np.float32, np.float64):
        return None
    pattern = _pattern(function, count, aval.dtype)
    steps = {step.outvars[0]: step for step in pattern.eqns}
    found: dict[Any, Any] = {}

    def equal(one: Any, other: Any) -> bool:
        both = isinstance(one, Literal) and isinstance(other, Literal)
        return np.array_equal(one.val, other.val, equal_nan=True) if both else one is other

    def same(wanted: Any, atom: Any) -> bool:
        if isinstance(wanted, Literal):
            return equal(wanted, atom)
        if wanted not in steps:
            return equal(found.setdefault(wanted, atom), atom)
        if found.get(wanted) is atom:
            return True
        step, maker = steps[wanted], None if isinstance(atom, Literal) else makers.get(atom)
        if maker is None or _operation(step) != _operation(maker):
            return False
        found[wanted] = atom
        return all(map(same, step.invars, maker.invars))

    return (
        [found[one] for one in pattern.invars]
        if same(pattern.outvars[0], last.outvars[0])
        else None
    )


@functools.cache
def _pattern(function: Callable[..., Any], count: int, dtype: Any) -> Jaxpr:
    with jax.core.eval_context(), jax.enable_x64(dtype == np.float64):
        jaxpr = jax.make_jaxpr(function)(*[jax.ShapeDtypeStruct((), dtype)] * count).jaxpr
    while len(jaxpr.eqns) == 1 and jaxpr.eqns[0].primitive.name == "jit":
        jaxpr = jaxpr.eqns[0].params["jaxpr"].jaxpr
    return jaxpr


def _operation(equation: JaxprEqn) -> tuple[Any, ...]:
    called = equation.params.get("call_jaxpr") or equation.params.get("jaxpr")
    source = called and getattr(called, "jaxpr", called).debug_info.func_src_info
    return equation.primitive.name, len(equation.invars), source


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

"""Take all the sums over a sample's rows in one pass, as hand-written code would.

XLA gives each sum a loop of its own and stores what they share in memory. One reduction with
several operands becomes a single vectorised loop, with the shared work in registers. Where XLA
would leave that loop scalar, the sums stay apart, and only repeated work is merged.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal

from jaxlife.numerics.sums import add_each
from jaxlife.runtime.compiling import vectorises_joint_sums

_CALLS = {"jit": "jaxpr", "custom_jvp_call": "call_jaxpr"}
_SUMS: dict[str, Any] = {  # each with its operation and its neutral element
    "reduce_sum": (jax.lax.add, 0),
    "reduce_or": (jax.lax.bitwise_or, False),
}


@dataclass(eq=False)
class _Step:
    equation: JaxprEqn | None  # None for an input
    inputs: Sequence[tuple["_Step", int]]
    depth: int  # the longest chain of sums that leads here
    values: Sequence[Any] = ()


def with_fused_sums(function: Callable[..., Any], *args: Any) -> Any:
    """`function(*args)`. The result must not be differentiated: custom rules are dropped."""
    traced, shape = jax.make_jaxpr(function, return_shape=True)(*args)
    steps: dict[Any, _Step] = {}
    outputs = _flatten(traced, [_given(leaf) for leaf in jax.tree.leaves(args)], steps)
    needed = {step for step, _ in outputs}
    stages: dict[int, list[_Step]] = defaultdict(list)
    for step in reversed(steps.values()):
        if step in needed:
            needed.update(source for source, _ in step.inputs)
            stages[2 * step.depth - _is_sum(step.equation)].append(step)
    joint = vectorises_joint_sums()
    for stage in sorted(stages):
        in_order = stages[stage][::-1]
        if stage % 2 and joint:
            _sum_together(in_order)
        else:
            _run_in_turn(in_order, joint)
    return jax.tree.unflatten(jax.tree.structure(shape), _read(outputs))


def _given(value: Any) -> tuple[_Step, int]:
    return _Step(None, (), 0, [value]), 0


def _read(sources: Sequence[tuple[_Step, int]]) -> list[Any]:
    return [step.values[index] for step, index in sources]


def _is_sum(equation: Any) -> bool:
    whole = equation.primitive.name in _SUMS and equation.params["axes"] == (0,)
    return (
        whole and equation.invars[0].aval.ndim == 1 and equation.invars[0].aval.dtype.kind in "fb"
    )


def _flatten(traced: ClosedJaxpr, inputs: list[Any], steps: dict[Any, _Step]) -> list[Any]:
    """Add the equations to `steps`, with calls inlined and repeated work shared."""
    jaxpr = traced.jaxpr
    known = dict(zip(jaxpr.invars, inputs, strict=True))
    known.update(zip(jaxpr.constvars, map(_given, traced.consts), strict=True))

    def source(atom: Any) -> Any:
        return _given(atom.val) if isinstance(atom, Literal) else known[atom]

    for equation in jaxpr.eqns:
        sources, name = list(map(source, equation.invars)), equation.primitive.name
        if name in _CALLS:
            results = _flatten(equation.params[_CALLS[name]], sources, steps)
        else:
            operands = (
                (np.asarray(atom.val).tobytes(), atom.aval)
                if isinstance(atom, Literal)
                else known[atom]
                for atom in equation.invars
            )
            key = (name, *operands, *equation.params.items())
            depth = max((step.depth for step, _ in sources), default=0) + _is_sum(equation)
            step = steps.setdefault(key, _Step(equation, sources, depth))
            results = [(step, index) for index in range(len(equation.outvars))]
        known.update(zip(equation.outvars, results, strict=True))
    return list(map(source, jaxpr.outvars))


def _run_in_turn(steps: list[Any], joint: bool) -> None:
    for step in steps:
        primitive, params, inputs = (
            step.equation.primitive,
            step.equation.params,
            _read(step.inputs),
        )
        if not joint and _is_joint_sum(step.equation):
            half = len(inputs) // 2
            pairs = zip(inputs[:half], inputs[half:], strict=True)
            step.values = [start + terms.sum(params["dimensions"]) for terms, start in pairs]
        else:
            result = primitive.bind(*inputs, **primitive.get_bind_params(params))
            step.values = result if primitive.multiple_results else [result]


def _is_joint_sum(equation: Any) -> bool:
    return equation.params.get("computation") is add_each


def _sum_together(steps: list[Any]) -> None:
    by_length = defaultdict(list)
    for step in steps:
        by_length[step.equation.invars[0].aval.shape].append(step)
    for alike in by_length.values():
        terms = _read([step.inputs[0] for step in alike])
        kinds = [_SUMS[step.equation.primitive.name] for step in alike]
        if lone := len(alike) == 1:  # XLA would bury one sum in a loop that stays scalar
            terms, kinds = [*terms, jax.lax.full_like(terms[0], 0)], kinds * 2
        operations, neutral = zip(*kinds, strict=True)
        starts = [np.array(value, term.dtype) for value, term in zip(neutral, terms, strict=True)]
        totals = jax.lax.reduce(terms, starts, partial(_combine, operations), (0,))
        for step, total in zip(alike, [operations[0](*totals)] if lone else totals, strict=True):
            step.values = [total]


def _combine(operations: Sequence[Any], left: list[Any], right: list[Any]) -> list[Any]:
    return [operation(a, b) for operation, a, b in zip(operations, left, right, strict=True)]

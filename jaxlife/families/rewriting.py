"""Turn a user's formula into a standard distribution and a score that is accurate in both tails."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal

from jaxlife.families import special, terms
from jaxlife.families.incomplete_gamma import log_incomplete_gamma
from jaxlife.families.standards import (
    LARGEST_EXTREME,
    SMALLEST_EXTREME,
    Reflected,
    Standard,
    UnitExponential,
)
from jaxlife.families.terms import ONE, Term
from jaxlife.runtime.jaxprs import evaluate
from jaxlife.runtime.precision import as_float

KINDS = ("cdf", "sf", "logcdf", "logsf", "cumulative_hazard")


def rewrite(
    function: Callable[..., Array],
    kind: str,
    t: Array,
    log_t: Array,
    values: Sequence[Array],
    signs: Sequence[int],
) -> tuple[Standard, Array]:
    """G and z such that the CDF described by `function(t, *values)` is G(z). All are scalars."""
    scalar = jax.ShapeDtypeStruct((), jnp.result_type(float))
    traced = jax.make_jaxpr(function)(*[scalar] * (1 + len(values)))
    inputs = [terms.variable(t, 1, terms.variable(log_t)), *map(terms.variable, values, signs)]
    (result,) = _translate(traced, inputs)
    standard, score = _as_score(kind, result)
    return standard, as_float(score.evaluate({}))


def _as_score(kind: str, result: Term) -> tuple[Standard, Term]:
    lower_tail = kind in ("cdf", "logcdf")
    if kind in ("cdf", "sf"):
        if result.operation is operator.add and result.arguments[0] == ONE and not result.sign:
            lower_tail, result = not lower_tail, terms.negate(result.arguments[1])
        log_tail = terms.log(result)
    else:
        log_tail = terms.negate(result) if kind == "cumulative_hazard" else result

    if log_tail.sign >= 0:  # nothing is known about it, so it is used as written
        if lower_tail:
            return Reflected(UnitExponential()), log_tail
        return UnitExponential(), terms.negate(log_tail)
    depth = terms.log_size(log_tail)
    if depth.operation is special.other_tail:
        lower_tail, depth = not lower_tail, depth.arguments[0]
    return (LARGEST_EXTREME, terms.negate(depth)) if lower_tail else (SMALLEST_EXTREME, depth)


def _translate(traced: ClosedJaxpr, inputs: Sequence[Term]) -> list[Term]:
    jaxpr = traced.jaxpr
    known = dict(zip(jaxpr.invars, inputs, strict=True))
    known.update(zip(jaxpr.constvars, map(terms.variable, traced.consts), strict=True))

    def read(atom: Any) -> Term:
        if not isinstance(atom, Literal):
            return known[atom]
        return terms.variable(atom.val) if np.ndim(atom.val) else terms.literal(float(atom.val))

    for equation in jaxpr.eqns:
        arguments = [read(atom) for atom in equation.invars]
        if equation.primitive.name == "jit":
            results = _translate(equation.params["jaxpr"], arguments)
        elif (result := _simplified(equation, arguments)) is not None:
            results = [result]
        else:
            results = _as_written(jaxpr, equation, arguments)
        known.update(zip(equation.outvars, results, strict=True))
    return [read(atom) for atom in jaxpr.outvars]


_RULES: dict[str, Callable[..., Term]] = {
    "neg": terms.negate,
    "add": terms.add,
    "sub": terms.subtract,
    "mul": terms.multiply,
    "div": terms.divide,
    "exp": terms.exp,
    "logistic": lambda a: terms.divide(ONE, terms.add(ONE, terms.exp(terms.negate(a)))),
    "igamma": lambda a, x: _gamma_tail(0, a, x),
    "igammac": lambda a, x: _gamma_tail(1, a, x),
}
_EXPONENTS = {"sqrt": 0.5, "rsqrt": -0.5, "cbrt": 1 / 3, "square": 2.0}


def _simplified(equation: JaxprEqn, arguments: list[Term]) -> Term | None:
    name, output = equation.primitive.name, equation.outvars[0].aval
    if output.shape or not jnp.issubdtype(output.dtype, jnp.floating):  # type: ignore[attr-defined]
        return None
    if name in _RULES:
        return _RULES[name](*arguments)
    if not arguments:
        return None
    first = arguments[0]
    if name == "convert_element_type" and first.sign:
        return first
    if name == "expm1" and first.sign:
        return terms.subtract(terms.exp(first), ONE)
    if name == "log1p" and (total := terms.add(ONE, first)).sign > 0:
        return terms.log_size(total)
    if first.sign <= 0:
        return None
    if name == "log":
        return terms.log_size(first)
    if name == "pow":
        return terms.power(*arguments)
    exponent = equation.params["y"] if name == "integer_pow" else _EXPONENTS.get(name)
    return None if exponent is None else terms.power(first, terms.literal(float(exponent)))


def _gamma_tail(which: int, a: Term, x: Term) -> Term:
    tails = Term(log_incomplete_gamma, (a, terms.log(x)))
    log_tail, log_other = (Term(operator.itemgetter(i), (tails,)) for i in (which, 1 - which))
    depth = Term(special.log_minus_log, (log_tail, log_other))
    return terms.exp(Term(operator.pos, (log_tail,), -1, known_log=depth))


def _as_written(jaxpr: Jaxpr, equation: JaxprEqn, arguments: list[Term]) -> list[Term]:
    def apply(*values: Any) -> list[Any]:
        inputs: dict[Any, Any] = {
            atom: jnp.asarray(value, atom.aval.dtype)  # type: ignore[attr-defined]
            for atom, value in zip(equation.invars, values, strict=True)
            if not isinstance(atom, Literal)
        }
        return evaluate(jaxpr, [equation], list(inputs), list(inputs.values()), equation.outvars)

    outputs = Term(apply, tuple(arguments))
    return [Term(operator.itemgetter(i), (outputs,)) for i in range(len(equation.outvars))]

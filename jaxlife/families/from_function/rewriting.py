"""Turn a user's formula into a standard distribution and a score that is accurate in both tails."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal
from jax.scipy.special import betaln, gamma, gammaln, log_ndtr, ndtr, ndtri

from jaxlife.families.from_function import sums, terms
from jaxlife.families.from_function.terms import ONE, Term
from jaxlife.families.standards import (
    LARGEST_EXTREME,
    SMALLEST_EXTREME,
    Normal,
    Reflected,
    Standard,
    UnitExponential,
)
from jaxlife.numerics import special
from jaxlife.numerics.incomplete_beta import log_beta, log_incomplete_beta
from jaxlife.numerics.incomplete_gamma import log_incomplete_gamma
from jaxlife.runtime.jaxprs import arguments_of, evaluate

TAIL_KINDS = ("cdf", "sf", "logcdf", "logsf", "cumulative_hazard")


def translate(traced: ClosedJaxpr, inputs: Sequence[Term], within_support: bool = False) -> Term:
    """`within_support` promises that no power's base is negative where the formula is used."""
    return _translate(traced, inputs, within_support)[0]


def as_score(kind: str, result: Term) -> tuple[Standard, Term]:
    """G and z such that the CDF, which `result` of this kind describes, is G(z)."""
    lower_tail = kind in ("cdf", "logcdf")
    if kind in ("cdf", "sf"):
        if result.operation is operator.add and result.arguments[0] == ONE and not result.sign:
            lower_tail, result = not lower_tail, terms.negate(result.arguments[1])
        log_tail = terms.log(result)
        if log_tail.sign >= 0 and len(parts := sums.as_sum(result)) > 1:
            return SMALLEST_EXTREME, sums.log_cumulative_hazard(parts, lower_tail)
    else:
        log_tail = terms.negate(result) if kind == "cumulative_hazard" else result

    if log_tail.sign >= 0:  # nothing is known about it, so it is used as written
        if lower_tail:
            return Reflected(UnitExponential()), log_tail
        return UnitExponential(), terms.negate(log_tail)
    if log_tail.operation is terms.normal_logcdf:
        (z,) = log_tail.arguments
        return Normal(), z if lower_tail else terms.negate(z)
    depth = terms.log_size(log_tail)
    if depth.operation is special.other_tail:
        lower_tail, depth = not lower_tail, depth.arguments[0]
    return (LARGEST_EXTREME, terms.negate(depth)) if lower_tail else (SMALLEST_EXTREME, depth)


def _translate(traced: ClosedJaxpr, inputs: Sequence[Term], within_support: bool) -> list[Term]:
    jaxpr = traced.jaxpr
    known = dict(zip(jaxpr.invars, inputs, strict=True))
    known.update(zip(jaxpr.constvars, map(terms.variable, traced.consts), strict=True))

    def read(atom: Any) -> Term:
        if not isinstance(atom, Literal):
            return known[atom]
        return terms.variable(atom.val) if np.ndim(atom.val) else terms.literal(float(atom.val))

    makers = {equation.outvars[0]: equation for equation in jaxpr.eqns if equation.outvars}
    for equation in (equation for equation in jaxpr.eqns if equation.outvars):
        arguments = [read(atom) for atom in equation.invars]
        if within_support and equation.primitive.name == "pow" and _hides_its_sign(*arguments):
            arguments[0] = terms.positive(arguments[0])
        if (special_function := _recognised(equation, makers, read)) is not None:
            results = [special_function]
        elif equation.primitive.name == "jit":
            results = _translate(equation.params["jaxpr"], arguments, within_support)
        elif (result := _simplified(equation, arguments)) is not None:
            results = [sums.folded(result)]
        else:
            results = _as_written(jaxpr, equation, arguments)
        known.update(zip(equation.outvars, results, strict=True))
    return [read(atom) for atom in jaxpr.outvars]


# Functions that tracing has taken apart: how many arguments each has, and its stable form.
_SPECIAL: dict[Any, tuple[int, Callable[..., Term | None]]] = {
    ndtr: (1, terms.normal_cdf),
    log_ndtr: (1, lambda z: terms.log_size(terms.normal_cdf(z))),
    ndtri: (1, lambda p: Term(Normal().quantile, _log_tails(p))),
    gamma: (1, lambda a: terms.exp(Term(gammaln, (a,))) if a.sign > 0 else None),
    betaln: (2, lambda a, b: Term(log_beta, (a, b)) if min(a.sign, b.sign) > 0 else None),
}


def _recognised(equation: JaxprEqn, makers: dict[Any, JaxprEqn], read: Any) -> Term | None:
    for function, (count, stable) in _SPECIAL.items():
        if (atoms := arguments_of(function, count, equation, makers)) is not None:
            return stable(*map(read, atoms))
    return None


_RULES: dict[str, Callable[..., Term]] = {
    "neg": terms.negate,
    "add": terms.add,
    "sub": terms.subtract,
    "mul": terms.multiply,
    "div": terms.divide,
    "exp": terms.exp,
    "logistic": lambda a: terms.divide(ONE, terms.add(ONE, terms.exp(terms.negate(a)))),
    "erf": lambda a: terms.subtract(_twice_normal(a), ONE),
    "erfc": lambda a: (
        terms.subtract(ONE, sums.folded(_RULES["erf"](a)))
        if a.sign > 0
        else _twice_normal(terms.negate(a))
    ),
    "igamma": lambda a, x: _gamma_tail(0, a, x),
    "igammac": lambda a, x: _gamma_tail(1, a, x),
    "regularized_incomplete_beta": lambda a, b, x: _tail(
        0, Term(log_incomplete_beta, (a, b, *_log_tails(x)))
    ),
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


def _twice_normal(a: Term) -> Term:
    """1 + erf(a)."""
    z = terms.multiply(terms.literal(math.sqrt(2)), a)
    return terms.multiply(terms.literal(2.0), terms.normal_cdf(z))


def _gamma_tail(which: int, a: Term, x: Term) -> Term:
    return _tail(which, Term(log_incomplete_gamma, (a, terms.log(x))))


def _log_tails(p: Term) -> tuple[Term, Term]:
    return terms.log(p), terms.log(terms.subtract(ONE, p))


def _hides_its_sign(base: Term, exponent: Term) -> bool:
    return not base.sign and (exponent.number is None or not exponent.number.is_integer())


def _tail(which: int, tails: Term) -> Term:
    log_tail, log_other = (Term(operator.itemgetter(i), (tails,)) for i in (which, 1 - which))
    return terms.probability(log_tail, log_other)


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

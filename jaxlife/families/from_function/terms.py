"""A small algebra that keeps track of signs, so that logarithms can be taken symbolically.

`1 - exp(-(t / scale) ** shape)` rounds to 0 or 1 in the tails. Built from the functions here, its
log cumulative hazard comes out as `shape * (log t - log scale)`: exact, and several times cheaper.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax.numpy as jnp

from jaxlife.families.standards import Normal
from jaxlife.numerics import special


@dataclass(frozen=True)
class Term:
    """`operation(*arguments)`. Its sign is 1, -1, or 0 for unknown."""

    operation: Callable[..., Any]
    arguments: tuple["Term", ...] = ()
    sign: int = 0
    number: float | None = None  # the value of a literal
    known_log: "Term | None" = field(default=None, compare=False)
    varies: bool = field(default=False, compare=False)  # with time

    def evaluate(self, memo: dict["Term", Any]) -> Any:
        if self.number is not None:
            return self.number
        if self not in memo:
            memo[self] = self.operation(*(term.evaluate(memo) for term in self.arguments))
        return memo[self]

    def __post_init__(self) -> None:
        # Terms share their parts, so hashing them afresh would take exponential time.
        object.__setattr__(self, "_hash", hash((self.operation, self.arguments, self.number)))
        object.__setattr__(self, "varies", self.varies or any(a.varies for a in self.arguments))

    def __hash__(self) -> int:
        return self.__dict__["_hash"]


def literal(number: float) -> Term:
    return Term(float, sign=(number > 0) - (number < 0), number=number)


def variable(value: Any, sign: int = 0) -> Term:
    return Term(lambda: value, sign=sign)


def time(t: Any, log_t: Any, below_one: bool = False) -> Term:
    log_term = Term(lambda: log_t, sign=-below_one, varies=True)
    return Term(lambda: t, sign=1, known_log=log_term, varies=True)


def signed_time(t: Any) -> Term:
    return Term(lambda: t, varies=True)


def positive(a: Term) -> Term:
    """For an `a` that must be so, whatever its parts say."""
    if a.operation is operator.add and a.arguments[0] == ONE:
        return exp(Term(jnp.log1p, a.arguments[1:]))
    return exp(log_of_positive(a))


def log_of_positive(a: Term) -> Term:
    """log |a|, taken factor by factor even where their signs are unknown."""
    if a.sign:
        return log_size(a)
    if a.operation is operator.neg:
        return log_of_positive(a.arguments[0])
    if a.operation is operator.mul or a.operation is jnp.divide:
        first, second = map(log_of_positive, a.arguments)
        return _plus(first, second if a.operation is operator.mul else negate(second))
    return Term(special.safe_log, (Term(jnp.abs, (a,)),))


ONE = literal(1.0)
normal_logcdf = Normal().logcdf


def probability(log_tail: Term, log_other: Term) -> Term:
    """The p whose logarithm, and that of 1 - p, are both known accurately."""
    depth = Term(special.log_minus_log, (log_tail, log_other))
    return exp(Term(log_tail.operation, log_tail.arguments, -1, known_log=depth))


def normal_cdf(z: Term) -> Term:
    return probability(Term(normal_logcdf, (z,)), Term(normal_logcdf, (negate(z),)))


def within_normal(z: Term) -> Term:
    """The chance that a standard normal lies within `z` of 0, for a positive `z`."""
    outside = _plus(literal(math.log(2)), Term(normal_logcdf, (negate(z),)))
    return probability(Term(special.log_within_normal, (log_size(z), outside)), outside)


def is_probability(a: Term) -> bool:
    return a.sign > 0 and log_size(a).sign < 0


def negate(a: Term) -> Term:
    if a.number is not None:
        return literal(-a.number)
    return a.arguments[0] if a.operation is operator.neg else Term(operator.neg, (a,), -a.sign)


def multiply(a: Term, b: Term) -> Term:
    for factor, other in ((a, b), (b, a)):
        if factor.number in (1, -1):
            return other if factor.number == 1 else negate(other)
    return Term(operator.mul, (a, b), a.sign * b.sign)


def divide(a: Term, b: Term) -> Term:
    if b.operation is operator.add and b.sign > 0 and a in b.arguments:  # a share of a sum
        other = b.arguments[b.arguments[0] == a]
        return exp(negate(_softplus(_plus(log_size(other), negate(log_size(a))))))
    return Term(jnp.divide, (a, b), a.sign * b.sign)


def add(a: Term, b: Term) -> Term:
    for part, other in ((a, b), (b, a)):
        if part.number == 1:
            return _one_plus(other)
        if part.number == -1:
            return negate(_one_plus(negate(other)))
    return _plus(a, b)


def subtract(a: Term, b: Term) -> Term:
    return add(a, negate(b))


def exp(a: Term) -> Term:
    return Term(special.safe_exp, (a,), 1)


def power(a: Term, b: Term) -> Term:
    """For a positive `a`."""
    return exp(multiply(b, log_size(a)))


def log(a: Term) -> Term:
    if a.sign > 0:
        return log_size(a)
    return Term(special.safe_log, (a,))


def log_size(a: Term) -> Term:
    """log |a|, for a term whose sign is known."""
    operation, parts = a.operation, a.arguments
    if a.known_log is not None:
        return a.known_log
    if a.number is not None:
        return literal(math.log(abs(a.number)))
    if operation is special.safe_exp:
        return parts[0]
    if operation is operator.neg:
        return log_size(parts[0])
    if operation is operator.mul:
        return _plus(log_size(parts[0]), log_size(parts[1]))
    if operation is jnp.divide:
        return _plus(log_size(parts[0]), negate(log_size(parts[1])))
    if operation is operator.add:
        return Term(special.log_add, (log_size(parts[0]), log_size(parts[1])))
    if operation is special.softplus:
        return Term(special.log_softplus, parts)
    return Term(special.safe_log, (a if a.sign > 0 else negate(a),))


def _plus(a: Term, b: Term) -> Term:
    if a.number == 0 or b.number == 0:
        return b if a.number == 0 else a
    if b == negate(_softplus(a)):  # the log of x / (1 + x)
        return negate(_softplus(negate(a)))
    return Term(operator.add, (a, b), a.sign if a.sign == b.sign else 0)


def _softplus(a: Term) -> Term:
    return Term(special.softplus, (a,), 1)


def _one_plus(a: Term) -> Term:
    if a.number is not None:
        return literal(1 + a.number)
    if a.sign > 0:
        return exp(_softplus(log_size(a)))
    size = log_size(a) if a.sign < 0 else None
    if size is not None and size.operation is normal_logcdf:
        return normal_cdf(negate(size.arguments[0]))
    if size is not None and size.sign < 0:  # 1 - p, for a probability p
        depth = log_size(size)
        if depth.operation is special.other_tail:
            return exp(negate(exp(*depth.arguments)))
        other = Term(special.other_tail, (depth,))
        return exp(Term(special.log_gumbel_cdf, (depth,), -1, known_log=other))
    if size is not None and size.sign > 0:  # 1 - x = -x (1 - 1 / x), for x above 1
        return multiply(a, _one_plus(negate(exp(negate(size)))))
    return Term(operator.add, (ONE, a))

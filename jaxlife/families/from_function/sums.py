"""Formulas that are weighted sums of probabilities, such as (1 + erf(z)) / 2 or a mixture.

Where a probability is near 1 it is taken as 1 less its other tail. The ones then add up to exactly
0 or 1, and what is left is the small tail of the sum.
"""

import operator
from collections.abc import Sequence
from functools import reduce

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.from_function import terms
from jaxlife.families.from_function.terms import ONE, Term
from jaxlife.numerics import special
from jaxlife.numerics.floats import epsilon, limits

Sum = list[tuple[Term, Term | None]]  # weights, each of a probability or, for None, on its own

_MOST_PARTS = 16


def folded(term: Term) -> Term:
    """`term`, or a multiple of one probability if its numbers make it that."""
    parts = as_sum(term)
    probabilities = {p for _, p in parts} - {None}
    if len(probabilities) != 1 or any(weight.number is None for weight, _ in parts):
        return term
    (p,) = filter(None, probabilities)
    constant, slope = (sum(w.number or 0.0 for w, q in parts if q == one) for one in (None, p))
    log_p = terms.log_size(p)
    if log_p.operation is terms.normal_logcdf and (z := log_p.arguments[0]).sign:
        # On one side of 0, the normal CDF is (1 + w) / 2 or (1 - w) / 2 for a probability w.
        within = terms.within_normal(z if z.sign > 0 else terms.negate(z))
        halved = _multiple(constant + slope / 2, z.sign * slope / 2, within)
        if halved is not None and (constant, slope) != (0, 1):
            return halved
    return _multiple(constant, slope, p) or term


def _multiple(constant: float, slope: float, p: Term) -> Term | None:
    """constant + slope * p, if that is a multiple of p or of 1 - p."""
    if slope and constant in (0, -slope):
        tail = terms.subtract(ONE, p) if constant else p
        return terms.multiply(terms.literal(constant or slope), tail)
    return None


def as_sum(term: Term) -> Sum:
    operation, parts = term.operation, term.arguments
    if not term.varies:
        return [(term, None)]
    weighted = operation in (operator.mul, jnp.divide) and not all(part.varies for part in parts)
    if terms.is_probability(term) and not weighted:
        return [(ONE, term)]
    if operation is operator.neg:
        return [(terms.negate(weight), p) for weight, p in as_sum(parts[0])]
    if operation is operator.add:
        both = as_sum(parts[0]) + as_sum(parts[1])
        if any(p for _, p in both) and len(both) <= _MOST_PARTS:
            return both
    elif operation is operator.mul or operation is jnp.divide:
        for factor, other in (parts, parts[::-1])[: 1 + (operation is operator.mul)]:
            inner = as_sum(factor)
            if any(p for _, p in inner):
                return [(_scaled(operation, weight, other), p) for weight, p in inner]
    return [(ONE, term) if terms.is_probability(term) else (term, None)]


def _scaled(operation: object, weight: Term, other: Term) -> Term:
    multiplying = operation is operator.mul
    if weight.number is not None and other.number:
        return terms.literal(weight.number * other.number ** (1 if multiplying else -1))
    return (terms.multiply if multiplying else terms.divide)(weight, other)


def log_cumulative_hazard(parts: Sum, lower_tail: bool) -> Term:
    """Of the distribution whose CDF, or else whose survival, is this sum."""
    constant = reduce(terms.add, (w for w, p in parts if p is None), terms.literal(0.0))
    arguments = []
    for weight, p in parts:
        if p is not None:
            # A weight of known sign may overflow, unless it is kept as a logarithm.
            factor = terms.literal(float(weight.sign)) if weight.sign else weight
            log_size = terms.log_size(weight) if weight.sign else terms.literal(0.0)
            arguments += [factor, log_size, terms.log_size(p), terms.log(terms.subtract(ONE, p))]

    def evaluate(constant: Array, *values: Array) -> Array:
        tails = _log_tails(
            constant, [jnp.stack(jnp.broadcast_arrays(*values[k::4])) for k in range(4)]
        )
        return special.log_minus_log(*(tails[::-1] if lower_tail else tails))

    return Term(evaluate, (constant, *arguments))


def _log_tails(constant: Array, columns: Sequence[Array]) -> tuple[Array, Array]:
    """The logs of the sum, and of 1 less the sum."""
    factors, log_sizes, log_p, log_q = columns
    large = log_p > log_q
    ones = jnp.where(large, factors * jnp.exp(jnp.where(large, log_sizes, 0.0)), 0.0)
    logs = log_sizes + jnp.where(large, log_q, log_p)
    peak = jax.lax.stop_gradient(jnp.maximum(logs.max(), -limits().max))
    rest = (jnp.where(large, -factors, factors) * jnp.exp(logs - peak)).sum()
    whole, size = constant + ones.sum(), 1 + jnp.abs(constant) + jnp.abs(ones).sum()

    def log_of(whole: Array, rest: Array) -> Array:
        cancelled = (jnp.abs(whole) < 4 * epsilon() * size) & (jnp.exp(peak) < 1e-3)
        plain = whole + rest * jnp.exp(peak)
        return special.safe_log(jnp.where(cancelled, rest, plain)) + jnp.where(cancelled, peak, 0.0)

    inside, outside = log_of(whole, rest), log_of(1 - whole, -rest)
    other = special.log1mexp(jnp.where(inside < outside, inside, outside))
    return jnp.where(inside < outside, inside, other), jnp.where(inside < outside, other, outside)

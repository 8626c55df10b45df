"""Whether a method can use a sample: by its columns now, or by its values under the trace."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.checks import raise_first_fault
from jaxlife.data.data import Data
from jaxlife.errors import DataError
from jaxlife.families.family import Family
from jaxlife.families.support import Support
from jaxlife.methods.method import Accepts, Method, Problem


def check_accepted(method: Method, data: Data) -> None:
    """Raise if the data have a feature that the method would otherwise ignore."""
    columns = data.columns
    gaps = Accepts.INTERVALS if columns.rank is None else Accepts.SKIPPED_RANKS
    for column, needed, feature in (
        (columns.entry, Accepts.LATE_ENTRY, "late entry"),
        (columns.cutoff, Accepts.CUTOFFS, "right truncation"),
        (columns.design, Accepts.COVARIATES, "covariates"),
        (columns.cause, Accepts.CAUSES, "known causes"),
        (columns.upper, gaps, "left or interval censoring"),
        (columns.y, Accepts.CURVES, "points of a curve"),
    ):
        if column is not None and needed not in method.accepts:
            other = "lse" if columns.y is not None else "mle"
            raise DataError(
                f"{method.label!r} cannot use data with {feature}; method {other!r} can"
            )


def too_few_units(problem: Problem) -> Array:
    """A row holds at least one unit, however small its weight."""
    count = problem.data.count
    if problem.data.columns.count is None:
        return problem.data.n < len(problem.free)
    return jnp.where(count > 0, jnp.maximum(count, 1), 0).sum() < len(problem.free)


def starts_too_late(problem: Problem, first_failure: Array) -> Any:
    """Whether the fixed values and bounds keep the support from reaching a failure."""
    support, ranges = problem.family.support, problem.ranges
    lowest = {name: ranges.get(name, (-jnp.inf,))[0] for name in support.parameters}
    return bool(lowest) and support.is_positive and support.lower(lowest) >= first_failure


def edge_cuts_data(problem: Problem) -> Any:
    """Whether the fixed values and bounds keep an end of the support within the data."""
    cuts, data = False, problem.data
    for side, name, bare in problem.family.support.edges:
        if bare and name in problem.ranges:
            lowest, highest = problem.ranges[name]
            cuts |= highest < data.last_seen if side else lowest > data.first_failure
    return cuts


def beyond_span(support: Support, data: Data) -> Any:
    """Which rows no parameters could give, though `Data` takes them."""
    lower, upper = support.span
    beyond = np.zeros(data.times.shape, bool)
    if lower != data.origin:
        beyond = beyond | (data.upper <= lower)
    if upper < np.inf:
        beyond = beyond | (data.lower >= upper)
    return beyond & (data.count > 0)


def check_rows(family: Family, data: Data) -> None:
    """Raise for the first row of one sample that this family cannot give."""
    raise_first_fault(data.columns, data.signed)
    if (beyond := beyond_span(family.support, data)).any():
        lower, upper = family.support.span
        problem = f"{family.name} takes only values strictly between {lower:g} and {upper:g}"
        raise DataError(problem, int(beyond.argmax()))

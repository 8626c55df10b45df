"""Whether two fits are of the same data, and whether one model lies well inside the other."""

import numpy as np

from jaxlife.covariates.model import Regression
from jaxlife.covariates.modes import uses_causes
from jaxlife.errors import InputError, Status
from jaxlife.families.catalogue import as_family
from jaxlife.families.combinators.competing import Competing
from jaxlife.families.combinators.exponentiated import Exponentiated
from jaxlife.families.family import Family
from jaxlife.fitting.arguments import covariates_of
from jaxlife.fitting.results import Fit

# Built-in families, each with those that it holds at ordinary values of its parameters.
_WITHIN = {
    "weibull": ("exponential",),
    "gamma": ("exponential",),
    "gompertz_rate": ("exponential",),
    "exponentiated_weibull": ("exponential", "weibull"),
    "generalized_gamma": ("exponential", "weibull", "gamma"),
    "prentice_gamma": ("exponential", "weibull", "gamma", "lognormal"),
}


def check_same_data(smaller: Fit, larger: Fit) -> None:
    if uses_causes(smaller.family, smaller.data) != uses_causes(larger.family, larger.data):
        raise InputError("these fits are of different data: only one of them uses the causes")
    first, second = smaller.data, larger.data.with_origin(smaller.data.origin)
    names = ["lower", "upper", "count", "entry", "cutoff"]
    names += ["cause"] * uses_causes(smaller.family, smaller.data)
    for name in names:
        if not np.array_equal(getattr(first, name), getattr(second, name)):
            raise InputError(
                f"these fits are of different data: {first.describe()}, and {second.describe()}. "
                "A likelihood ratio needs the same rows, in the same order"
            )
    for name in set(covariates_of(smaller.family)) & set(covariates_of(larger.family)):
        if not np.array_equal((first.covariates or {})[name], (second.covariates or {})[name]):
            raise InputError(f"these fits are of different data: the covariate {name!r} differs")


def is_regular(smaller: Fit, larger: Fit) -> bool:
    """Whether the smaller model is known to lie inside the larger one, and on no edge of it."""
    bounds = larger._problem.bounds
    on_bound = any(smaller.params.get(name) in ends for name, ends in bounds.items())
    if on_bound or Status.AT_BOUND in (smaller.status, larger.status):
        return False
    if larger.family.support.moves(larger.free):
        return False
    inner, outer = _without_covariates(smaller.family), _without_covariates(larger.family)
    held = all(smaller._problem.fixed.get(k) == v for k, v in larger._problem.fixed.items())
    simple = inner == outer or not bounds
    return held and simple and _holds(outer, inner, smaller) and _spans_terms(smaller, larger)


def _holds(outer: Family, inner: Family, smaller: Fit) -> bool:
    if outer == inner or (isinstance(outer, Exponentiated) and outer.base == inner):
        return True
    if isinstance(outer, Competing) and isinstance(inner, Competing):  # causes keep modes apart
        pairs = zip(outer.components, inner.components, strict=False)
        alike = outer.modes == inner.modes and uses_causes(inner, smaller.data)
        return alike and all(_holds(*pair, smaller) for pair in pairs)
    held = _WITHIN.get(outer.name, ())
    return inner.name in held and (outer, inner) == (as_family(outer.name), as_family(inner.name))


def _spans_terms(smaller: Fit, larger: Fit) -> bool:
    """Whether each of the smaller's predictors is one that the larger can form."""
    if not isinstance(smaller.family, Regression):
        return True
    outer = larger.family.blocks if isinstance(larger.family, Regression) else {}
    for name, (_, columns) in smaller.family.blocks.items():
        terms, among = smaller.data.columns.design[:, columns], np.ones((len(larger.data.times), 1))
        if name in outer:
            among = larger.data.columns.design[:, outer[name][1]]
        left = terms - among @ np.linalg.lstsq(among, terms)[0]
        if (np.linalg.norm(left, axis=0) > 1e-8 * np.linalg.norm(terms, axis=0)).any():
            return False
    return True


def _without_covariates(family: Family) -> Family:
    return family.base if isinstance(family, Regression) else family

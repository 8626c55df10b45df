"""What a method is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.data.data import Data
from jaxlife.errors import DataError, InputError
from jaxlife.families.distribution import Distribution
from jaxlife.families.family import Family
from jaxlife.families.location_scale import LogLocationScale
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Params
from jaxlife.methods.locations import Locations


class Flaw(IntEnum):
    """Why a sample was turned away before any search."""

    NONE = 0
    BAD_ROW = 1
    TOO_FEW = 2
    NO_FAILURES = 3
    CENSORING = 4
    ARRAY_LENGTH = 5
    LOCATION = 6
    DEGENERATE = 7
    UNSETTLED = 8  # Turnbull's estimate did not converge


class Task(NamedTuple):
    """One sample to fit."""

    family: Family
    data: Data
    fixed: Params
    bounds: dict[str, tuple[Any, Any]]

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.family.names if name not in self.fixed)

    @property
    def ranges(self) -> dict[str, tuple[Any, Any]]:
        """The bounds, and each fixed value as bounds that meet."""
        return self.bounds | {name: (value, value) for name, value in self.fixed.items()}

    def unrestricted(self, name: str | None) -> bool:
        return name in self.free and name not in self.bounds


class Views(NamedTuple):
    """Outlines of parts of a sample, from which to look for other local optima."""

    size: int
    outline: Callable[[Array], Outline]
    needed: Array


@dataclass(frozen=True)
class Criterion:
    """What to minimise, and what is known about it.

    The search covers the free parameters other than `solved`, which `complete` then works out.
    A closed-form estimator solves them all. `loss` and `residuals` take the parameters and one
    of the `smoothing` levels, which are gone through in order.
    """

    loss: Callable[[Params, Array], Array]
    outline: Outline
    locations: Locations
    residuals: Callable[[Params, Array], Array] | None = None
    local_loss: Callable[[Params, Array], Array] | None = None  # quicker, to second order
    solved: tuple[str, ...] = ()
    complete: Callable[[Params], Params] = dict
    objective: Callable[[Params], Array] | None = None  # the value to report, if not the loss
    smoothing: tuple[float, ...] = (0.0,)
    views: Views | None = None
    smooth: bool = True  # False where nothing is known of it
    unimodal: bool = False  # so a search that runs away needs no second opinion
    flaws: dict[Flaw, Any] = field(default_factory=dict)
    then: Method | None = None  # estimates the solved parameters, with the others held


class Method:
    """The base of all methods. They are pytrees, so weights can be differentiated."""

    name: ClassVar[str]
    reports_likelihood: ClassVar[bool] = False  # its objective is -loglik
    accepts_padding: ClassVar[bool] = True
    needs_ranks: ClassVar[bool] = False  # it takes no censoring but that by rank

    @property
    def label(self) -> str:
        return self.name

    @property
    def has_residuals(self) -> bool:
        return False

    def criterion(self, task: Task) -> Criterion:
        raise NotImplementedError

    def padded(self, rows: int) -> Method:
        """This method with its per-row arrays padded, so that their length compiles nothing."""
        return self

    def frozen(self, family: Family, sample: Data, x64: bool = True) -> Method:
        """This method with the user's function, if it has one, as that computes now."""
        return self

    def fingerprint(self, family: Family, sample: Data) -> str:
        """Changes when a variable that the user's function reads does. Empty if it cannot tell."""
        return ""

    def distribution(self, family: Family, params: Params, n: Any) -> Distribution:
        """The estimated distribution, given the estimates from `n` units."""
        return Distribution(family, params)


def refuse(method: str, task: Task, *features: str) -> None:
    """Raise if the data has any of these features, which `method` would otherwise ignore."""
    columns = task.data.columns
    present = {
        "late entry": columns.entry is not None,
        "covariates": columns.design is not None,
        "left or interval censoring": columns.upper is not None,
        "points of a curve": columns.y is not None,
    }
    for feature in features:
        if present[feature]:
            other = "lse" if columns.y is not None else "mle"
            raise DataError(f"{method!r} cannot use data with {feature}; method {other!r} can")


def too_few_units(task: Task) -> Array:
    """A row holds at least one unit, however small its weight."""
    count = task.data.count
    return jnp.where(count > 0, jnp.maximum(count, 1), 0).sum() < len(task.free)


def paper_of(method: str, family: Family) -> LogLocationScale:
    if family.paper is None:
        raise InputError(
            f"{method!r} needs a log-location-scale family, such as weibull or lognormal, and "
            f"{family.name} is not declared as one; 'mle', 'lse' and 'mps' take any family"
        )
    return family.paper


def weighted_mean(values: Array, weights: Array) -> Array:
    return (weights * values).sum() / weights.sum()


def masked_sum(values: Array, weights: Array) -> Array:
    """A weighted sum in which a weight of 0 also silences an infinite value."""
    return (weights * jnp.where(weights > 0, values, 0.0)).sum()

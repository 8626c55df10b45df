"""Censoring schemes for simulated tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data import designs
from jaxlife.data.data import Columns, Data, Traits, check_ranks
from jaxlife.errors import InputError, InputTypeError
from jaxlife.families.distribution import Distribution, time_at_hazard, unit_exponentials
from jaxlife.families.family import Family
from jaxlife.families.parameters import Parameter, Params
from jaxlife.runtime.host import whole_number
from jaxlife.runtime.precision import as_float


@dataclass(frozen=True)
class Censoring:
    """The base of the schemes, and itself the scheme with no censoring."""

    def design(self, n: int, rows: int, covariates: Any) -> designs.Design:
        return UnitByUnit(self.settings(n), np.int32(n), covariates, type(self), rows)

    def settings(self, n: int) -> Any:
        """The scheme's numbers for `censor`. They are values, so new ones compile nothing."""
        return ()

    @staticmethod
    def censor(settings: Any, key: Array, times: Array) -> tuple[Columns, bool]:
        """What is seen of the sorted `times`, and whether all failures still come first."""
        return Columns(times), True


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class UnitByUnit:
    settings: Any
    n: Any
    covariates: Any
    scheme: type[Censoring] = field(metadata={"static": True})
    rows: int = field(metadata={"static": True})

    def observe(self, key: Array, family: Family, params: Params) -> Data:
        at_risk = as_float(self.n - jnp.arange(self.rows))
        design = self.covariates
        if design is None:
            times = designs.ordered_lifetimes(key, family, params, at_risk)
        else:
            family, params = family.for_rows(params, design)
            times = time_at_hazard(family, unit_exponentials(self.rows, key), params)
            times, order = jax.lax.sort_key_val(
                jnp.where(at_risk > 0, times, jnp.inf), jnp.arange(self.rows)
            )
            design = design[order]
        columns, ordered = self.scheme.censor(self.settings, jax.random.fold_in(key, 1), times)
        return Data.of(columns._replace(design=design, size=self.n), Traits(ordered=ordered))


def _stopped(times: Array, stop: Array) -> Columns:
    return Columns(jnp.minimum(times, stop), failed=times <= stop)


@dataclass(frozen=True)
class TypeI(Censoring):
    """The test stops at `time`."""

    time: float

    def __post_init__(self) -> None:
        Parameter("time").check(self.time)

    def settings(self, n: int) -> Any:
        return np.float64(self.time)

    @staticmethod
    def censor(settings: Any, key: Array, times: Array) -> tuple[Columns, bool]:
        return _stopped(times, settings), True


@dataclass(frozen=True)
class TypeII(Censoring):
    """The test stops when `failures` units have failed."""

    failures: int

    def __post_init__(self) -> None:
        whole_number("failures", self.failures)

    def settings(self, n: int) -> Any:
        if self.failures > n:
            raise InputError(f"a test of {n} units cannot run to {self.failures} failures")
        return np.int32(self.failures)

    @staticmethod
    def censor(settings: Any, key: Array, times: Array) -> tuple[Columns, bool]:
        # Each time is read once: computed again, it could round differently and undo the tie.
        failed = jnp.arange(len(times)) < settings
        return Columns(jax.lax.cummax(jnp.where(failed, times, 0.0)), failed=failed), True


@dataclass(frozen=True)
class RandomCensoring(Censoring):
    """Each unit is withdrawn at an independent time from `dist`."""

    dist: Distribution

    def __post_init__(self) -> None:
        if not isinstance(self.dist, Distribution):
            raise InputTypeError(
                "RandomCensoring takes a distribution, such as jl.exponential(scale=100)"
            )

    def settings(self, n: int) -> Any:
        return self.dist

    @staticmethod
    def censor(settings: Any, key: Array, times: Array) -> tuple[Columns, bool]:
        return _stopped(times, settings.sample(key, times.shape)), False


@dataclass(frozen=True)
class Inspection(Censoring):
    """Failures are found only at these `times`, and the test stops at the last."""

    times: Sequence[float]

    def __post_init__(self) -> None:
        times = Parameter("times").check(self.times)
        if times.ndim != 1 or not times.size or (np.diff(times) <= 0).any():
            raise InputError("inspection times must be a list that rises strictly")
        object.__setattr__(self, "times", tuple(times.tolist()))

    def settings(self, n: int) -> Any:
        return designs.inspection_grid(np.array(self.times))

    @staticmethod
    def censor(settings: Any, key: Array, times: Array) -> tuple[Columns, bool]:
        lower, upper = designs.inspected(times, jnp.inf, settings)
        return Columns(lower, upper=upper), False


@dataclass(frozen=True)
class MultiplyTypeII(Censoring):
    """Only the failures of these `ranks`, counted from 1, are seen."""

    ranks: Sequence[int]

    def __post_init__(self) -> None:
        object.__setattr__(self, "ranks", tuple(check_ranks(self.ranks, 2**53).tolist()))

    def design(self, n: int, rows: int, covariates: Any) -> designs.Design:
        _refuse_covariates(self, covariates)
        return designs.of_ranks(check_ranks(self.ranks, n), n)


@dataclass(frozen=True)
class ProgressiveTypeII(Censoring):
    """At failure i, `removals[i]` survivors are withdrawn. The last failure ends the test."""

    removals: Sequence[int]

    def __post_init__(self) -> None:
        removals = tuple(whole_number("each of removals", r, least=0) for r in self.removals)
        whole_number("the number of removals", len(removals))
        object.__setattr__(self, "removals", removals)

    def design(self, n: int, rows: int, covariates: Any) -> designs.Design:
        _refuse_covariates(self, covariates)
        removals = np.array(self.removals)
        spare = n - len(removals) - removals.sum()
        if spare < 0:
            raise InputError(f"these removals need {n - spare} units, but n is {n}")
        removals[-1] += spare
        return designs.of_withdrawals(removals)


def _refuse_covariates(scheme: Censoring, covariates: Any) -> None:
    if covariates is not None:
        raise InputError(f"{type(scheme).__name__} does not keep track of units' covariates")

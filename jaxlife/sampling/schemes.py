"""Censoring schemes for simulated tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxlife.data.data import check_ranks
from jaxlife.errors import InputError, InputTypeError
from jaxlife.families.family import Distribution
from jaxlife.families.parameters import Parameter
from jaxlife.runtime.host import whole_number
from jaxlife.sampling.censoring import AtFailure, AtTime, Uncensored, inspection_grid
from jaxlife.sampling.life_test import LifeTest, of_ranks, of_units, of_withdrawals


@dataclass(frozen=True)
class Censoring:
    """The base of the schemes, and itself the scheme with no censoring."""

    def life_test(self, n: int, rows: int, design: Any) -> LifeTest:
        """A test of `n` units, padded to `rows`, with this design matrix or None."""
        return of_units(Uncensored(), n, rows, design, ordered=True)


@dataclass(frozen=True)
class TypeI(Censoring):
    """Stop the test at a time.

    Parameters
    ----------
    time : float
        Units that are still running then are suspended.

    Examples
    --------
    >>> import jaxlife as jl
    >>> scheme = jl.TypeI(time=2.0)
    >>> jl.simulate(jl.exponential(scale=1), 12, 100, censoring=scheme).rows[0]["failed"]
    0
    """

    time: float

    def __post_init__(self) -> None:
        if Parameter("time").check(self.time).size != 1:
            raise InputError("the time must be one number")

    def life_test(self, n: int, rows: int, design: Any) -> LifeTest:
        return of_units(AtTime(np.float64(self.time)), n, rows, design, ordered=True)


@dataclass(frozen=True)
class TypeII(Censoring):
    """Stop the test at a failure.

    Parameters
    ----------
    failures : int
        How many units fail.

    Examples
    --------
    >>> import jaxlife as jl
    >>> scheme = jl.TypeII(failures=5)
    >>> jl.simulate(jl.exponential(scale=1), 12, 100, censoring=scheme).rows[0]["failed"]
    0
    """

    failures: int

    def __post_init__(self) -> None:
        whole_number("failures", self.failures)

    def life_test(self, n: int, rows: int, design: Any) -> LifeTest:
        if self.failures > n:
            raise InputError(f"a test of {n} units cannot run to {self.failures} failures")
        return of_units(AtFailure(np.int32(self.failures)), n, rows, design, ordered=True)


@dataclass(frozen=True)
class RandomCensoring(Censoring):
    """Withdraw each unit at a random time, independent of its life.

    Parameters
    ----------
    dist : Distribution
        Of those times.

    Examples
    --------
    >>> import jaxlife as jl
    >>> scheme = jl.RandomCensoring(jl.exponential(scale=9))
    >>> jl.simulate(jl.exponential(scale=1), 12, 100, censoring=scheme).rows[0]["failed"]
    0
    """

    dist: Distribution

    def __post_init__(self) -> None:
        if not isinstance(self.dist, Distribution):
            raise InputTypeError(
                "RandomCensoring takes a distribution, such as jl.exponential(scale=100)"
            )

    def life_test(self, n: int, rows: int, design: Any) -> LifeTest:
        return of_units(AtTime(self.dist), n, rows, design, ordered=False)


@dataclass(frozen=True)
class Inspection(Censoring):
    """Find failures only at inspections, and stop at the last.

    Parameters
    ----------
    times : list of float
        In rising order.

    Examples
    --------
    >>> import jaxlife as jl
    >>> scheme = jl.Inspection([0.5, 1.0, 2.0])
    >>> jl.simulate(jl.exponential(scale=1), 12, 100, censoring=scheme).rows[0]["failed"]
    0
    """

    times: Sequence[float]

    def __post_init__(self) -> None:
        times = Parameter("times").check(self.times)
        if times.ndim != 1 or not times.size or (np.diff(times) <= 0).any():
            raise InputError("inspection times must be a list that rises strictly")
        object.__setattr__(self, "times", tuple(times.tolist()))

    def life_test(self, n: int, rows: int, design: Any) -> LifeTest:
        rule = AtTime(np.float64(np.inf), inspection_grid(np.array(self.times)))
        return of_units(rule, n, rows, design, ordered=False)


@dataclass(frozen=True)
class MultiplyTypeII(Censoring):
    """See only some order statistics.

    Parameters
    ----------
    ranks : list of int
        Counted from 1.

    Examples
    --------
    >>> import jaxlife as jl
    >>> scheme = jl.MultiplyTypeII([2, 3, 8])
    >>> jl.simulate(jl.exponential(scale=1), 12, 100, censoring=scheme).rows[0]["failed"]
    0
    """

    ranks: Sequence[int]

    def __post_init__(self) -> None:
        object.__setattr__(self, "ranks", tuple(check_ranks(self.ranks, 2**53).tolist()))

    def life_test(self, n: int, rows: int, design: Any) -> LifeTest:
        _refuse_covariates(self, design)
        return of_ranks(check_ranks(self.ranks, n), n)


@dataclass(frozen=True)
class ProgressiveTypeII(Censoring):
    """Withdraw survivors at each failure. The last failure ends the test.

    Parameters
    ----------
    removals : list of int
        How many leave at the first failure, the second and so on.

    Examples
    --------
    >>> import jaxlife as jl
    >>> scheme = jl.ProgressiveTypeII([2, 0, 3])
    >>> jl.simulate(jl.exponential(scale=1), 12, 100, censoring=scheme).rows[0]["failed"]
    0
    """

    removals: Sequence[int]

    def __post_init__(self) -> None:
        removals = tuple(whole_number("each of removals", r, least=0) for r in self.removals)
        whole_number("the number of removals", len(removals))
        object.__setattr__(self, "removals", removals)

    def life_test(self, n: int, rows: int, design: Any) -> LifeTest:
        _refuse_covariates(self, design)
        removals = np.array(self.removals)
        spare = n - len(removals) - removals.sum()
        if spare < 0:
            raise InputError(f"these removals need {n - spare} units, but n is {n}")
        removals[-1] += spare
        return of_withdrawals(removals)


def _refuse_covariates(scheme: Censoring, design: Any) -> None:
    if design is not None:
        raise InputError(f"{type(scheme).__name__} does not keep track of units' covariates")

"""What a method is: a loss to minimise, and a statement of the data that it accepts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Flag, IntEnum, auto
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.positions import Plotted
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import epsilon
from jaxlife.runtime.precision import is_traced


class Accepts(Flag):
    """Kinds of data besides complete samples."""

    SUSPENSIONS = auto()  # at any time, and not only at a failure
    SKIPPED_RANKS = auto()
    INTERVALS = auto()
    LATE_ENTRY = auto()
    CUTOFFS = auto()
    COVARIATES = auto()
    CAUSES = auto()
    CURVES = auto()
    PADDING = auto()  # rows with a count of 0, added so that similar samples share a program

    ANY_CENSORING = SUSPENSIONS | SKIPPED_RANKS | INTERVALS


class Flaw(IntEnum):
    """Why a sample was turned away before any search."""

    NONE = 0
    BAD_ROW = 1
    TOO_FEW = 2
    NO_FAILURES = 3
    CENSORING = 4
    ARRAY_LENGTH = 5
    SUPPORT = 6
    DEGENERATE = 7
    UNSETTLED = 8  # Turnbull's estimate did not converge
    NO_SOLUTION = 9  # of a method's equations; this alone is known only after the search


class Method:
    """The base of all methods. They are pytrees, so weights can be differentiated."""

    name: ClassVar[str]
    accepts: ClassVar[Accepts]
    sum_of_squares: ClassVar[bool] = False  # so Levenberg-Marquardt suits it
    uses_ranks: ClassVar[bool] = True  # so it matters whether the rows are sorted, or tied
    peaks_on_edges: ClassVar[bool] = False  # its optimum may be where an end meets the data

    @property
    def label(self) -> str:
        return self.name

    def loss(self, problem: Problem) -> Loss:
        raise NotImplementedError

    def for_program(self, family: Family, sample: Data, x64: bool = True) -> Method:
        """This method as a compiled program takes it, for samples with the shapes of `sample`."""
        return self

    def distribution(self, family: Family, params: Params, n: Any) -> Distribution:
        """The estimated distribution, given the estimates from `n` units."""
        return Distribution(family, params)


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Problem:
    """What to fit to what: one sample, or a batch with each value given once per sample."""

    family: Family = field(metadata={"static": True})
    method: Method
    data: Data
    fixed: Params
    start: Params
    bounds: dict[str, tuple[Any, Any]]
    settings: Params = field(default_factory=dict)  # a method's, where they differ by sample
    fingerprint: str = field(default="", metadata={"static": True})  # see `own.fingerprint`

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.family.names if name not in self.fixed)

    @property
    def ranges(self) -> dict[str, tuple[Any, Any]]:
        """The bounds, and each fixed value as bounds that meet."""
        return self.bounds | {name: (value, value) for name, value in self.fixed.items()}

    @property
    def has_free_edge(self) -> bool:
        return any(edge.name in self.free for edge in self.family.support.edges)

    def with_edges(self) -> Problem:
        """With the bounds that the data put on each parameter that is an end of the support."""
        bounds, data = dict(self.bounds), self.data
        xp: Any = jnp if is_traced((bounds, data)) else np
        for side, name, bare in self.family.support.edges if self.method.peaks_on_edges else ():
            if bare and name in self.free:
                parameter = self.family.parameter(name)
                lower, upper = bounds.get(name, (parameter.lower, parameter.upper))
                if side == 0:
                    bounds[name] = lower, xp.minimum(upper, data.first_failure)
                else:
                    bounds[name] = xp.maximum(lower, data.last_seen), upper
        return replace(self, bounds=bounds)

    def edge_gap(self, side: int, params: Params) -> Any:
        """How far an end of the support lies outside the data."""
        lower, upper = self.family.support.ends(params)
        return upper - self.data.last_seen if side else self.data.first_failure - lower

    def on_edge(self, params: Params) -> Params:
        """For the parameter of each edge, whether that lies on the data, to rounding."""
        size = abs(self.data.first_failure) + abs(self.data.last_seen)
        return {
            name: self.edge_gap(side, params) <= 256 * epsilon() * size
            for side, name, _ in self.family.support.edges
            if self.method.peaks_on_edges and name in self.free
        }

    def unrestricted(self, name: str | None) -> bool:
        return name in self.free and name not in self.bounds

    def on_bound(self, params: Params) -> Params:
        return {
            name: (params[name] == lower) | (params[name] == upper)
            for name, (lower, upper) in self.bounds.items()
        }


class Solved(NamedTuple):
    """Free parameters that need no search, and how they follow from the others."""

    names: tuple[str, ...] = ()
    by: Callable[[Distribution], Params] | Method = lambda _: {}


@dataclass(frozen=True)
class Loss:
    """What to minimise, as functions of a distribution. Only `value` is required."""

    value: Callable[[Distribution], Array]
    flaws: dict[Flaw, Any] = field(default_factory=dict)
    residuals: Callable[[Distribution], Array] | None = None
    points: Plotted | None = None  # if the method has plotting positions
    solved: Solved = Solved()
    # One that is easier to minimise. It takes the levels of `smoothing` in turn, and ends the same.
    surrogate: Callable[[Distribution, Array], Array] | None = None
    smoothing: tuple[float, ...] = (0.0,)
    must_vanish: bool = False  # it stands for equations, so any other minimum is no estimate

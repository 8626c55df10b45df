"""The arrays of a sample, and each row as an interval, whatever their layout."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxlife.data.checks import faults
from jaxlife.runtime.columns import Table
from jaxlife.runtime.precision import is_traced


class Columns(NamedTuple):
    """The arrays of a sample. Those that it does not need are None, and cost nothing."""

    time: Any  # the exact time, the age of a suspension, or the lower end of an interval
    failed: Any = None
    upper: Any = None
    count: Any = None
    entry: Any = None
    cutoff: Any = None
    rank: Any = None  # of an observed order statistic; 0 for the rows that hold the unseen ones
    y: Any = None
    design: Any = None
    cause: Any = None  # 0 if unknown, or 1 + its place in `Traits.causes`
    size: Any = None  # rows from this index on are padding


class Traits(NamedTuple):
    """What is known about a sample without looking at its values."""

    tie_nodes: int = 1  # how many ranks stand for one row's count
    ordered: bool = False  # sorted by time, with all failures first
    table: Table | None = None
    signed: bool = False  # time runs from -inf, and not from 0
    one_stop: bool = False  # all of a sample's suspensions are at one time
    causes: tuple[str, ...] = ()


class Rows:
    """What `Data` offers to read."""

    columns: Columns
    traits: Traits

    @property
    def _xp(self) -> Any:
        return jnp if is_traced(self.columns) else np

    @property
    def times(self) -> Any:
        """Each row's exact time, age at suspension, or lower end."""
        return self.columns.time

    lower = times

    @property
    def upper(self) -> Any:
        if self.columns.upper is not None:
            return self.columns.upper
        return self._xp.where(self.failed, self.times, np.inf)

    @property
    def failed(self) -> Any:
        """Whether each row is known to have failed, exactly or within an interval."""
        if self.columns.upper is not None:
            return self.columns.upper < np.inf
        if self.columns.failed is not None:
            return self.columns.failed
        return self._xp.ones(self.times.shape, bool)

    @property
    def censored(self) -> Any:
        return ~self.failed

    @property
    def exact(self) -> Any:
        return self.failed if self.columns.upper is None else self.times == self.columns.upper

    @property
    def count(self) -> Any:
        xp, count = self._xp, self.columns.count
        count = xp.ones_like(self.times) if count is None else count
        return count if self.columns.size is None else xp.where(self.real_rows, count, 0.0)

    @property
    def entry(self) -> Any:
        entry = self.columns.entry
        return self._xp.full_like(self.times, self.origin) if entry is None else entry

    @property
    def cutoff(self) -> Any:
        """The age by which each unit had to fail to be in the sample."""
        cutoff = self.columns.cutoff
        return self._xp.full_like(self.times, np.inf) if cutoff is None else cutoff

    @property
    def signed(self) -> bool:
        """Whether zero and negative values are ordinary ones."""
        return self.traits.signed

    @property
    def origin(self) -> float:
        """Internal: the lower end of a left-censored row, and the entry of a unit seen from new."""
        return -np.inf if self.signed else 0.0

    @property
    def y(self) -> Any:
        """The heights of a `Data.curve`, or None."""
        return self.columns.y

    @property
    def cause(self) -> np.ndarray | None:
        """Each failure's label, with None where it is unknown and for a suspension."""
        if self.columns.cause is None:
            return None
        return np.array([None, *self.traits.causes], object)[np.asarray(self.columns.cause)]

    @property
    def covariates(self) -> dict[str, np.ndarray] | None:
        return None if self.traits.table is None else self.traits.table.columns

    @property
    def n(self) -> Any:
        """The number of units."""
        return self.count.sum(axis=-1)

    @property
    def failures(self) -> Any:
        """The number of units known to have failed."""
        return (self.count * self.failed).sum(axis=-1)

    @property
    def first_failure(self) -> Any:
        """Internal: the earliest time by which some unit is known to have failed."""
        return self._xp.where(self.count > 0, self.upper, np.inf).min(axis=-1)

    @property
    def last_seen(self) -> Any:
        """Internal: the latest time that some unit is known to have reached."""
        return self._xp.where(self.count > 0, self.times, self.origin).max(axis=-1)

    @property
    def real_rows(self) -> Any:
        """Internal: which rows are not padding."""
        xp, size, rows = self._xp, self.columns.size, self.times.shape[-1]
        if size is None:
            return xp.ones(self.times.shape, bool)
        index = xp.broadcast_to(xp.arange(rows, dtype=np.int32), self.times.shape)
        return index < xp.asarray(size)[..., None]

    def is_valid(self) -> Any:
        """Internal: whether a sample breaks none of the rules for rows."""
        broken = False
        for rows, _ in faults(self.columns, self.signed):
            broken |= rows
        return ~(broken & self.real_rows).any(axis=-1)

    def describe(self) -> str:
        """What the sample holds, such as "12 failures, 58 right-censored"."""
        if is_traced(self.columns):
            return f"traced, of shape {self.times.shape}"
        if self.times.ndim > 1:
            return f"{len(self.times)} samples of {self.times.shape[-1]} rows"
        if self.y is not None:
            return f"{len(self.y)} points of a CDF"
        inexact = self.failed & ~self.exact
        failures = self.count[self.exact].sum()
        parts = [f"{failures:.15g} failure{'' if failures == 1 else 's'}"]
        for label, rows in {
            "right-censored": self.censored,
            "left-censored": inexact & (self.times == self.origin),
            "interval-censored": inexact & (self.times > self.origin),
            "with late entry": self.entry > self.origin,
            "right-truncated": self.cutoff < np.inf,
        }.items():
            if units := self.count[rows].sum():
                parts.append(f"{units:.15g} {label}")
        return ", ".join(parts)

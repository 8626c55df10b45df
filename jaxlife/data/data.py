"""`Data`: one sample, or a batch of samples, with any censoring."""

from __future__ import annotations

import copy
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxlife.data.checks import faults, flags, numbers, raise_first_fault
from jaxlife.errors import DataError
from jaxlife.runtime.columns import Table, as_table
from jaxlife.runtime.precision import is_traced

_MOST_TIE_NODES = 256
_TRACED_TIE_NODES = 32


class Columns(NamedTuple):
    """The arrays of a sample. Those that it does not need are None, and cost nothing."""

    time: Any  # the exact time, the age of a suspension, or the lower end of an interval
    failed: Any = None
    upper: Any = None
    count: Any = None
    entry: Any = None
    rank: Any = None  # of an observed order statistic; 0 for the rows that hold the unseen ones
    y: Any = None
    design: Any = None
    size: Any = None  # rows from this index on are padding


class Traits(NamedTuple):
    """What is known about a sample without looking at its values."""

    tie_nodes: int = 1  # how many ranks stand for one row's count
    ordered: bool = False  # sorted by time, with all failures first
    table: Table | None = None


@jax.tree_util.register_pytree_node_class
class Data:
    """Lifetimes, exact or right-censored.

    For other kinds of sample, see `Data.intervals`, `Data.ranked` and `Data.curve`.

    Parameters
    ----------
    times : array-like
        Each row's time of failure, or age at suspension. Shape (B, n) holds a batch of B samples,
        whose arrays are not copied.
    failed, censored : array-like of bool, optional
        Give one or the other. By default every row is a failure.
    count : array-like, optional
        The number of units in each row.
    entry : array-like, optional
        The age at which each unit came under observation.
    covariates : dict or data frame, optional
        Columns for `jl.regression`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.Data([450, 460, 1150], failed=[True, False, True], count=[1, 20, 2])
    <Data: 3 failures, 20 right-censored>
    """

    columns: Columns
    traits: Traits
    reading: tuple[str, ...] = ()  # how `jl.read` understood the file
    guesses: tuple[str, ...] = ()  # the same, as notes for a fit, where nobody called `jl.read`
    time_name: str = ""  # and the heading of its times

    def __init__(
        self,
        times: Any,
        *,
        failed: Any = None,
        censored: Any = None,
        count: Any = None,
        entry: Any = None,
        covariates: Any = None,
    ) -> None:
        time = _times("times", times)
        if failed is not None and censored is not None:
            raise DataError("give `failed` or `censored`, not both")
        if censored is not None:
            failed = ~flags("censored", censored, time.shape)
        elif failed is not None:
            failed = flags("failed", failed, time.shape)
        self._finish(Columns(time, failed), count, entry, covariates)

    @classmethod
    def intervals(
        cls, lower: Any, upper: Any, count: Any = None, entry: Any = None, covariates: Any = None
    ) -> Data:
        """Failures known to lie in (lower, upper].

        Parameters
        ----------
        lower, upper : array-like
            Equal ends mean an exact time, an infinite upper end a suspension, and a lower end of 0
            left censoring.
        count : array-like, optional
            The number of units in each row.
        entry : array-like, optional
            The age at which each unit came under observation.
        covariates : dict or data frame, optional
            Columns for `jl.regression`.

        Returns
        -------
        Data
            The sample.

        Examples
        --------
        >>> import jaxlife as jl
        >>> jl.Data.intervals([0, 5, 9], [5, 9, float("inf")])
        <Data: 0 failures, 1 right-censored, 1 left-censored, 1 interval-censored>
        """
        time = _times("lower", lower)
        if isinstance(upper, list | tuple):
            upper = [np.inf if end is None else end for end in upper]
        columns = Columns(time, upper=numbers("upper", upper, time.shape))
        if not is_traced(columns):
            exact = time == columns.upper
            if (exact | np.isposinf(columns.upper)).all():
                columns = Columns(time, failed=exact)
        return cls.__new__(cls)._finish(columns, count, entry, covariates)

    @classmethod
    def ranked(cls, times: Any, ranks: Any, n: int) -> Data:
        """A multiply type-II sample, in which only some order statistics were seen.

        Parameters
        ----------
        times : array-like
            In rising order.
        ranks : array-like of int
            Of those times among all the units, from 1.
        n : int
            The number of units.

        Returns
        -------
        Data
            The sample.

        Examples
        --------
        >>> import jaxlife as jl
        >>> jl.Data.ranked([1.2, 3.4], ranks=[1, 2], n=10)
        <Data: 2 failures, 8 right-censored>
        """
        time = _times("times", times)
        ranks = check_ranks(ranks, n)
        if len(ranks) != time.shape[-1]:
            raise DataError(f"lengths differ: {time.shape[-1]} times but {len(ranks)} `ranks`")
        falls = time[..., 1:] < time[..., :-1]
        if time.ndim == 1 and not is_traced(time):
            raise_first_fault(Columns(time))
            if falls.any():
                raise DataError("times must rise with their ranks", int(falls.argmax()) + 1)
        xp = time.__array_namespace__()
        time = xp.where(falls.any(axis=-1, keepdims=True), np.nan, time)

        # The unseen units get one row for each gap, between the observed times on either side.
        unseen = np.diff(ranks, prepend=0, append=n + 1) - 1
        gaps = np.flatnonzero(unseen)
        edge = xp.zeros_like(time[..., :1])
        ends = xp.concat([edge, time, edge + np.inf], axis=-1)
        lower = xp.concat([time, ends[..., gaps]], axis=-1)
        rank = np.broadcast_to(np.append(ranks, 0 * gaps).astype(float), lower.shape)
        count = np.broadcast_to(np.append(np.ones(len(ranks)), unseen[gaps]), lower.shape)
        columns = Columns(lower, count=count, rank=rank)
        if unseen[:-1].any():
            columns = columns._replace(upper=xp.concat([time, ends[..., gaps + 1]], axis=-1))
        elif unseen[-1]:
            columns = columns._replace(failed=rank > 0)
        else:
            columns = Columns(time)
        return cls.of(columns, Traits(ordered=True))

    @classmethod
    def curve(cls, t: Any, y: Any) -> Data:
        """Given points of a CDF, for plain nonlinear regression.

        Parameters
        ----------
        t, y : array-like
            The times, and the heights of the CDF there.

        Returns
        -------
        Data
            For "lse" and the other methods that work from plotting positions.

        Examples
        --------
        >>> import jaxlife as jl
        >>> jl.Data.curve([1, 2, 4], [0.1, 0.3, 0.7])
        <Data: 3 points of a CDF>
        """
        time = _times("t", t)
        return cls.__new__(cls)._finish(Columns(time, y=numbers("y", y, time.shape)))

    def _finish(
        self, columns: Columns, count: Any = None, entry: Any = None, covariates: Any = None
    ) -> Data:
        shape = columns.time.shape
        self.columns = columns._replace(
            count=numbers("count", count, shape), entry=numbers("entry", entry, shape)
        )
        if len(shape) == 1 and not is_traced(self.columns):
            raise_first_fault(self.columns)
            if not self.entry.any():  # or methods that refuse late entry would refuse this
                self.columns = self.columns._replace(entry=None)
        table = None if covariates is None else as_table(covariates, shape[-1])
        self.traits = Traits(self._tie_nodes(), table=table)
        return self

    def _tie_nodes(self) -> int:
        count = self.columns.count
        return tie_nodes(count if count is None or is_traced(self.columns) else count * self.failed)

    @classmethod
    def of(cls, columns: Columns, traits: Traits) -> Data:
        """Internal: assemble without checking."""
        data = cls.__new__(cls)
        data.columns, data.traits = columns, traits
        return data

    def replace(self, **columns: Any) -> Data:
        """Internal: swap columns without checking."""
        data = copy.copy(self)
        data.columns = self.columns._replace(**columns)
        return data

    def select(self, rows: np.ndarray) -> Data:
        """Internal: some rows of one sample."""
        columns = Columns(*(None if a is None else a[rows] for a in self.columns))
        table = self.traits.table and self.traits.table.take(rows)
        return Data.of(columns, self.traits._replace(table=table))

    # Every row as an interval, whatever the layout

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
        return self._xp.zeros_like(self.times) if entry is None else entry

    @property
    def y(self) -> Any:
        """The heights of a `Data.curve`, or None."""
        return self.columns.y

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
        for rows, _ in faults(self.columns):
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
            "left-censored": inexact & (self.times == 0),
            "interval-censored": inexact & (self.times > 0),
            "with late entry": self.entry > 0,
        }.items():
            if units := self.count[rows].sum():
                parts.append(f"{units:.15g} {label}")
        return ", ".join(parts)

    def __repr__(self) -> str:
        return f"<Data: {self.describe()}>"

    def tree_flatten(self) -> tuple[tuple[Columns], Traits]:
        return (self.columns,), self.traits

    @classmethod
    def tree_unflatten(cls, traits: Traits, children: tuple[Columns]) -> Data:
        return cls.of(children[0], traits)


def check_ranks(ranks: Any, n: int) -> np.ndarray:
    ranks = numbers("ranks", ranks)
    if ranks is None or ranks.ndim != 1 or not ranks.size:
        raise DataError("`ranks` must be a list of one or more whole numbers")
    if np.ndim(n) or not float(n).is_integer():
        raise DataError(f"`n` must be a whole number, not {n!r}")
    for broken, problem in (
        (ranks != np.round(ranks), "`ranks` must be whole numbers"),
        ((ranks < 1) | (ranks > n), f"`ranks` must lie between 1 and n = {n}"),
        (np.diff(ranks, prepend=0) <= 0, "`ranks` are out of order: they must rise strictly"),
    ):
        if broken.any():
            raise DataError(problem, int(broken.argmax()))
    return ranks.astype(int)


def tie_nodes(count: Any) -> int:
    if count is None:
        return 1
    if is_traced(count):
        return _TRACED_TIE_NODES
    largest = np.max(count, initial=1.0, where=np.isfinite(count))
    return next((nodes for nodes in (1, 8, 32) if largest < nodes + 0.5), _MOST_TIE_NODES)


def _times(name: str, values: Any) -> Any:
    time = numbers(name, values)
    if time is None or time.ndim not in (1, 2):
        raise DataError(f"`{name}` must be a list of numbers, or a (B, n) array for a batch")
    if 0 in time.shape:
        raise DataError(f"`{name}` is empty")
    return time

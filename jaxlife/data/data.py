"""`Data`: one sample, or a batch of samples, with any censoring."""

from __future__ import annotations

import copy
from typing import Any

import jax
import numpy as np

from jaxlife.data.causes import encoded
from jaxlife.data.checks import flags, numbers, raise_first_fault
from jaxlife.data.rows import Columns, Rows, Traits
from jaxlife.errors import DataError
from jaxlife.runtime.columns import as_table
from jaxlife.runtime.precision import is_traced

_MOST_TIE_NODES = 256
_TRACED_TIE_NODES = 32


@jax.tree_util.register_pytree_node_class
class Data(Rows):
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
    cutoff : array-like, optional
        Right truncation: each unit is in the sample only because it failed by this age.
    signed : bool
        Whether zero and negative values are ordinary ones. The open lower end is then -inf.
    cause : array-like of str, optional
        For `jl.competing`, the mode of each failure: None or "" where it is unknown.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.Data([450, 460, 1150], failed=[True, False, True], count=[1, 20, 2])
    <Data: 3 failures, 20 right-censored>
    """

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
        cutoff: Any = None,
        signed: bool = False,
        cause: Any = None,
    ) -> None:
        time = _times("times", times)
        if failed is not None and censored is not None:
            raise DataError("give `failed` or `censored`, not both")
        if censored is not None:
            failed = ~flags("censored", censored, time.shape)
        elif failed is not None:
            failed = flags("failed", failed, time.shape)
        self._finish(Columns(time, failed), signed, count, entry, cutoff, covariates, cause)

    @classmethod
    def intervals(
        cls,
        lower: Any,
        upper: Any,
        count: Any = None,
        entry: Any = None,
        covariates: Any = None,
        *,
        cutoff: Any = None,
        signed: bool = False,
        cause: Any = None,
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
        cutoff : array-like, optional
            Right truncation: each unit is in the sample only because it failed by this age.
        signed : bool
            Whether zero and negative values are ordinary ones. The open lower end is then -inf.
        cause : array-like of str, optional
            For `jl.competing`, the mode of each failure: None or "" where it is unknown.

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
        return cls.__new__(cls)._finish(columns, signed, count, entry, cutoff, covariates, cause)

    @classmethod
    def ranked(cls, times: Any, ranks: Any, n: int, *, signed: bool = False) -> Data:
        """A multiply type-II sample, in which only some order statistics were seen.

        Parameters
        ----------
        times : array-like
            In rising order.
        ranks : array-like of int
            Of those times among all the units, from 1.
        n : int
            The number of units.
        signed : bool
            Whether zero and negative values are ordinary ones. The open lower end is then -inf.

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
            raise_first_fault(Columns(time), signed)
            if falls.any():
                raise DataError("times must rise with their ranks", int(falls.argmax()) + 1)
        xp = time.__array_namespace__()
        time = xp.where(falls.any(axis=-1, keepdims=True), np.nan, time)

        # The unseen units get one row for each gap, between the observed times on either side.
        unseen = np.diff(ranks, prepend=0, append=n + 1) - 1
        gaps = np.flatnonzero(unseen)
        edge = xp.zeros_like(time[..., :1])
        ends = xp.concat([edge - np.inf if signed else edge, time, edge + np.inf], axis=-1)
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
        return cls.of(columns, Traits(ordered=True, signed=signed))

    @classmethod
    def curve(cls, t: Any, y: Any, *, signed: bool = False) -> Data:
        """Given points of a CDF, for plain nonlinear regression.

        Parameters
        ----------
        t, y : array-like
            The times, and the heights of the CDF there.
        signed : bool
            Whether zero and negative values are ordinary ones. The open lower end is then -inf.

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
        return cls.__new__(cls)._finish(Columns(time, y=numbers("y", y, time.shape)), signed)

    def _finish(
        self,
        columns: Columns,
        signed: bool,
        count: Any = None,
        entry: Any = None,
        cutoff: Any = None,
        covariates: Any = None,
        cause: Any = None,
    ) -> Data:
        shape = columns.time.shape
        self.columns = columns._replace(
            count=numbers("count", count, shape),
            entry=numbers("entry", entry, shape),
            cutoff=numbers("cutoff", cutoff, shape),
        )
        self.traits = Traits(signed=bool(signed))
        if len(shape) == 1 and not is_traced(self.columns):
            raise_first_fault(self.columns, self.signed)
            # Idle columns go, or methods that refuse truncation would refuse this.
            if (self.entry == self.origin).all():
                self.columns = self.columns._replace(entry=None)
            if (self.cutoff == np.inf).all():
                self.columns = self.columns._replace(cutoff=None)
        if cause is not None:
            failed = np.ones(shape, bool) if is_traced(self.failed) else np.asarray(self.failed)
            codes, labels = encoded(cause, failed)
            self.columns = self.columns._replace(cause=codes)
            self.traits = self.traits._replace(causes=labels)
        table = None if covariates is None else as_table(covariates, shape[-1])
        self.traits = self.traits._replace(tie_nodes=self._tie_nodes(), table=table)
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

    def with_traits(self, **traits: Any) -> Data:
        """Internal: swap traits without checking."""
        data = copy.copy(self)
        data.traits = self.traits._replace(**traits)
        return data

    def with_origin(self, origin: float) -> Data:
        """Internal: for a family whose time runs from 0, or from -inf. Nothing is checked."""
        if origin == self.origin:
            return self
        xp, entry, data = self._xp, self.columns.entry, self
        if entry is not None:
            data = data.replace(entry=xp.where(entry == self.origin, origin, entry))
        if self.columns.upper is not None or self.columns.failed is not None:
            open_ended = (self.times == self.origin) & ~self.exact
            data = data.replace(time=xp.where(open_ended, origin, self.times))
        return data.with_traits(signed=origin < 0)

    def without_idle_states(self) -> Data:
        """Internal: a complete sample then needs no survival function, and less compilation."""
        complete = self.columns.upper is None and not is_traced(self.columns) and self.failed.all()
        return self.replace(failed=None) if complete else self

    def select(self, rows: np.ndarray) -> Data:
        """Internal: some rows of one sample."""
        columns = Columns(*(None if a is None else a[rows] for a in self.columns))
        table = self.traits.table and self.traits.table.take(rows)
        return Data.of(columns, self.traits._replace(table=table))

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

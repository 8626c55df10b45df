"""A batch of fits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxlife.data.data import Data
from jaxlife.data.stacking import sample_at
from jaxlife.errors import DataError, FitError, Status
from jaxlife.fitting import diagnosis
from jaxlife.fitting.engine import evaluate, solve_batch
from jaxlife.fitting.request import Request
from jaxlife.fitting.results import Fit, Result
from jaxlife.fitting.solve import Solution
from jaxlife.runtime.batching import take
from jaxlife.runtime.tables import as_text


class Group(NamedTuple):
    """Samples that were fitted together, and their places in the whole batch."""

    places: np.ndarray
    batch: Data
    solution: Solution


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Result):
    """Fits to many samples. Each value is an array, NaN where `ok` is false.

    `fits[i]` is one `Fit`, or raises the error that `jl.fit` would.
    """

    _groups: Sequence[Group]
    _refusals: dict[int, DataError]

    def __len__(self) -> int:
        return len(self.status)

    def __getitem__(self, index: int) -> Fit:
        index = range(len(self))[index]
        if index in self._refusals:
            raise self._refusals[index]
        group = next(group for group in self._groups if index in group.places)
        place = int(np.searchsorted(group.places, index))
        request = select_samples(self._request, index)
        return checked_fit(request, sample_at(group.batch, place), take(group.solution, place))

    def __iter__(self) -> Iterator[Fit]:
        return map(self.__getitem__, range(len(self)))

    def reason(self, index: int) -> str | None:
        """Why a sample has no fit, or None if it has one."""
        try:
            self[index]
        except (DataError, FitError) as error:
            return str(error)
        return None

    @cached_property
    def n(self) -> np.ndarray:
        return _gather(len(self), [(g.places, np.asarray(g.batch.n)) for g in self._groups])

    def _over_samples(self, function: Any, values: Any) -> np.ndarray:
        parts = [
            (group.places, evaluate(function, take(values, group.places), group.batch))
            for group in self._groups
            if group.batch.y is None
        ]
        result = _gather(len(self), parts)
        result[~self.ok] = np.nan
        return result

    def __repr__(self) -> str:
        counts = np.bincount(self.status, minlength=len(Status))
        outcomes = ", ".join(f"{counts[s]} {s.name}" for s in Status if counts[s])
        title = f"{len(self)} fits of {self.family.name} by {self.method.label}: {outcomes}"
        if not self.ok.any():
            return title
        labels = ("5%", "median", "95%")
        rows = [
            {
                "parameter": name,
                **dict(zip(labels, np.nanpercentile(values, [5, 50, 95]), strict=True)),
            }
            for name, values in self.params.items()
        ]
        return f"{title}\n{as_text(rows)}"


def checked_fit(request: Request, data: Data, solution: Solution, solver: Any = "newton") -> Fit:
    if solution.status > Status.AT_BOUND:
        raise diagnosis.failure(request, data, solution)
    return Fit(
        request,
        {name: float(solution.params[name]) for name in request.family.names},
        float(solution.objective),
        Status(int(solution.status)),
        data,
        diagnosis.notes(request, data, solution),
        solver if isinstance(solver, str) else "optax",
    )


def fit_batch(request: Request, batch: Data, x64: bool = True) -> Fits:
    group = Group(np.arange(len(batch.times)), batch, solve_batch(request, batch, x64=x64))
    return assemble(request, len(batch.times), [group], {})


def assemble(
    request: Request, size: int, groups: Sequence[Group], refusals: dict[int, DataError]
) -> Fits:
    status = _gather(size, [(g.places, g.solution.status) for g in groups], Status.INVALID)
    ok = status <= Status.AT_BOUND

    def values(pick: Any) -> np.ndarray:
        return np.where(ok, _gather(size, [(g.places, pick(g.solution)) for g in groups]), np.nan)

    params = {name: values(lambda s, name=name: s.params[name]) for name in request.family.names}
    return Fits(request, params, values(lambda s: s.objective), status, groups, refusals)


def select_samples(request: Request, index: Any) -> Request:
    """The request for some samples of a batch, where values were given per sample."""
    fixed, start, bounds = jax.tree.map(
        lambda a: a[index] if np.ndim(a) else a, (request.fixed, request.start, request.bounds)
    )
    return replace(request, fixed=fixed, start=start, bounds=bounds)


def _gather(
    size: int, parts: list[tuple[np.ndarray, np.ndarray]], fill: Any = np.nan
) -> np.ndarray:
    if len(parts) == 1 and len(parts[0][0]) == size:
        return parts[0][1]
    whole = np.full((size, *(parts[0][1].shape[1:] if parts else ())), fill)
    for places, values in parts:
        whole[places] = values
    return whole

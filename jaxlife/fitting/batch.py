"""A batch of fits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxlife.data.data import Data
from jaxlife.data.stacking import by_layout, sample_at
from jaxlife.errors import DataError, FitError, InputError, Status
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.fitting import diagnosis
from jaxlife.fitting.engine import solve_batch
from jaxlife.fitting.information import covariance_root, loglik_of
from jaxlife.fitting.request import Request
from jaxlife.fitting.results import Fit, Result
from jaxlife.fitting.solve import Solution
from jaxlife.runtime.batching import take
from jaxlife.runtime.tables import as_text


class Group(NamedTuple):
    """Samples that were fitted together, and their places in the whole batch."""

    places: np.ndarray
    request: Request
    batch: Data
    solution: Solution
    members: Sequence[tuple[Family, Data]] = ()  # as they were given, if that was one by one


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Result):
    """Fits to many samples. Each value is an array, NaN where `ok` is false.

    `fits[i]` is one `Fit`, or raises the error that `jl.fit` would.
    """

    _groups: Sequence[Group]
    _refusals: dict[int, InputError]

    def __len__(self) -> int:
        return len(self.status)

    def __getitem__(self, index: int) -> Fit:
        index = range(len(self))[index]
        if index in self._refusals:
            raise self._refusals[index]
        group = next(group for group in self._groups if index in group.places)
        place = int(np.searchsorted(group.places, index))
        request, data = select_samples(group.request, place), sample_at(group.batch, place)
        if group.members:
            family, data = group.members[place]
            request = replace(request, family=family)
        return checked_fit(request, data, take(group.solution, place))

    def __iter__(self) -> Iterator[Fit]:
        return map(self.__getitem__, range(len(self)))

    def reason(self, index: int) -> str | None:
        """Why a sample has no fit, or None if it has one."""
        try:
            self[index]
        except (InputError, FitError) as error:
            return str(error)
        return None

    @cached_property
    def n(self) -> np.ndarray:
        return _gather(len(self), [(g.places, np.asarray(g.batch.n)) for g in self._groups])

    @cached_property
    def _estimated(self) -> Any:
        sizes = [(g.places, np.full(len(g.places), len(g.request.free))) for g in self._groups]
        return _gather(len(self), sizes)

    def _evaluated_loglik(self) -> np.ndarray:
        return self._over_groups(loglik_of)

    def _information_root(self) -> np.ndarray:
        def among_all(request: Request, params: Params, batch: Data) -> np.ndarray:
            root = np.full((len(batch.times), len(self.free), len(self.free)), np.nan)
            rows, spare = (
                list(map(self.free.index, request.free)),
                len(self.free) - len(request.free),
            )
            root[:, rows] = np.pad(
                covariance_root(request, params, batch), [(0, 0), (0, 0), (0, spare)]
            )
            return root

        if not self._groups:
            return np.full((len(self), len(self.free), len(self.free)), np.nan)
        return self._over_groups(among_all)

    def _over_groups(self, function: Callable[[Request, Params, Data], np.ndarray]) -> np.ndarray:
        parts = [
            (g.places, function(g.request, take(self.params, g.places), g.batch))
            for g in self._groups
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
            if not np.isnan(values).all()
        ]
        guesses = (note for g in self._groups for _, data in g.members for note in data.guesses)
        return "\n".join([title, as_text(rows), *(f"Note: {n}" for n in dict.fromkeys(guesses))])


def checked_fit(request: Request, data: Data, solution: Solution) -> Fit:
    solver = "newton" if request.solver == "auto" else request.solver_name
    if solution.status > Status.AT_BOUND:
        raise diagnosis.failure(request, data, solution)
    return Fit(
        request.fingerprinted(data),
        {name: float(solution.params[name]) for name in request.family.names},
        float(solution.objective),
        Status(int(solution.status)),
        data,
        diagnosis.notes(request, data, solution, solver),
        solver,
    )


def fit_batch(request: Request, batch: Data, x64: bool = True) -> Fits:
    group = Group(np.arange(len(batch.times)), request, batch, solve_batch(request, batch, x64=x64))
    return assemble(request, len(batch.times), [group], {})


def assemble(
    request: Request, size: int, groups: Sequence[Group], refusals: dict[int, InputError]
) -> Fits:
    status = _gather(size, [(g.places, g.solution.status) for g in groups], Status.INVALID)
    ok = status <= Status.AT_BOUND

    def values(pick: Any) -> np.ndarray:
        parts = [(g.places, part) for g in groups if (part := pick(g.solution)) is not None]
        return np.where(ok, _gather(size, parts), np.nan)

    params = {
        name: values(lambda s, name=name: s.params.get(name)) for name in request.family.names
    }
    return Fits(request, params, values(lambda s: s.objective), status, groups, refusals)


def fit_layouts(request: Request, batch: Data) -> Fits:
    """Fit each sample of a batch in the layout that it would have alone."""
    groups = []
    refusals: dict[int, InputError] = {}
    for places, part in by_layout(batch):
        own = select_samples(request, places) if len(places) < len(batch.times) else request
        try:
            groups.append(Group(places, own, part, solve_batch(own, part)))
        except DataError as error:
            refusals |= dict.fromkeys(places.tolist(), error)
    if not groups:
        raise refusals[0]
    return assemble(request, len(batch.times), groups, refusals)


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

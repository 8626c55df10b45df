"""A batch of fits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jaxlife.covariates.separate import SeparateRegressions
from jaxlife.data.data import Data
from jaxlife.data.stacking import sample_at
from jaxlife.errors import FitError, InputError, Status
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.fitting.arguments import select_samples
from jaxlife.fitting.estimates import as_estimate
from jaxlife.fitting.information import covariance_root, loglik_of
from jaxlife.fitting.results import Fit, Result, checked_fit, steps_of
from jaxlife.methods.method import Problem
from jaxlife.runtime.batching import take
from jaxlife.runtime.tables import as_text
from jaxlife.search.options import Options
from jaxlife.search.solution import Solution


class Group(NamedTuple):
    """Samples that were fitted together, and their places in the whole batch."""

    places: np.ndarray
    problem: Problem
    solution: Solution
    members: Sequence[tuple[Family, Data]] = ()  # as they were given, if that was one by one


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Result):
    """Fits to many samples, from `jl.fit_many`.

    It has the figures of a `Fit` as arrays, with NaN where `ok` is false. `fits[i]` is one `Fit`,
    or raises the error that `jl.fit` would.

    Attributes
    ----------
    params, stderr, steps : dict of arrays
        One value for each sample.
    status, ok : array
        Each sample's `Status`, and whether it has a fit.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fits = jl.fit_many(jl.exponential, [[1, 2, 6], [4, -1]])
    >>> fits.ok, fits.reason(1)
    (array([ True, False]), 'row 1 (counting from 0): the time is negative')
    """

    _options: Options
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
        problem = group.problem
        family, data = (
            group.members[place]
            if group.members
            else (problem.family, sample_at(problem.data, place))
        )
        problem = replace(select_samples(problem, place, data), family=family)
        return checked_fit(problem, self._options, take(group.solution, place))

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
        return _gather(len(self), [(g.places, np.asarray(g.problem.data.n)) for g in self._groups])

    @cached_property
    def _estimated(self) -> Any:
        if not isinstance(self.family, SeparateRegressions):
            return len(self.free)
        sizes = [(g.places, np.full(len(g.places), len(g.problem.free))) for g in self._groups]
        return _gather(len(self), sizes)

    def _evaluated_loglik(self) -> np.ndarray:
        return self._over_groups(lambda problem, at: loglik_of(problem.family, at, problem.data))

    def _information_root(self) -> np.ndarray:
        size = len(self.free)

        def among_all(problem: Problem, params: Params) -> np.ndarray:
            own, rows = covariance_root(problem, params), list(map(self.free.index, problem.free))
            root = np.full((len(own), size, size), np.nan)
            root[:, rows] = np.pad(own, [(0, 0), (0, 0), (0, size - len(rows))])
            return root

        if not self._groups:
            return np.full((len(self), size, size), np.nan)
        return self._over_groups(among_all)

    def _over_groups(self, function: Callable[[Problem, Params], np.ndarray]) -> np.ndarray:
        parts = [(g.places, function(g.problem, take(self.params, g.places))) for g in self._groups]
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


def assemble(
    problem: Problem,
    options: Options,
    size: int,
    groups: Sequence[Group],
    refusals: dict[int, InputError],
) -> Fits:
    def gathered(each: list[Params], name: str, fill: Any) -> np.ndarray:
        parts = [(g.places, own[name]) for g, own in zip(groups, each, strict=True) if name in own]
        return _gather(size, parts, fill)

    estimates = [as_estimate(g.solution, list(g.solution.params)) for g in groups]
    params = {n: gathered([e.params for e in estimates], n, np.nan) for n in problem.family.names}
    fields = [estimate._asdict() for estimate in estimates]
    objective, status = (
        gathered(fields, "objective", np.nan),
        gathered(fields, "status", Status.INVALID),
    )
    counts = [steps_of(problem, options, group.solution) for group in groups]
    steps = {name: gathered(counts, name, 0) for own in counts for name in own}
    return Fits(problem, params, objective, status, steps, options, groups, refusals)


def _gather(
    size: int, parts: list[tuple[np.ndarray, np.ndarray]], fill: Any = np.nan
) -> np.ndarray:
    if len(parts) == 1 and len(parts[0][0]) == size:
        return parts[0][1]
    whole = np.full((size, *(parts[0][1].shape[1:] if parts else ())), fill)
    for places, values in parts:
        whole[places] = values
    return whole

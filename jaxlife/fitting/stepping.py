"""Solve a batch with the loops on the host, and only `stages` compiled.

That compiles far less than the fused loop does, and no sample waits for a slower one. A small batch
takes single steps in NumPy, and a large one bursts of compiled steps. The same starts, steps and
verdicts give the same results, to rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxlife.errors import Status
from jaxlife.families.parameters import Params
from jaxlife.fitting import stages
from jaxlife.fitting.stages import Departure
from jaxlife.methods.method import Method, Problem
from jaxlife.runtime import progress
from jaxlife.runtime.batching import take, updated
from jaxlife.runtime.lanes import as_block, map_lanes
from jaxlife.runtime.layouts import layout
from jaxlife.runtime.precision import own_settings
from jaxlife.runtime.threads import free_workers, in_parallel
from jaxlife.search.descent import continued
from jaxlife.search.options import Options
from jaxlife.search.solution import Solution, better
from jaxlife.solvers.calculus import Taylor, select
from jaxlife.solvers.newton import Newton, NewtonState, Outcome

_STARTS_AT_ONCE = 12  # it is fixed, so that no sample's result depends on its neighbours


class Penalty(NamedTuple):
    """A method whose loss is added to the problem's, from a program of its own."""

    method: Method
    settings: Params  # each of shape (cases of each sample, samples)
    local: bool = False  # it follows the optimum at the given start, and looks for no other


def solve_by_steps(
    samples: Problem,
    method: Method,
    options: Options,
    rows: int,
    penalty: Penalty | None = None,
    unit: str | None = None,
    bursts: bool = False,
    restarts: Any = 0,
) -> Solution:
    """With a penalty, every sample is solved under each of its settings, which come first."""
    size, workers = len(samples.data.times), free_workers() if bursts else 1
    most = -(-size // (workers * -(-size // (workers * layout(rows).block))))
    restarts = np.broadcast_to(np.int32(restarts), size)
    cases = max(map(len, penalty.settings.values())) if penalty else 1

    def solve_part(first: int) -> Solution:
        part = take(samples, some := slice(first, first + most))
        owners = np.tile(np.arange(len(part.data.times)), cases)
        own = penalty and penalty._replace(
            settings={name: values[:, some].ravel() for name, values in penalty.settings.items()}
        )
        block = as_block(part, rows)
        return _Search(
            block, restarts[some], owners, method, options, rows, own, unit, bursts
        ).solve()

    firsts = range(0, size, most)
    parts = list((in_parallel if bursts else map)(solve_part, firsts))
    return jax.tree.map(lambda *a: np.hstack([b.reshape(cases, -1) for b in a]).ravel(), *parts)


@dataclass(frozen=True)
class _Search:
    """A *case* is a sample under one setting of the penalty. A *lane* is a case from one start."""

    block: Problem
    restarts: np.ndarray  # of each sample
    owners: np.ndarray  # the sample of each case
    method: Method
    options: Options
    rows: int
    penalty: Penalty | None
    unit: str | None  # in which cases count as progress
    bursts: bool  # of compiled steps, in place of single steps in NumPy

    def solve(self) -> Solution:
        every = np.arange(len(self.owners))
        with own_settings(), np.errstate(all="ignore"):
            first = self._departures(every, np.zeros(len(every), np.int32))
            best = None if first is None else self._from_every_start(every, first)
            return self._stage(stages.conclude, self.owners, best, first and first.flaw)

    def _from_every_start(self, every: np.ndarray, first: Departure) -> Solution:
        best = self._descend(every, first, np.full(len(every), np.inf))
        if self.penalty and self.penalty.local:
            return best
        pending = first.wanted & (first.next_least_loss < best.lowest_optimum)
        for index in range(1, first.schedule.starts, _STARTS_AT_ONCE):
            if not (cases := np.flatnonzero(pending)).size:
                break
            indices = np.arange(index, first.schedule.starts, dtype=np.int32)[:_STARTS_AT_ONCE]
            improved, pending[cases] = self._from_more_starts(cases, indices, take(best, cases))
            best = updated(best, cases, improved)
        return best

    def _from_more_starts(
        self, cases: np.ndarray, indices: np.ndarray, best: Solution
    ) -> tuple[Solution, np.ndarray]:
        """All are searched at once, and then count in turn for as long as they are worthwhile."""
        lanes, lowest = np.tile(cases, len(indices)), np.tile(best.lowest_optimum, len(indices))
        departures = self._departures(lanes, np.repeat(indices, len(cases)))
        hopeful = departures.wanted & (departures.least_loss < lowest)
        found = self._descend(lanes, departures._replace(wanted=hopeful), lowest)
        pending = np.ones(len(cases), bool)
        for turn in np.arange(len(lanes)).reshape(len(indices), -1):
            pending &= departures.least_loss[turn] < best.lowest_optimum
            best = select(pending, better(best, take(found, turn)), best)
        return best, pending & (departures.next_least_loss[turn] < best.lowest_optimum)

    def _descend(self, lanes: np.ndarray, departures: Departure, lowest: np.ndarray) -> Solution:
        first, *later = departures.schedule.levels
        to_beat = np.where(departures.rivalled & (not later), lowest, np.inf)
        outcome = self._newton(lanes, departures, first, to_beat)
        for level in later:
            going = departures.wanted & (outcome.status <= Status.AT_BOUND)
            onward = departures._replace(x=outcome.x.T, wanted=going)
            outcome = continued(outcome, self._newton(lanes, onward, level, to_beat), going)
        arguments = (departures.start, _lanes_first(outcome), departures.wanted)
        return self._stage(stages.judge, self.owners[lanes], *arguments)

    def _newton(
        self, lanes: np.ndarray, departures: Departure, level: float, to_beat: np.ndarray
    ) -> Outcome:
        def solver(places: Any) -> Newton:
            def expand(x: Any) -> Taylor:
                return self._expand(lanes[places], take(departures.start, places), x, level)

            box, waiting = _lanes_last(take((departures.box, departures.waiting), places))
            stops = (self.options.max_steps, self.options.tolerance)
            return Newton(expand, box, *stops, to_beat[places], waiting)

        def advanced(places: np.ndarray, state: NewtonState) -> NewtonState:
            if not self.bursts:
                return solver(places).step(state)
            start, waiting = take((departures.start, departures.waiting), places)
            settings = (np.full(len(places), level), to_beat[places], waiting)
            owners, state = self.owners[lanes[places]], _lanes_first(state)
            found = self._stage(stages.advance, owners, start, state, *settings, tuned=True)
            return _lanes_last(found)

        whole, schedule = solver(slice(None)), departures.schedule
        share = 1 / (schedule.starts * len(schedule.levels))  # of a case, at most, that a lane is
        state = jax.tree.map(np.array, whole.init(_lanes_last(departures.x), departures.wanted))
        while (active := np.flatnonzero(state.active)).size:
            part = advanced(active, take(state, (..., active)))
            for old, new in zip(jax.tree.leaves(state), jax.tree.leaves(part), strict=True):
                old[..., active] = new
            progress.advance(share * np.count_nonzero(~part.active), self.unit)
        return whole.outcome(state, schedule.smooth)

    def _expand(self, lanes: np.ndarray, start: Any, x: np.ndarray, level: float) -> Taylor:
        owners, point = self.owners[lanes], (start, x.T, np.full(len(lanes), level))
        local = self._stage(stages.expand, owners, *point, {}, tuned=True)
        if self.penalty:
            method, settings, _ = self.penalty
            apart = replace(self, method=method, options=Options(batched=True))
            point = (*point, take(settings, lanes))  # type: ignore[assignment]
            local = local.plus(apart._stage(stages.expand, owners, *point, tuned=True))
        return _lanes_last(local)

    def _departures(self, lanes: np.ndarray, indices: np.ndarray) -> Departure:
        """The cases of one sample share them."""
        size = len(self.block.data.times)
        distinct, places = np.unique(indices * size + self.owners[lanes], return_inverse=True)
        indices, owners = np.divmod(distinct, size)
        return take(
            self._stage(stages.depart, owners, np.int32(indices), self.restarts[owners]), places
        )

    def _stage(
        self, stage: Callable[..., Any], owners: np.ndarray, *arguments: Any, tuned: bool = False
    ) -> Any:
        # Only a departure reads the given start, so the other programs are shared without it.
        block = self.block if stage is stages.depart else replace(self.block, start={})
        shared = (self.method, self.options)
        return map_lanes(stage, shared, block, owners, arguments, self.rows, tuned or self.bursts)


def _lanes_first(tree: Any) -> Any:
    return jax.tree.map(lambda array: np.moveaxis(array, -1, 0), tree)


def _lanes_last(tree: Any) -> Any:
    return jax.tree.map(lambda array: np.ascontiguousarray(np.moveaxis(array, 0, -1)), tree)

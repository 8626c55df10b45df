"""Run `solve` on one sample, on a batch or under a trace: padding, programs and second passes."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import Any

import jax
import numpy as np

from jaxlife.covariates.modes import uses_causes
from jaxlife.data.data import Data, Traits
from jaxlife.data.stacking import noting_one_stop, padded, sample_at, sized, unpadded
from jaxlife.errors import InputError
from jaxlife.fitting.solve import solve
from jaxlife.fitting.stepping import Penalty, solve_by_steps
from jaxlife.methods.likelihood import ByLikelihood, MaximumLikelihood
from jaxlife.methods.method import Accepts, Method, Problem
from jaxlife.methods.own import OwnFunction
from jaxlife.runtime.batching import map_samples, take, updated
from jaxlife.runtime.devices import on_accelerator, on_host
from jaxlife.runtime.layouts import layout
from jaxlife.runtime.packing import Packed, packed
from jaxlife.runtime.programs import WORTH_TUNING, batch_bucket, run, single_bucket
from jaxlife.runtime.progress import FITS
from jaxlife.search.options import Options
from jaxlife.search.profiling import multiplier_for
from jaxlife.search.restarts import restarted_on_host
from jaxlife.search.solution import Solution
from jaxlife.search.strategies.catalogue import strategy_for
from jaxlife.search.threshold import threshold_of, without_threshold

_STRAGGLERS = 1 / 24
_CHUNKS_FOR_SECOND_PASS = 20
_VALUES_TO_FUSE = 1 << 14
_FEW_SAMPLES = 32


class Driver(Enum):
    """Who runs the loops of a batch. Each gives the same results, to rounding."""

    FUSED = auto()  # one program, in which the samples of a chunk keep in step
    STEPS = auto()  # the host, with the least to compile
    BURSTS = auto()  # the host, which regroups the unfinished searches between compiled steps


def solve_one(
    problem: Problem, options: Options, meanwhile: Callable[[], Any] | None = None
) -> Solution:
    attempt, options = _attempt_for_one(problem, meanwhile), replace(options, thorough=np.True_)

    def attempts(options: Options, _: Any, restarts: range) -> Iterator[Solution]:
        return (attempt(replace(options, restart=np.int32(restart))) for restart in restarts)

    return restarted_on_host(attempt(options), options, problem.method, attempts)


def solve_batch(
    problem: Problem, options: Options | None = None, x64: bool = True, driver: Driver | None = None
) -> Solution:
    """By default the size and the kind of the work choose the driver."""
    small = problem.data.times.size <= _VALUES_TO_FUSE
    with on_host() if small or driver is Driver.STEPS else nullcontext():
        samples, method, rows = _for_batch(problem, x64)
        if driver is None:
            few = len(samples.data.times) * rows <= _VALUES_TO_FUSE and not fuses_quickly(problem)
            driver = Driver.STEPS if few else driver_for_many(problem, x64)
        options = replace(options or Options(), batched=True, fused=True)
        return _Batch(samples, problem.method, method, rows, driver, x64).solve(options)


def driver_for_many(problem: Problem, x64: bool = True) -> Driver:
    """Where searches differ much in length, a fused loop would spend its time on the slowest."""
    starts = strategy_for(without_threshold(problem.family)).starts
    free = problem.free
    varied = len(free) > 2 or threshold_of(problem.family) in free or (starts > 1 and len(free) > 1)
    plain = problem.data.columns.design is None
    return Driver.BURSTS if varied and plain and x64 and not on_accelerator() else Driver.FUSED


@dataclass(frozen=True)
class _Batch:
    samples: Problem
    given_method: Method
    method: Method  # as compiled programs take it
    rows: int
    driver: Driver
    x64: bool

    def solve(self, options: Options) -> Solution:
        size = len(self.samples.data.times)
        long = size > _CHUNKS_FOR_SECOND_PASS * layout(self.rows).lanes
        second_pass_pays = long and self.driver is not Driver.STEPS
        hasty = replace(options, stragglers=np.float32(second_pass_pays * _STRAGGLERS))
        best = self._attempt(hasty, self.samples, np.zeros(size, np.int32), FITS)
        if best.interrupted.any():
            (finished,) = self._attempts(options, best.interrupted, range(1))
            best = updated(best, best.interrupted, finished)
        return restarted_on_host(best, options, self.method, self._attempts)

    def _attempts(self, options: Options, mask: np.ndarray, restarts: range) -> list[Solution]:
        """All at once, since they are usually too few to fill a chunk."""
        places = np.flatnonzero(mask)
        some = take(self.samples, np.tile(places, len(restarts)))
        found = self._attempt(options, some, np.array(restarts, np.int32).repeat(len(places)))
        return [take(found, turn) for turn in np.arange(len(found.status)).reshape(-1, len(places))]

    def _attempt(
        self, options: Options, some: Problem, restarts: np.ndarray, unit: str | None = None
    ) -> Solution:
        if self.driver is not Driver.FUSED and options.solver == "newton":
            bursts = self.driver is Driver.BURSTS
            return solve_by_steps(
                some, self.method, options, self.rows, None, unit, bursts, restarts
            )
        if self.driver is Driver.STEPS and len(restarts) <= _FEW_SAMPLES * len(set(restarts)):
            return _one_by_one(replace(some, method=self.given_method), options, restarts)
        shared, batch = (self.method, options), (some, restarts)
        found = map_samples(_solve_restart, shared, batch, self.rows, x64=self.x64, unit=unit)
        if found.stalled is not None:
            return found
        none = np.zeros(len(found.status), np.int32)
        return found._replace(first_steps=none, stalled=none > 0)


def solve_penalised(problem: Problem, penalty: Penalty) -> Solution:
    """A batch, without restarts. Only the penalty's program is compiled for each kind of it."""
    with on_host():
        samples, method, rows = _for_batch(problem)
        options = Options(batched=True, fused=True)
        return solve_by_steps(samples, method, options, rows, penalty, FITS)


def fuses_quickly(problem: Problem) -> bool:
    """Whether the fused loop is the better choice even for a few samples.

    With a closed form for one parameter of a plain family, it compiles as fast as the stages do.
    """
    closed_form = isinstance(problem.method, MaximumLikelihood) and multiplier_for(problem)
    return bool(closed_form and len(problem.free) <= 2)


def _one_by_one(batch: Problem, options: Options, restarts: np.ndarray) -> Solution:
    """With the program of a single fit, which is likely to be there already."""
    found = []
    for index, restart in enumerate(restarts):
        sample = take(replace(batch, method=None, data=None), index)  # type: ignore[arg-type]
        sample = replace(sample, method=batch.method, data=sample_at(batch.data, index))
        found.append(_attempt_for_one(sample)(replace(options, restart=restart)))
    return jax.tree.map(lambda *values: np.array(values), *found)


def _attempt_for_one(
    problem: Problem, meanwhile: Callable[[], Any] | None = None
) -> Callable[[Options], Solution]:
    rows = len(problem.data.times)
    if Accepts.PADDING in problem.method.accepts:
        rows = single_bucket(rows)
    sample, large = _per_sample(problem, padded(problem.data, rows)), rows > WORTH_TUNING
    sample = replace(sample, method=problem.method.for_program(problem.family, sample.data))

    def attempt(options: Options) -> Solution:
        options = replace(options, batched=False, fused=large)
        return run(_solve_packed, sample, options, tuned=large, meanwhile=meanwhile).unpacked()

    return attempt


def _for_batch(problem: Problem, x64: bool = True) -> tuple[Problem, Method, int]:
    """The samples and the method as compiled programs take them, and the rows to pad to."""
    batch, may_pad = problem.data, Accepts.PADDING in problem.method.accepts
    batch = batch if may_pad else unpadded(batch)
    rows = batch_bucket(batch.times.shape[-1]) if may_pad else batch.times.shape[-1]
    samples = _per_sample(problem, batch)
    if isinstance(problem.method, ByLikelihood) and not multiplier_for(problem):
        samples = replace(samples, data=noting_one_stop(samples.data))
    samples = replace(samples, data=sized(samples.data))
    method = problem.method.for_program(problem.family, _one_of(samples.data, rows), x64)
    return samples, method, rows


def solve_traced(problem: Problem, options: Options) -> Solution:
    data = Data.of(problem.data.columns, problem.data.traits._replace(table=None))
    # JAX would remember the trace of a user's function, whatever that reads.
    own = isinstance(problem.method, OwnFunction) or not isinstance(options.solver, str)
    traced = jax.jit(partial(_solve_sample)) if own else _solve_remembered
    one = partial(traced, (problem.method, replace(options, traced=True)))
    return (jax.vmap(one) if data.times.ndim == 2 else one)(_per_sample(problem, data))


def over_samples(
    function: Callable[[Any, Any], Any], params: Any, data: Data, shared: Any = ()
) -> Any:
    """`function(shared, (params, data))`, compiled, for one sample or for each of a batch."""
    rows = data.times.shape[-1]
    if data.times.ndim == 2:
        return map_samples(function, shared, (params, sized(data)), batch_bucket(rows))
    params = jax.tree.map(np.float64, params)
    result = run(
        function, shared, (params, padded(data, single_bucket(rows))), tuned=rows > WORTH_TUNING
    )
    return jax.tree.map(np.array, result)


def _solve_packed(problem: Problem, options: Options) -> Packed:
    return packed(solve(problem, options))


def _solve_sample(shared: tuple[Method, Options], sample: Problem) -> Solution:
    method, options = shared
    found = solve(replace(sample, method=method), options)
    # Without a first solver these are 0, and each array that a program returns costs time.
    return found._replace(first_steps=None, stalled=None) if options.solver == "newton" else found


def _solve_restart(shared: tuple[Method, Options], lane: tuple[Problem, jax.Array]) -> Solution:
    (method, options), (sample, restart) = shared, lane
    return _solve_sample((method, replace(options, restart=restart)), sample)


_solve_remembered = jax.jit(_solve_sample)


def _per_sample(problem: Problem, data: Data) -> Problem:
    """Without the method, which samples share, and with every other value once for each."""
    values: Any = (problem.fixed, problem.start, problem.bounds)
    batch = data.times.shape[:-1]
    if not uses_causes(problem.family, data):
        data = data.replace(cause=None)
    if not problem.method.uses_ranks:  # so that a sample and its replicates share their programs
        data = Data.of(data.columns, Traits(signed=data.signed))
    if any(np.shape(leaf) not in ((), batch) for leaf in jax.tree.leaves(values)):
        raise InputError("each value in fixed, start and bounds must be one number per sample")
    if batch:
        values = jax.tree.map(lambda a: a.__array_namespace__().broadcast_to(a, batch), values)
    return Problem(problem.family, None, data, *values)  # type: ignore[arg-type]


def _one_of(batch: Data, rows: int) -> Data:
    """The shapes of one padded sample."""

    def shape(column: Any) -> jax.ShapeDtypeStruct:
        return jax.ShapeDtypeStruct((rows, *column.shape[2:])[: column.ndim - 1], column.dtype)

    return jax.tree.map(shape, batch)

"""Run `solve` on one sample, on a batch or under a trace: padding, programs and second passes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np

from jaxlife.data.data import Data, Traits
from jaxlife.data.stacking import padded, sample_at, sized, unpadded
from jaxlife.errors import InputError
from jaxlife.fitting.solve import solve
from jaxlife.fitting.stepping import Penalty, solve_by_steps
from jaxlife.methods.likelihood import MaximumLikelihood
from jaxlife.methods.method import Accepts, Method, Problem
from jaxlife.methods.own import OwnFunction
from jaxlife.runtime.batching import layout, map_samples, take, updated
from jaxlife.runtime.devices import on_accelerator
from jaxlife.runtime.packing import Packed, packed
from jaxlife.runtime.programs import WORTH_TUNING, batch_bucket, fusion_pays, run, single_bucket
from jaxlife.runtime.progress import FITS
from jaxlife.search.options import Options
from jaxlife.search.profiling import multiplier_for
from jaxlife.search.restarts import restarted_on_host
from jaxlife.search.solution import Solution

_LANES_PER_STRAGGLER = 24
_CHUNKS_FOR_SECOND_PASS = 20
_VALUES_TO_FUSE = 1 << 14
_FEW_SAMPLES = 32


def solve_one(
    problem: Problem, options: Options, meanwhile: Callable[[], Any] | None = None
) -> Solution:
    attempt, options = _attempt_for_one(problem, meanwhile), replace(options, thorough=np.True_)
    return restarted_on_host(attempt(options), options, problem.method, attempt)


def solve_batch(
    problem: Problem, options: Options | None = None, x64: bool = True, fused: bool | None = None
) -> Solution:
    """By the fused loop, or else by steps on the host. By default the size of the work decides."""
    samples, method, rows = _for_batch(problem, x64)
    options = replace(options or Options(), batched=True, fused=fusion_pays())
    size = len(samples.data.times)
    if fused is None:
        fused = size * rows > _VALUES_TO_FUSE or fuses_quickly(problem)

    def attempt(options: Options, mask: Any = None) -> Solution:
        some = samples if mask is None else take(samples, np.flatnonzero(mask))
        unit = FITS if mask is None else None
        if not fused and options.solver == "newton":
            return solve_by_steps(some, method, options, rows, unit=unit)
        if not fused and len(some.data.times) <= _FEW_SAMPLES:
            return _one_by_one(replace(some, method=problem.method), options)
        found = map_samples(_solve_sample, (method, options), some, rows, x64=x64, unit=unit)
        if found.stalled is not None:
            return found
        none = np.zeros(len(found.status), np.int32)
        return found._replace(first_steps=none, stalled=none > 0)

    lanes = layout(rows).lanes
    second_pass_pays = fused and size > _CHUNKS_FOR_SECOND_PASS * lanes
    stragglers = np.int32(lanes // _LANES_PER_STRAGGLER if second_pass_pays else 0)
    best = attempt(replace(options, stragglers=stragglers))
    if best.interrupted.any():
        best = updated(best, best.interrupted, attempt(options, best.interrupted))
    return restarted_on_host(best, options, method, attempt)


def solve_penalised(problem: Problem, penalty: Penalty) -> Solution:
    """A batch, without restarts. Only the penalty's program is compiled for each kind of it."""
    samples, method, rows = _for_batch(problem)
    options = Options(batched=True, fused=fusion_pays())
    return solve_by_steps(samples, method, options, rows, penalty, FITS)


def fuses_quickly(problem: Problem) -> bool:
    """Whether the fused loop is the better choice even for a few samples.

    With a closed form for one parameter of a plain family, it compiles as fast as the stages do.
    """
    closed_form = isinstance(problem.method, MaximumLikelihood) and multiplier_for(problem)
    return on_accelerator() or bool(closed_form and len(problem.free) <= 2)


def _one_by_one(batch: Problem, options: Options) -> Solution:
    """With the program of a single fit, which is likely to be there already."""
    found = []
    for index in range(len(batch.data.times)):
        sample = take(replace(batch, method=None, data=None), index)  # type: ignore[arg-type]
        sample = replace(sample, method=batch.method, data=sample_at(batch.data, index))
        found.append(_attempt_for_one(sample)(options))
    return jax.tree.map(lambda *values: np.array(values), *found)


def _attempt_for_one(
    problem: Problem, meanwhile: Callable[[], Any] | None = None
) -> Callable[..., Solution]:
    rows = len(problem.data.times)
    if Accepts.PADDING in problem.method.accepts:
        rows = single_bucket(rows)
    sample, large = _per_sample(problem, padded(problem.data, rows)), rows > WORTH_TUNING
    sample = replace(sample, method=problem.method.for_program(problem.family, sample.data))

    def attempt(options: Options, _: Any = None) -> Solution:
        options = replace(options, batched=False, fused=large and fusion_pays())
        return run(_solve_packed, sample, options, tuned=large, meanwhile=meanwhile).unpacked()

    return attempt


def _for_batch(problem: Problem, x64: bool = True) -> tuple[Problem, Method, int]:
    """The samples and the method as compiled programs take them, and the rows to pad to."""
    batch, may_pad = problem.data, Accepts.PADDING in problem.method.accepts
    batch = batch if may_pad else unpadded(batch)
    rows = batch_bucket(batch.times.shape[-1]) if may_pad else batch.times.shape[-1]
    samples = _per_sample(problem, sized(batch))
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


_solve_remembered = jax.jit(_solve_sample)


def _per_sample(problem: Problem, data: Data) -> Problem:
    """Without the method, which samples share, and with every other value once for each."""
    values: Any = (problem.fixed, problem.start, problem.bounds)
    batch = data.times.shape[:-1]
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

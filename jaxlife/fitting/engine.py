"""The host side of fitting: padding, compiled programs, and second tries."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxlife.data.data import Data
from jaxlife.data.stacking import padded, sized, unpadded
from jaxlife.errors import Status
from jaxlife.fitting.request import Request
from jaxlife.fitting.search import SCATTERS, Effort
from jaxlife.fitting.solve import Plan, Solution, solve
from jaxlife.runtime.batching import layout, map_samples, take
from jaxlife.runtime.programs import (
    WORTH_TUNING,
    batch_bucket,
    bind,
    fusion_pays,
    run,
    single_bucket,
)
from jaxlife.solvers.optimality import is_better

_LANES_PER_STRAGGLER = 24
_CHUNKS_FOR_SECOND_PASS = 20


def solve_one(request: Request, data: Data, solver: Any) -> Solution:
    rows = len(data.times)
    if request.method.accepts_padding:
        rows = single_bucket(rows)
    sample = request.sample(padded(data, rows))
    method = request.method.padded(rows).frozen(request.family, sample.data)
    large = rows > WORTH_TUNING

    def attempt(solver: Any, scatter: int = 0) -> Solution:
        shared = (method, Effort(np.int32(scatter), thorough=np.True_))
        program = bind(solve, Plan(request.family, solver, fused=large and fusion_pays()))
        found = run(program, shared, sample, tuned=large)
        return jax.tree.map(np.asarray, found)

    best = attempt(solver)
    if best.doubtful:
        for scatter in range(1, SCATTERS + 1):
            best = _preferred(best, attempt(solver, scatter))
    if best.status > Status.AT_BOUND and not best.flaw and solver != "newton":
        # A first stage can leap over a shallow optimum that Newton's steps alone would find.
        best = _preferred(best, solve_one(request, data, "newton")._replace(stalled=np.True_))
    return best


def solve_batch(request: Request, batch: Data, rescue: bool = True, x64: bool = True) -> Solution:
    if request.method.accepts_padding:
        rows = batch_bucket(batch.times.shape[-1])
    else:
        batch = unpadded(batch)
        rows = batch.times.shape[-1]
    samples = request.sample(sized(batch))
    one = jax.tree.map(lambda a: jax.ShapeDtypeStruct(a.shape[1:], a.dtype), samples.data)
    method = request.method.padded(rows).frozen(request.family, one, x64)
    solver = "newton" if request.solver == "auto" else request.solver

    def attempt(samples: Any, solver: Any, effort: Effort) -> Solution:
        program = bind(solve, Plan(request.family, solver, batched=True, fused=fusion_pays()))
        return map_samples(program, (method, effort), samples, rows, x64=x64)

    def redo(unsolved: np.ndarray, improve: Callable[[Any, Solution], Solution]) -> None:
        if (index := np.flatnonzero(unsolved)).size:
            better = improve(take(samples, index), take(best, index))
            jax.tree.map(lambda whole, part: whole.__setitem__(index, part), best, better)

    def scattered(solver: Any, scatters: range) -> Callable[[Any, Solution], Solution]:
        def improve(samples: Any, so_far: Solution) -> Solution:
            for scatter in scatters:
                so_far = _preferred(so_far, attempt(samples, solver, Effort(np.int32(scatter))))
            return so_far

        return improve

    lanes = layout(rows).lanes
    second_pass_pays = len(batch.times) > _CHUNKS_FOR_SECOND_PASS * lanes
    stragglers = np.int32(lanes // _LANES_PER_STRAGGLER if second_pass_pays else 0)
    best = attempt(samples, solver, Effort(stragglers=stragglers))
    redo(best.interrupted, lambda samples, _: attempt(samples, solver, Effort()))
    if rescue:
        redo(best.doubtful, scattered(solver, range(1, SCATTERS + 1)))
        gave_up = best.doubtful & (best.status == Status.NOT_CONVERGED)
        redo(gave_up, scattered(request.jaxopt_solver, range(3)))
    return best._replace(stalled=best.stalled & (solver != "newton"))


def evaluate(function: Callable[[Any, Any], Any], params: Any, data: Data, shared: Any = ()) -> Any:
    """`function(shared, (params, data))`, compiled, for one sample or for each of a batch."""
    rows = data.times.shape[-1]
    if data.times.ndim == 2:
        return map_samples(function, shared, (params, sized(data)), batch_bucket(rows))
    params = jax.tree.map(np.float64, params)
    result = run(
        function, shared, (params, padded(data, single_bucket(rows))), tuned=rows > WORTH_TUNING
    )
    return jax.tree.map(np.array, result)


def _preferred(old: Solution, new: Solution) -> Solution:
    wins = is_better(new.status, new.objective, old.status, old.objective)
    return jax.tree.map(lambda a, b: np.where(wins, a, b), new, old)

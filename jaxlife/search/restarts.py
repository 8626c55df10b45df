"""When to try again, and how: from scattered starts, and then with another solver."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from jaxlife.errors import Status
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Flaw, Method
from jaxlife.numerics.floats import as_float
from jaxlife.runtime.batching import take, updated
from jaxlife.search.options import Options, jaxopt_solver
from jaxlife.search.solution import Solution, better, keep_best

_OFFSETS = 6


class Round(NamedTuple):
    solver: Any
    restarts: range
    needed: Callable[[Solution], Any]  # judged once, before the round


def rounds(solver: Any, method: Method) -> list[Round]:
    """What follows a first search by `solver`."""

    def scattered(solver: Any) -> Round:
        return Round(solver, range(1, _OFFSETS + 1), lambda best: best.doubtful)

    if solver == "newton":
        rescue = Round(jaxopt_solver(method), range(3), _gave_up)
        return [scattered(solver), rescue]
    # A first stage can leap over a shallow optimum that Newton's steps alone would find.
    alone = Round("newton", range(1), lambda best: ~best.ok & (best.flaw == Flaw.NONE))
    return [scattered(solver), alone, scattered("newton")]


def _gave_up(best: Solution) -> Any:
    return best.doubtful & (best.status == Status.NOT_CONVERGED.value)


def offset(restart: Array, size: int) -> Array:
    """How far a restart moves each start, in the solver's coordinates."""
    offsets = np.random.default_rng(0).normal(0, 1.5, (_OFFSETS + 1, size))
    offsets[0] = 0
    return as_float(offsets)[restart]


def restarted_on_host(
    first: Solution,
    options: Options,
    method: Method,
    attempts: Callable[[Options, Any, range], Iterable[Solution]],
) -> Solution:
    """For one sample or a batch.

    `attempts(options, mask, restarts)` searches the samples in the mask, once for each restart.
    """
    if first.ok.all():
        return first
    best = first
    for solver, restarts, needed in rounds(options.solver, method):
        if (mask := np.array(needed(best))).any():
            part, alone = take(best, mask), np.bool_(solver == "newton" != options.solver)
            own = replace(options, newton_alone=alone) if alone else replace(options, solver=solver)
            for found in attempts(own, mask, restarts):
                part = better(
                    part, found if solver == options.solver else found._replace(stalled=alone)
                )
            best = updated(best, mask, part)
    return best


def restarted_in_trace(
    options: Options,
    method: Method,
    params: Params,
    attempt: Callable[[Options], Solution],
    runaways: bool,
) -> Solution:
    """The first search and the first round, in one loop. A second solver would be too large."""
    _, restarts, needed = rounds(options.solver, method)[0]

    def pending(index: Array, best: Solution) -> Array:
        return (index != 1) & (index <= restarts[-1]) | (index == 1) & needed(best)

    def one(index: Array, _: Solution) -> Solution:
        return attempt(replace(options, restart=index))

    return keep_best(one, pending, params, runaways=runaways)

"""Repeat a fit on samples like its own. Bootstraps, intervals and fit tests are made of this."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from jaxlife.data.data import Data
from jaxlife.errors import InputError
from jaxlife.families.family import Distribution
from jaxlife.families.parameters import Params
from jaxlife.fitting.engine import solve_batch
from jaxlife.fitting.estimates import Estimate, as_estimate
from jaxlife.methods.method import Accepts, Problem
from jaxlife.methods.own import fingerprint
from jaxlife.runtime.batching import in_parallel, layout
from jaxlife.runtime.host import whole_number
from jaxlife.sampling.drawing import draw
from jaxlife.sampling.inferred import sampler_like
from jaxlife.sampling.resampling import resample

Summary = TypeVar("Summary")
Block = tuple[range, Callable[[], Data]]  # the indices of some replicates, and how to draw them

_RESAMPLED_VALUES = 1 << 19


def for_replicates(problem: Problem) -> Problem:
    """The same estimator, to run on generated samples."""
    if problem.fingerprint and fingerprint(problem) != problem.fingerprint:
        raise InputError(
            "the objective reads a variable that has changed since this fit, so refits would "
            "minimise something else. Restore the variable, or fit again"
        )
    return replace(problem, start={})


def over_replicates(
    problem: Problem,
    params: Params,
    summarise: Callable[[Data, Estimate], Summary],
    replicates: int,
    seed: int,
) -> Iterator[Summary]:
    """`summarise(samples, their fits)` for each block of parametric replicates, in order."""
    estimator = for_replicates(problem)

    def refit(block: Block) -> Summary:
        samples = block[1]()
        found = solve_batch(replace(estimator, data=samples))
        return summarise(samples, as_estimate(found, problem.family.names))

    return in_parallel(refit, simulated_blocks(problem, params, replicates, seed))


def simulated_blocks(problem: Problem, params: Params, replicates: int, seed: int) -> list[Block]:
    dist = Distribution(problem.family, params)
    sampler = sampler_like(problem.data, dist)
    blocks = _ranges(replicates, layout(sampler.rows).block)
    return [(one, partial(draw, sampler, dist, seed, one)) for one in blocks]


def resampled_blocks(problem: Problem, _: Params, replicates: int, seed: int) -> list[Block]:
    by_rank = Accepts.SUSPENSIONS not in problem.method.accepts

    def resampled(indices: range) -> Data:
        rng = np.random.default_rng([whole_number("seed", seed, least=0), indices.start])
        return resample(problem.data, len(indices), rng, by_rank)

    blocks = _ranges(replicates, max(1, _RESAMPLED_VALUES // len(problem.data.times)))
    return [(one, partial(resampled, one)) for one in blocks]


def _ranges(replicates: int, size: int) -> list[range]:
    replicates = whole_number("replicates", replicates)
    return [range(first, min(first + size, replicates)) for first in range(0, replicates, size)]

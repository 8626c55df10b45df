"""Repeat a fit on samples like its own. Bootstraps, intervals and fit tests are made of this."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TypeVar

import numpy as np

from jaxlife.covariates.modes import uses_causes
from jaxlife.data.data import Data
from jaxlife.errors import InputError
from jaxlife.families.family import Distribution
from jaxlife.families.parameters import Params
from jaxlife.fitting.engine import Driver, driver_for_many, fuses_quickly, solve_batch
from jaxlife.fitting.estimates import Estimate, as_estimate
from jaxlife.methods.likelihood import MaximumLikelihood
from jaxlife.methods.method import Accepts, Problem
from jaxlife.methods.own import fingerprint
from jaxlife.runtime import progress
from jaxlife.runtime.host import whole_number
from jaxlife.runtime.layouts import samples_at_once
from jaxlife.runtime.threads import in_parallel
from jaxlife.sampling.drawing import draw
from jaxlife.sampling.inferred import sampler_like
from jaxlife.sampling.resampling import resample
from jaxlife.search.solution import Solution

Summary = TypeVar("Summary")
Block = tuple[range, Callable[[], Data]]  # the indices of some replicates, and how to draw them

_RESAMPLED_VALUES = 1 << 19
_SETS_KEPT, _VALUES_KEPT = 4, 1 << 21
_VALUES_TO_FUSE = 1 << 18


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
) -> list[Summary]:
    """`summarise(samples, their fits)` for each block of parametric replicates, in order."""
    return over_numbered_replicates(
        problem, params, lambda _, *block: summarise(*block), replicates, seed
    )


def over_numbered_replicates(
    problem: Problem,
    params: Params,
    summarise: Callable[[range, Data, Estimate], Summary],
    replicates: int,
    seed: int,
) -> list[Summary]:
    """`over_replicates`, with each block's indices first, by which to seed further draws."""
    refits = _refits(problem, params, replicates, seed)
    with progress.showing("refits"), progress.counting(replicates, progress.FITS):
        return list(
            in_parallel(lambda one: summarise(one.indices, *one.samples_and_fits()), refits)
        )


def refit_ahead(problem: Problem, params: Params, replicates: int, seed: int) -> None:
    """Make the first refits now, and with them the programs that the rest need."""
    _refits(problem, params, replicates, seed)[0].samples_and_fits()


@dataclass
class _Refits:
    """One block of replicates, which is drawn and fitted when it is first needed."""

    estimator: Problem
    indices: range
    draw: Callable[[], Data]
    replicates: int  # in all the blocks
    samples: Data | None = None  # kept only where they are small
    fits: Estimate | None = None

    def samples_and_fits(self) -> tuple[Data, Estimate]:
        samples = self.draw() if self.samples is None else self.samples
        if self.fits is None:
            found = refitted(self.estimator, samples, self.replicates)
            self.fits = as_estimate(found, self.estimator.family.names)
        if self.replicates * samples.times.shape[-1] <= _VALUES_KEPT:
            self.samples = samples
        return samples, self.fits


def refits_to_make(problem: Problem, params: Params, replicates: int, seed: int) -> int:
    made = (block.fits for block in _refits(problem, params, replicates, seed))
    return replicates - sum(len(fits.status) for fits in made if fits is not None)


def _refits(problem: Problem, params: Params, replicates: int, seed: int) -> list[_Refits]:
    """They are remembered, so that all targets, bands and tests of one fit share them."""
    for_replicates(problem)  # its objective may have changed since
    replicates, seed = whole_number("replicates", replicates), whole_number("seed", seed, least=0)
    return _remembered(problem, tuple(params.items()), replicates, seed)


@lru_cache(maxsize=_SETS_KEPT)
def _remembered(
    problem: Problem, params: tuple[tuple[str, float], ...], replicates: int, seed: int
) -> list[_Refits]:
    estimator, blocks = (
        for_replicates(problem),
        simulated_blocks(problem, dict(params), replicates, seed),
    )
    return [_Refits(estimator, *block, replicates) for block in blocks]


def refitted(estimator: Problem, samples: Data, replicates: int) -> Solution:
    """One block out of so many replicates. A profile can use the stages of a likelihood again."""
    problem = replace(estimator, data=samples)
    small = replicates * samples.times.shape[-1] <= _VALUES_TO_FUSE
    by_steps = (
        small and isinstance(problem.method, MaximumLikelihood) and not fuses_quickly(problem)
    )
    return solve_batch(problem, driver=Driver.STEPS if by_steps else driver_for_many(problem))


def simulated_blocks(problem: Problem, params: Params, replicates: int, seed: int) -> list[Block]:
    dist = Distribution(problem.family, params)
    sampler = sampler_like(problem.data, dist, uses_causes(problem.family, problem.data))
    blocks = _ranges(replicates, samples_at_once(sampler.rows))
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

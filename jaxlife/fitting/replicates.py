"""Repeat a fit on samples like its own. Bootstraps, intervals and fit tests are all made of this."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from jaxlife.data.data import Data
from jaxlife.data.designs import Design, draw
from jaxlife.data.resampling import resample
from jaxlife.data.twin import twin
from jaxlife.families.distribution import Distribution
from jaxlife.fitting.batch import Fits, fit_batch
from jaxlife.fitting.results import Fit
from jaxlife.runtime.batching import in_parallel, layout
from jaxlife.runtime.host import whole_number

Result = TypeVar("Result")


def over_replicates(
    fit: Fit,
    summarise: Callable[[Data, Fits], Result],
    replicates: int,
    seed: int,
    design: Design | None = None,
    dist: Distribution | None = None,
) -> Iterator[Result]:
    """`summarise(samples, their fits)` for each block of parametric replicates, in order."""
    truth = dist or Distribution(fit.family, fit.params)
    plan = design or twin(fit.data, truth)
    request = fit._request.for_replicates()

    def block(indices: range) -> Result:
        samples = draw(plan, truth.family, truth.params, seed, indices)
        return summarise(samples, fit_batch(request, samples))

    return in_parallel(block, blocks(replicates, plan.rows))


def over_resamples(fit: Fit, replicates: int, seed: int) -> Iterator[Fits]:
    """The fits to each block of nonparametric replicates, in order."""
    request = fit._request.for_replicates()

    def block(indices: range) -> Fits:
        rng = np.random.default_rng([whole_number("seed", seed, least=0), indices.start])
        return fit_batch(request, resample(fit.data, len(indices), rng, fit.method.needs_ranks))

    return in_parallel(block, _ranges(replicates, max(1, 131_072 // len(fit.data.times))))


def blocks(replicates: int, rows: int) -> list[range]:
    return _ranges(replicates, layout(rows).block)


def _ranges(replicates: int, size: int) -> list[range]:
    replicates = whole_number("replicates", replicates)
    return [range(first, min(first + size, replicates)) for first in range(0, replicates, size)]

"""Repeat a fit on samples like its own. Bootstraps, intervals and fit tests are made of this."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from jaxlife.data.data import Data
from jaxlife.data.designs import draw
from jaxlife.data.resampling import resample
from jaxlife.data.twin import twin
from jaxlife.families.distribution import Distribution
from jaxlife.fitting.batch import Fits, fit_batch
from jaxlife.fitting.results import Fit
from jaxlife.runtime.batching import in_parallel, layout
from jaxlife.runtime.host import whole_number

Result = TypeVar("Result")
Block = tuple[range, Callable[[], Data]]  # the indices of some replicates, and how to draw them

_RESAMPLED_VALUES = 1 << 19


def over_replicates(
    fit: Fit, summarise: Callable[[Data, Fits], Result], replicates: int, seed: int
) -> Iterator[Result]:
    """`summarise(samples, their fits)` for each block of parametric replicates, in order."""
    request = fit._request.for_replicates(fit.data)

    def refit(block: Block) -> Result:
        samples = block[1]()
        return summarise(samples, fit_batch(request, samples))

    return in_parallel(refit, simulated_blocks(fit, replicates, seed))


def simulated_blocks(fit: Fit, replicates: int, seed: int) -> list[Block]:
    design = twin(fit.data, Distribution(fit.family, fit.params))
    blocks = _ranges(replicates, layout(design.rows).block)
    return [(one, partial(draw, design, fit.family, fit.params, seed, one)) for one in blocks]


def resampled_blocks(fit: Fit, replicates: int, seed: int) -> list[Block]:
    def resampled(indices: range) -> Data:
        rng = np.random.default_rng([whole_number("seed", seed, least=0), indices.start])
        return resample(fit.data, len(indices), rng, fit.method.needs_ranks)

    blocks = _ranges(replicates, max(1, _RESAMPLED_VALUES // len(fit.data.times)))
    return [(one, partial(resampled, one)) for one in blocks]


def _ranges(replicates: int, size: int) -> list[range]:
    replicates = whole_number("replicates", replicates)
    return [range(first, min(first + size, replicates)) for first in range(0, replicates, size)]

"""Sort samples into groups that can be fitted together, each as it would be alone."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jaxlife.covariates.separate import common_family
from jaxlife.data.data import Data
from jaxlife.data.stacking import by_layout, kind, stack
from jaxlife.errors import DataError, InputError
from jaxlife.families.family import Family
from jaxlife.fitting.arguments import one_sample, select_samples, with_data
from jaxlife.fitting.batch import Fits, Group, assemble
from jaxlife.fitting.engine import solve_batch
from jaxlife.methods.method import Accepts, Problem
from jaxlife.runtime import progress
from jaxlife.runtime.programs import batch_bucket
from jaxlife.search.options import Options

Pose = Callable[[Family], Problem]  # the call's problem for a family, without data
Part = tuple[np.ndarray, Problem, Sequence[tuple[Family, Data]]]  # a `Group`, before it is solved


def fit_arrays(problem: Problem, options: Options) -> Fits:
    """A batch given as arrays."""
    size = len(problem.data.times)
    parts: list[Part] = [
        (places, select_samples(problem, places if len(places) < size else slice(None), data), ())
        for places, data in by_layout(problem.data)
    ]
    return _solved(problem, options, size, parts, {})


def fit_list(family: Family, samples: Sequence[Any], pose: Pose, options: Options) -> Fits:
    """Samples of any sizes. A regression learns its terms from each apart."""
    usable: dict[int, tuple[Family, Data]] = {}
    refusals: dict[int, InputError] = {}
    for place, sample in enumerate(samples):
        try:
            usable[place] = one_sample(family, sample, "pass it without the list")
        except DataError as error:
            refusals[place] = error
    if usable:
        family = common_family([usable.get(place, [None])[0] for place in range(len(samples))])
    whole, problems, alike = pose(family), {}, defaultdict(list)
    for place, (own, data) in usable.items():
        try:
            if own.names not in problems:
                problems[own.names] = pose(own)
            with_data(problems[own.names], data)
        except InputError as error:
            refusals[place] = error
            continue
        rows = len(data.times)
        length = batch_bucket(max(rows, 32)) if Accepts.PADDING in whole.method.accepts else rows
        alike[own.names, kind(data), length].append(place)
    parts: list[Part] = []
    for (names, _, length), places in alike.items():
        members, index = [usable[place] for place in places], np.array(places)
        batch = stack([data for _, data in members], length)
        parts.append((index, select_samples(problems[names], index, batch), members))
    return _solved(whole, options, len(samples), parts, refusals)


def _solved(
    whole: Problem, options: Options, size: int, parts: list[Part], refusals: dict[int, InputError]
) -> Fits:
    groups = []
    with progress.counting(size - len(refusals), progress.FITS):
        for places, problem, members in parts:
            try:
                groups.append(Group(places, problem, solve_batch(problem, options), members))
            except DataError as error:
                if len(places) == size:  # the fault is then in the call
                    raise
                refusals |= dict.fromkeys(places.tolist(), error)
    return assemble(whole, options, size, groups, refusals)

"""A study's definition, and the work of one chunk of it."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cloudpickle
import jax
import jax.numpy as jnp
import numpy as np

from jaxlife.covariates.modes import competing_in, names_modes, with_modes_of
from jaxlife.data.stacking import pad_rows
from jaxlife.errors import InputError
from jaxlife.families.family import Distribution
from jaxlife.fitting.engine import driver_for_many, solve_batch
from jaxlife.fitting.targets import Target, as_function, freeze, values_of
from jaxlife.methods.likelihood import MaximumLikelihood
from jaxlife.methods.method import Problem
from jaxlife.runtime.functions import Parametric
from jaxlife.runtime.programs import batch_bucket, single_bucket
from jaxlife.sampling.drawing import draw
from jaxlife.sampling.life_test import LifeTest
from jaxlife.sampling.schemes import Censoring
from jaxlife.simulation.tally import tally

_VALUES_WORTH_A_COMPILATION = 20_000_000


class Chunk(NamedTuple):
    truth: int
    n: int
    indices: range


@dataclass(frozen=True, eq=False)
class Experiment:
    truths: tuple[Distribution, ...]
    sizes: tuple[int, ...]
    replicates: int
    labels: tuple[str, ...]
    problems: tuple[tuple[Problem, ...], ...]  # by truth, then by method
    targets: tuple[dict[str, Target], ...]  # by truth
    censoring: Censoring
    covariates: np.ndarray | None  # a design matrix, whose rows the units take in turn
    seed: int
    x64: bool

    def chunks(self, size: int) -> Iterator[Chunk]:
        for truth in range(len(self.truths)):
            for n in self.sizes:
                step = size or self.default_chunk(n)
                for first in range(0, self.replicates, step):
                    yield Chunk(truth, n, range(first, min(first + step, self.replicates)))

    def default_chunk(self, n: int) -> int:
        return max(1, (1 << 20) // self._rows(n))

    def _rows(self, n: int) -> int:
        # A small study spends its time compiling, so its sizes share a few lengths.
        work = self.replicates * len(self.truths) * sum(self.sizes)
        if work < 5 * _VALUES_WORTH_A_COMPILATION and len(self.sizes) > 1 and n <= 128:
            return min(single_bucket(n), batch_bucket(max(self.sizes)))
        return batch_bucket(n)

    def life_test(self, n: int) -> LifeTest:
        rows, covariates = self._rows(n), self.covariates
        if covariates is not None:
            covariates = pad_rows(covariates[np.arange(n) % len(covariates)], rows)
        return self.censoring.life_test(n, rows, covariates)

    def frozen_targets(self, truth: int, problem: Problem | None = None) -> Parametric:
        """All the targets as one vector: of a fit by `problem`, or else of the truth."""
        family = problem.family if problem else self.truths[truth].family
        method = problem.method if problem else MaximumLikelihood()
        key = (family, type(method).distribution, tuple(self.targets[truth]))
        if key not in self._frozen:

            def stacked(dist: Distribution) -> jax.Array:
                values = []
                for name, target in self.targets[truth].items():
                    foreign = not problem and isinstance(target, str) and target not in family.names
                    values.append(jnp.nan if foreign else as_function(target, family)(dist))
                    if jnp.ndim(values[-1]):
                        raise InputError(f"target {name!r} must give one number")
                return jnp.array(values)

            self._frozen[key] = freeze(stacked, family, method, self.x64 or not problem)
        return self._frozen[key]

    @functools.cached_property
    def _frozen(self) -> dict[Any, Parametric]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_frozen"}

    def run(self, chunk: Chunk) -> np.ndarray:
        """The tallies of one chunk, by method and target. Every method sees the same samples."""
        truth = self.truths[chunk.truth]
        test, modes = self.life_test(chunk.n), competing_in(truth.family)
        if modes and modes.component_names:
            test = replace(test, known_causes=np.float64(1))
        samples = draw(test, truth, self.seed, chunk.indices, self.x64)
        tallies = []
        for problem in self.problems[chunk.truth]:
            named = names_modes(problem.family)
            seen = with_modes_of(problem.family, samples) if named else samples.replace(cause=None)
            batch = replace(problem, data=seen)
            found = solve_batch(batch, x64=self.x64, driver=driver_for_many(batch, self.x64))
            targets = self.targets[chunk.truth].values()
            if all(isinstance(target, str) for target in targets):
                estimates = np.array([found.params[str(name)] for name in targets], float).T
            else:
                frozen = self.frozen_targets(chunk.truth, problem)
                estimates = values_of(frozen, found.params, chunk.n, self.x64)
            tallies.append(tally(estimates, found.status))
        return np.array(tallies)


def run_pickled(experiment: bytes, chunk: Chunk, device: tuple[str, int] | None) -> np.ndarray:
    """What an executor is sent. cloudpickle carries lambdas and users' families by value."""
    with jax.default_device(device and jax.local_devices(backend=device[0])[device[1]]):
        return _unpickled(experiment).run(chunk)


@functools.lru_cache(maxsize=4)
def _unpickled(experiment: bytes) -> Experiment:
    # One copy for each worker, so that its functions keep their compiled programs.
    return cloudpickle.loads(experiment)

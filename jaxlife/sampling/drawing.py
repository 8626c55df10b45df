"""Draw batches of samples. A sample depends only on the seed and its index."""

from typing import Protocol

import jax
import numpy as np
from jax import Array

from jaxlife.data.data import Data
from jaxlife.families.family import Distribution
from jaxlife.numerics.floats import as_float
from jaxlife.runtime.batching import map_samples
from jaxlife.runtime.host import whole_number


class Sampler(Protocol):
    """A pytree whose arrays are padded, so that similar ones share a compiled program."""

    @property
    def rows(self) -> int: ...

    def sample(self, key: Array, dist: Distribution) -> Data: ...


def draw(sampler: Sampler, dist: Distribution, seed: int, indices: range, x64: bool = True) -> Data:
    """The samples with these indices, as a batch."""
    words = np.random.SeedSequence(whole_number("seed", seed, least=0)).generate_state(2)
    shared = (sampler, jax.tree.map(np.float64, dist), words)
    index = np.arange(indices.start, indices.stop, dtype=np.uint32)
    return map_samples(_draw_one, shared, index, sampler.rows, x64=x64, keep_on_device=True)


def _draw_one(shared: tuple[Sampler, Distribution, Array], index: Array) -> Data:
    sampler, dist, words = shared
    key = jax.random.fold_in(jax.random.wrap_key_data(words, impl="threefry2x32"), index)
    return sampler.sample(key, jax.tree.map(as_float, dist))

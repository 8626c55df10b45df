"""Designs of life tests, which draw samples. A sample depends only on the seed and its index."""

from dataclasses import dataclass
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.data import Columns, Data, Traits
from jaxlife.data.stacking import pad_rows, padded
from jaxlife.families.distribution import time_at_hazard, unit_exponentials
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.runtime.batching import map_samples
from jaxlife.runtime.host import whole_number
from jaxlife.runtime.precision import as_float
from jaxlife.runtime.programs import batch_bucket, bind


class Design(Protocol):
    """A pytree whose arrays are padded, so that similar designs share a compiled program."""

    @property
    def rows(self) -> int: ...

    def observe(self, key: Array, family: Family, params: Params) -> Data: ...


def draw(
    design: Design, family: Family, params: Params, seed: int, indices: range, x64: bool = True
) -> Data:
    """The samples with these indices, as a batch."""
    words = np.random.SeedSequence(whole_number("seed", seed, least=0)).generate_state(2)
    shared = (design, jax.tree.map(np.float64, params), words)
    index = np.arange(indices.start, indices.stop, dtype=np.uint32)
    program = bind(draw_one, family)
    return map_samples(program, shared, index, design.rows, x64=x64, keep_on_device=True)


def draw_one(family: Family, shared: tuple[Design, Params, Array], index: Array) -> Data:
    design, params, words = shared
    key = jax.random.fold_in(jax.random.wrap_key_data(words, impl="threefry2x32"), index)
    return design.observe(key, family, jax.tree.map(as_float, params))


def ordered_lifetimes(key: Array, family: Family, params: Params, at_risk: Array) -> Array:
    """Successive failure times among `at_risk` units each. Cumulated spacings need no sort."""
    spacings = unit_exponentials(len(at_risk), key) / jnp.maximum(at_risk, 1)
    return time_at_hazard(family, jnp.cumsum(spacings), params)


def place_among(grid: Array, values: Array) -> Array:
    return jnp.searchsorted(grid, values, method="compare_all" if len(grid) <= 64 else "scan")


def inspected(time: Array, stop: Any, grid: Array) -> tuple[Array, Array]:
    """The interval of `grid`, which ends in inf, in which a failure is found before `stop`."""
    index = place_among(grid, time)
    lower, upper = jnp.where(index > 0, grid[index - 1], 0.0), grid[index]
    return jnp.minimum(lower, stop), jnp.where(upper <= stop, upper, jnp.inf)


def inspection_grid(times: np.ndarray) -> np.ndarray:
    return np.pad(times, (0, batch_bucket(len(times) + 1) - len(times)), constant_values=np.inf)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class ByRank:
    """A test in which ranks alone decide what is seen, so every sample has the same rows."""

    at_risk: Any
    template: Data  # its times are ranks: 0 for the origin, inf for never

    @property
    def rows(self) -> int:
        return len(self.template.times)

    def observe(self, key: Array, family: Family, params: Params) -> Data:
        times = ordered_lifetimes(key, family, params, self.at_risk)

        def at(rank: Array | None) -> Array | None:
            if rank is None:
                return None
            seen = (rank > 0) & (rank < jnp.inf)
            return jnp.where(seen, times[jnp.where(seen, rank - 1, 0).astype(jnp.int32)], rank)

        columns = self.template.columns
        return self.template.replace(time=at(columns.time), upper=at(columns.upper))


def by_rank(at_risk: np.ndarray, template: Data) -> ByRank:
    rows = batch_bucket(len(template.times))
    return ByRank(
        pad_rows(at_risk.astype(float), batch_bucket(len(at_risk))), padded(template, rows)
    )


def of_ranks(ranks: np.ndarray, n: int) -> ByRank:
    """Multiply type-II censoring."""
    return by_rank(n - np.arange(ranks[-1]), Data.ranked(ranks.astype(float), ranks, n))


def of_withdrawals(withdrawn: np.ndarray) -> ByRank:
    """Progressive type-II censoring: `withdrawn[i]` units leave at failure i."""
    failures, n = len(withdrawn), int(len(withdrawn) + withdrawn.sum())
    if not withdrawn[:-1].any():
        return of_ranks(np.arange(1, failures + 1), n)
    leaving = np.flatnonzero(withdrawn)
    columns = Columns(
        time=np.append(np.arange(failures), leaving) + 1.0,
        failed=np.arange(failures + len(leaving)) < failures,
        count=np.append(np.ones(failures), withdrawn[leaving]),
    )
    at_risk = n - np.cumsum(withdrawn + 1) + withdrawn + 1
    return by_rank(at_risk, Data.of(columns, Traits()))

"""Rules for what is seen of the lifetimes in a test. They are pytrees of padded arrays."""

from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.data import Data
from jaxlife.families.evaluation import unit_exponentials
from jaxlife.runtime.programs import batch_bucket


class Rule(Protocol):
    def observe(self, key: Array, times: Array, units: Data) -> Data:
        """The sample. `units` holds all but the times: entry ages, covariates and counts."""


class Uncensored(NamedTuple):
    def observe(self, key: Array, times: Array, units: Data) -> Data:
        return units.replace(time=times)


class AtFailure(NamedTuple):
    """The test stops at this failure. The times must come in order."""

    failures: Any

    def observe(self, key: Array, times: Array, units: Data) -> Data:
        # Each time is read once: computed again, it could round differently and undo the tie.
        failed = jnp.arange(len(times)) < self.failures
        return units.replace(time=jax.lax.cummax(jnp.where(failed, times, -jnp.inf)), failed=failed)


class ByRank(NamedTuple):
    """Ranks alone decide what is seen, so every sample has the same rows."""

    template: Data  # its times are ranks: 0 for the origin, inf for never

    def observe(self, key: Any, times: Any, units: Any = None) -> Data:
        """`times` come in order, along the last axis of a NumPy or a JAX array."""
        xp, columns = times.__array_namespace__(), self.template.columns

        def at(rank: Any) -> Any:
            seen = (rank > 0) & (rank < np.inf)
            beyond = xp.where(rank > 0, rank, self.template.origin)
            return xp.where(seen, times[..., xp.where(seen, rank - 1, 0).astype(np.int32)], beyond)

        upper = None if columns.upper is None else at(columns.upper)
        return self.template.replace(time=at(columns.time), upper=upper)


class ObservedStops(NamedTuple):
    """Stopping times like those of a real sample.

    A suspended unit keeps its own. A failed unit's is unknown, and is drawn from the
    product-limit estimate of the stopping times, given that it came after the failure.
    """

    known: Any  # NaN where it is drawn
    survived: Any  # the cumulative hazard of stopping that the unit has survived
    times: Any
    hazards: Any

    def sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        drawn = self.survived + unit_exponentials(shape[0], key)
        return jnp.where(
            jnp.isnan(self.known), self.times[_place_among(self.hazards, drawn)], self.known
        )


class AtTime(NamedTuple):
    """Each unit is watched, or inspected, up to a stopping time."""

    stop: Any  # a time, or something to `sample` them from
    grid: Any = None  # shared inspection times
    periods: Any = None  # or for each unit: its first inspection, and the time between (0: exact)

    def observe(self, key: Array, times: Array, units: Data) -> Data:
        stop = self.stop.sample(key, times.shape) if hasattr(self.stop, "sample") else self.stop
        if units.columns.count is not None:  # should a group use up its rows, the rest stop there
            stop = jnp.where(
                units.columns.count > 1, jnp.minimum(stop, times - 1e-12 * jnp.abs(times)), stop
            )
        if self.grid is not None:
            lower, upper = _inspected(times, stop, self.grid)
        elif self.periods is not None:
            lower, upper = _inspected_periodically(times, stop, *self.periods)
        else:
            return units.replace(time=jnp.minimum(times, stop), failed=times <= stop)
        return units.replace(time=jnp.maximum(lower, units.origin), upper=upper)


def _place_among(grid: Array, values: Array) -> Array:
    return jnp.searchsorted(grid, values, method="compare_all" if len(grid) <= 64 else "scan")


def _inspected(time: Array, stop: Any, grid: Array) -> tuple[Array, Array]:
    """The interval of `grid`, which ends in inf, in which a failure is found before `stop`."""
    index = _place_among(grid, time)
    lower, upper = jnp.where(index > 0, grid[index - 1], -jnp.inf), grid[index]
    return jnp.minimum(lower, stop), jnp.where(upper <= stop, upper, jnp.inf)


def inspection_grid(times: np.ndarray) -> np.ndarray:
    return np.pad(times, (0, batch_bucket(len(times) + 1) - len(times)), constant_values=np.inf)


def _inspected_periodically(
    time: Array, stop: Array, first: Array, step: Array
) -> tuple[Array, Array]:
    found = first + step * jnp.ceil((time - first) / jnp.where(step > 0, step, 1.0))
    lower, upper = jnp.where(step > 0, found - step, time), jnp.where(step > 0, found, time)
    lower, upper = jnp.where(time <= first, -jnp.inf, lower), jnp.maximum(upper, first)
    return jnp.minimum(lower, stop), jnp.where(time <= stop, jnp.minimum(upper, stop), jnp.inf)

"""A life test: units, whose lifetimes are drawn, and a rule for what is seen of them.

Every censored sample, of a study or of a bootstrap, comes from one.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.causes import UNKNOWN
from jaxlife.data.checks import harmless
from jaxlife.data.data import Columns, Data, Traits
from jaxlife.data.stacking import pad_rows, padded
from jaxlife.families.combinators.competing import Competing
from jaxlife.families.evaluation import time_at_hazard, unit_exponentials, within_span
from jaxlife.families.family import Distribution, for_rows
from jaxlife.runtime.programs import batch_bucket
from jaxlife.sampling.censoring import ByRank, Rule


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class LifeTest:
    """Each row is the next failure of a group, among `at_risk` units. Spacings need no sort."""

    censoring: Rule
    units: Data
    at_risk: Any
    # How rows form groups: all make one; or each is alone, or belongs to the one that starts at
    # its `group_start`; or each is alone, and they are then sorted.
    grouping: Literal["one", "given", "sorted"] = field(metadata={"static": True})
    group_start: Any = None
    known_causes: Any = None  # the chance that a failure's mode is found, if it is looked for

    @property
    def rows(self) -> int:
        """The most that a sample has."""
        template = self.censoring.template if isinstance(self.censoring, ByRank) else self.units
        return len(template.times)

    def sample(self, key: Array, dist: Distribution) -> Data:
        signed, columns, rule = dist.family.support.signed, self.units.columns, self.censoring
        units, model = self.units.with_traits(signed=signed), dist
        if isinstance(rule, ByRank):
            rule = ByRank(rule.template.with_traits(signed=signed))
        dist = for_rows(dist, columns.design)
        # Which stream the lifetimes take must not change, or a seed would give other samples.
        life_key = jax.random.fold_in(key, 0) if self.grouping == "given" else key
        hazard = unit_exponentials(len(self.at_risk), life_key) / jnp.maximum(self.at_risk, 1)
        if self.grouping == "one":
            hazard = jnp.cumsum(hazard)
        elif self.group_start is not None:
            total = jnp.cumsum(hazard)
            hazard = total - (total - hazard)[self.group_start]
        before = 0.0 if columns.entry is None else dist.cumulative_hazard(columns.entry)
        if columns.cutoff is not None:  # only lives that end by then are ever seen
            chance = -jnp.expm1(before - dist.cumulative_hazard(columns.cutoff))
            hazard = jnp.where(
                columns.cutoff < jnp.inf, -jnp.log1p(chance * jnp.expm1(-hazard)), hazard
            )
        times = within_span(dist.family, time_at_hazard(dist.family, before + hazard, dist.params))
        if columns.cutoff is not None:
            times = jnp.minimum(times, columns.cutoff)
        if self.grouping == "sorted":
            times = jnp.where(units.real_rows, times, jnp.inf)
            times, order = jax.lax.sort_key_val(times, jnp.arange(len(times)))
            units = units.replace(design=columns.design[order])
        seen = rule.observe(jax.random.fold_in(key, 1), times, units)
        if self.known_causes is None:
            return seen
        lives = seen.times if isinstance(rule, ByRank) else times
        return self._with_causes(jax.random.fold_in(key, 2), seen, lives, model)

    def _with_causes(self, key: Array, seen: Data, lives: Array, model: Distribution) -> Data:
        """Given its time, a failure is by each mode in proportion to that mode's hazard."""
        dist, rows = for_rows(model, seen.columns.design), len(lives)
        assert isinstance(dist.family, Competing)
        hazards = dist.family.log_shares(harmless(lives, seen.failed), dist.params)
        modes = jnp.stack(hazards, axis=1)
        waits = unit_exponentials(rows * (len(hazards) + 1), key).reshape(rows, -1)
        first = jnp.argmax(modes - jnp.log(waits[:, 1:]), axis=1).astype(jnp.int32)
        found = seen.exact if seen.columns.rank is not None else seen.failed
        found &= jnp.exp(-waits[:, 0]) <= self.known_causes
        cause = jnp.where(found, first + 1, UNKNOWN)
        return seen.replace(cause=cause).with_traits(causes=dist.family.modes)


def of_units(censoring: Rule, n: int, rows: int, design: Any, ordered: bool) -> LifeTest:
    """A test of `n` new units. `ordered` says that the rule leaves all failures first."""
    units = Data.of(
        Columns(np.zeros(rows), design=design, size=np.int32(n)), Traits(ordered=ordered)
    )
    if design is None:
        return LifeTest(censoring, units, n - np.arange(rows, dtype=float), "one")
    return LifeTest(censoring, units, np.ones(rows), "sorted")


def of_ranks(ranks: np.ndarray, n: int) -> LifeTest:
    """Multiply type-II censoring."""
    return _by_rank(n - np.arange(ranks[-1]), Data.ranked(ranks.astype(float), ranks, n))


def of_withdrawals(withdrawn: np.ndarray) -> LifeTest:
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
    return _by_rank(at_risk, Data.of(columns, Traits()))


def _by_rank(at_risk: np.ndarray, template: Data) -> LifeTest:
    at_risk = pad_rows(at_risk.astype(float), batch_bucket(len(at_risk)))
    rule = ByRank(padded(template, batch_bucket(len(template.times))))
    return LifeTest(rule, Data.of(Columns(np.zeros(len(at_risk))), Traits()), at_risk, "one")

"""A rough picture of a sample, from which families choose their starting values."""

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.runtime.logarithms import log
from jaxlife.runtime.precision import epsilon

_SPREAD_PER_DEVIATION = 0.78  # sqrt(6) / pi, as for a Weibull


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Outline:
    """Rows of a sample, and a straight line through them on Weibull paper.

    The line has log cumulative hazard `level` at log time `center`, and slope 1 / `spread`.
    """

    times: Array
    failures: Array
    units: Array
    levels: Array | None  # each row's height on the paper, where plotting positions are known
    center: Array
    spread: Array
    level: Array
    top: Array  # the log of the last time
    design: Array | None = None

    def after(self, location: Array) -> "Outline":
        """The outline of the time that elapsed since `location`."""
        alive = self.times > location
        elapsed = jnp.where(alive, self.times - location, 1.0)
        return outline(elapsed, self.failures * alive, self.units * alive, self.levels)

    def reweighted(self, failures: Array, units: Array) -> "Outline":
        return outline(self.times, failures, units)

    def with_line(self, level: Array, spread: Array) -> "Outline":
        return replace(self, level=level, spread=spread)

    def failed_units(self) -> Array:
        """How many failures each row stands for, whatever the scale of the weights.

        Multiples of the smallest weight are repeats. With other weights, a row is at least one.
        """
        failed = self.failures > 0
        repeats = self.failures / jnp.where(failed, self.failures, jnp.inf).min()
        whole = (jnp.abs(repeats - jnp.round(repeats)) < 1e-3).all()
        relative = jnp.maximum(self.failures * failed.sum() / self.failures.sum(), 1.0)
        return jnp.where(whole, repeats, relative * failed)

    def middle_row(self) -> Array | None:
        """The mean of the failures' rows of the design."""
        return None if self.design is None else self.failures @ self.design / self.failures.sum()

    def tails(self) -> tuple[Array, Array]:
        """The log CDF and the log survival at the center."""
        hazard = jnp.exp(self.level)
        return log(-jnp.expm1(-hazard)), -hazard


def outline(times: Array, failures: Array, units: Array, levels: Array | None = None) -> Outline:
    """`failures` and `units` are the number of each at the positive `times`."""
    logs = log(times)
    failed = failures.sum()

    def mean(values: Array) -> Array:
        return (failures * values).sum() / failed

    top = log(jnp.where(units > 0, times, 0.0).max())
    center = top + mean(logs - top)
    deviation = logs - center
    variance = jnp.maximum(mean((logs - top) ** 2) - (center - top) ** 2, 0.0)
    if levels is None:
        # The deviation suits complete samples; the distance to the end, heavily censored ones.
        share = failed / units.sum()
        spread = share * _SPREAD_PER_DEVIATION * jnp.sqrt(variance) + (1 - share) * (top - center)
    else:
        spread = variance / mean(deviation * levels)
    resolvable = jnp.isfinite(spread) & (spread > 64 * epsilon() * (1 + jnp.abs(center)))
    spread = jnp.where(resolvable, spread, 1.0)
    if levels is None:
        exposure = (units * jnp.exp(jnp.minimum(logs - top, 0) / spread)).sum()
        level = jnp.maximum(log(failed / exposure) - (top - center) / spread, -30.0)
    else:
        level = mean(levels)
    return Outline(times, failures, units, levels, center, spread, level, top)

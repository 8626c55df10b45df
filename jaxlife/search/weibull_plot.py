"""A sample on Weibull paper, from which searches choose their starting values."""

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.checks import harmless
from jaxlife.data.data import Data
from jaxlife.data.positions import Points
from jaxlife.data.rows import Columns, Traits
from jaxlife.numerics.floats import epsilon
from jaxlife.numerics.logarithms import log, log1p

_SPREAD_PER_DEVIATION = 0.78  # sqrt(6) / pi, as for a Weibull


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class WeibullPlot:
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
    shift: Array | None = None  # for signed data, what was taken off to make the times positive
    cause: Array | None = None  # as in `Data`. A plot that is made from this one has none

    @property
    def values(self) -> Array:
        """The times as they were given."""
        return self.unshifted(self.times)

    def unshifted(self, times: Array) -> Array:
        return times if self.shift is None else times + self.shift

    def after(self, lower_end: Array) -> "WeibullPlot":
        """The plot of the time that elapsed since `lower_end`."""
        alive = self.values > lower_end
        elapsed = jnp.where(alive, self.values - lower_end, 1.0)
        later = with_fitted_line(elapsed, self.failures * alive, self.units * alive, self.levels)
        return replace(later, design=self.design)

    def reweighted(self, failures: Array, units: Array) -> "WeibullPlot":
        return replace(with_fitted_line(self.times, failures, units), shift=self.shift)

    def with_line(self, level: Array, spread: Array) -> "WeibullPlot":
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


def with_fitted_line(
    times: Array, failures: Array, units: Array, levels: Array | None = None
) -> WeibullPlot:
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
    return WeibullPlot(times, failures, units, levels, center, spread, level, top)


def plot_of_rows(data: Data) -> WeibullPlot:
    time, count, failed = data.times, data.count, data.failed
    upper, shift = data.upper, None
    if data.signed:
        shift = _shift_below(jnp.append(time, upper), jnp.append(count, count) > 0)
        time, upper = jnp.maximum(time - shift, 0.0), upper - shift
    if data.columns.upper is not None:
        latest = jnp.where(count > 0, time, 0.0).max()
        failed &= (latest == 0) | (upper < 1e6 * latest)  # a huge upper end means "never"
        # Nothing is known of the time before the first upper end, or after the last lower one.
        earliest = jnp.where(count > 0, upper, jnp.inf).min()
        latest = jnp.where(latest > 0, latest, earliest)
        middle = jnp.sqrt(jnp.clip(earliest, time, upper)) * jnp.sqrt(jnp.clip(latest, time, upper))
        time = jnp.where(failed, middle, time)
    used = (count > 0) & (time > 0)
    units = jnp.where(used, count, 0.0)
    rows = with_fitted_line(harmless(time, used), jnp.where(failed, units, 0.0), units)
    return replace(rows, design=data.columns.design, shift=shift, cause=data.columns.cause)


def _shift_below(values: Array, used: Array) -> Array:
    """As far below the lowest value as the highest is above it, so that logs hardly bend them."""
    values = harmless(values, used & jnp.isfinite(values))
    lowest, span = values.min(), values.max() - values.min()
    return jax.lax.stop_gradient(lowest - jnp.where(span > 0, span, jnp.abs(lowest) + 1))


def plot_of_points(points: Points, y: Array, signed: bool) -> WeibullPlot:
    inner = (y > 0) & (y < 1)
    weight = jnp.where(inner, points.weight, 0.0)
    shift = _shift_below(points.time, points.weight > 0) if signed else None
    times = points.time if shift is None else points.time - shift
    plot = with_fitted_line(times, weight, weight, log(-log1p(-jnp.where(inner, y, 0.5))))
    return replace(plot, shift=shift)


def plot_of_values(values: Array, signed: bool) -> WeibullPlot:
    return plot_of_rows(Data.of(Columns(values), Traits(signed=signed)))

"""Combinators that add one parameter build on the strategy of their base."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import as_float
from jaxlife.numerics.special import other_tail
from jaxlife.search.strategies.strategy import Axis, Limits, Multiplier, Strategy, Swap
from jaxlife.search.weibull_plot import WeibullPlot

# The last two lie near the family's limits, to find out whether either fits better.
_STARTING_POWERS = (1.0, 0.2, 15.0, 0.01, 1e8)

_FAILURES_FOR_ONE_START = 50
_FAILURES_FOR_POWER_ALONE = 15
_SUSPENSIONS_AT_RISK = (0.3, 0.02, 0.95)


class WrapperStrategy(Strategy):
    """Everything that a subclass leaves alone is the base's."""

    @property
    def base(self) -> Strategy:
        return self.parts[0]

    @property
    def starts(self) -> int:
        return self.base.starts

    def survey(self, plot: WeibullPlot, start: Params) -> Any:
        return self.base.survey(plot, start)

    def axes(self, survey: Any) -> dict[str, Axis]:
        return self.base.axes(survey)

    def is_genuine(self, params: Params, plot: WeibullPlot, ranges: Limits) -> Array | bool:
        return self.base.is_genuine(params, plot, ranges)

    @property
    def swaps(self) -> list[Swap]:
        return self.base.swaps

    def limit(self, params: Params) -> str | None:
        return self.base.limit(params)


class ExponentiatedStrategy(WrapperStrategy):
    @property
    def starts(self) -> int:
        return len(_STARTING_POWERS) * self.base.starts

    def needs_every_start(self, plot: WeibullPlot, free: tuple[str, ...]) -> Array | bool:
        if "power" not in free and self.base.starts == 1:
            return False  # they are all the same
        enough = _FAILURES_FOR_POWER_ALONE if free == ("power",) else _FAILURES_FOR_ONE_START
        return plot.failed_units().sum() < enough

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        base_index, choice = jnp.divmod(index, len(_STARTING_POWERS))
        power = known.get("power", as_float(_STARTING_POWERS)[choice])
        # Join the base's line from the center to the last time, so that none lies far above it.
        rise, level = rise_to_top(plot), base_level(plot.level, power)
        spread = plot.spread * rise / (base_level(plot.level + rise, power) - level)
        base = self.base.start(plot.with_line(level, spread), base_index, known)
        return {**base, "power": power}

    def limit(self, params: Params) -> str | None:
        return None

    def survey(self, plot: WeibullPlot, start: Params) -> tuple[Any, Array]:
        return self.base.survey(plot, start), jnp.exp(plot.top) - jnp.exp(plot.center)

    def axes(self, survey: tuple[Any, Array]) -> dict[str, Axis]:
        # The base's score at the last time stays moderate whatever the power is.
        of_base, onward = survey
        return reanchored(self.base.axes(of_base), lambda _, a: jnp.log(jnp.exp(a) + onward))

    @property
    def multiplier(self) -> Multiplier:
        return Multiplier(
            "power", "cdf", lambda _: as_float(1.0), lambda params, k: params["power"] * jnp.exp(k)
        )


class LimitedStrategy(WrapperStrategy):
    @property
    def starts(self) -> int:
        return len(_SUSPENSIONS_AT_RISK) * self.base.starts

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        base_index, choice = jnp.divmod(index, len(_SUSPENSIONS_AT_RISK))
        suspended = plot.units - plot.failures
        at_risk = plot.failures + as_float(_SUSPENSIONS_AT_RISK)[choice] * suspended
        base = self.base.start(plot.reweighted(plot.failures, at_risk), base_index, known)
        return {**base, "fraction": at_risk.sum() / plot.units.sum()}


class InnerShiftStrategy(WrapperStrategy):
    """For a component's location, or one with covariates: an ordinary parameter, started at 0."""

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        (name,) = self.family.support.parameters
        shift = known.get(name, jnp.zeros_like(plot.center))
        return {**self.base.start(plot.after(shift), index, known), name: shift}

    def survey(self, plot: WeibullPlot, start: Params) -> tuple[Any, Array, Array]:
        later = plot.after(shift := self.family.support.lower(start))
        return self.base.survey(later, start), shift, jnp.exp(later.center)

    def axes(self, survey: tuple[Any, Array, Array]) -> dict[str, Axis]:
        support, (of_base, shift, typical) = self.family.support, survey
        base = reanchored(
            self.base.axes(of_base), lambda p, _: jnp.log(support.elapsed(shift + typical, p))
        )
        return {support.parameters[0]: lambda *_: (0.0, typical), **base}


def base_level(level: Array, power: Array) -> Array:
    """The log cumulative hazard of a CDF whose `power` has this `level` of it."""
    return other_tail(other_tail(level) - jnp.log(power))


def rise_to_top(plot: WeibullPlot) -> Array:
    """Of the plot's line, from its center to the last time, within reason."""
    return jnp.clip((plot.top - plot.center) / plot.spread, 0.5, 2 - plot.level)


def reanchored(axes: dict[str, Axis], move: Callable[[Params, Array], Array]) -> dict[str, Axis]:
    def moved(axis: Axis) -> Axis:
        return lambda params, anchor: axis(params, move(params, anchor))

    return {name: moved(axis) for name, axis in axes.items()}

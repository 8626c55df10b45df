"""Families whose `power` bends a Weibull's line: the exponentiated Weibull and Stacy's gamma.

Their likelihoods have a long, curved valley, along which the shape and the scale make up for the
power. Coordinates that hold two points of the Weibull plot in place make that valley straight.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import as_float
from jaxlife.numerics.logarithms import log
from jaxlife.numerics.special import log_gumbel_cdf
from jaxlife.search.strategies.strategy import Axis, Strategy
from jaxlife.search.strategies.wrappers import ExponentiatedStrategy, base_level, rise_to_top
from jaxlife.search.weibull_plot import WeibullPlot

_POWER_FUNCTION = (
    "its power-function limit (power -> 0), in which no life exceeds the scale; try weibull, "
    "or fix the power"
)


class Chord(NamedTuple):
    """From amid the failures to the last time, on Weibull paper."""

    level: Array
    rise: Array
    run: Array
    onward: Array  # the time between its ends
    least_power: Array  # a failure at the last time keeps the scale near it, however low the power


class PowerStrategy(Strategy):
    def score(self, level: Array, power: Array) -> Array:
        """Roughly, the shape * log(t / scale) at which the log cumulative hazard is `level`."""
        raise NotImplementedError

    def survey(self, plot: WeibullPlot, start: Params) -> Chord:
        last = jnp.where(plot.units > 0, plot.times, 0.0).max()
        ends_in_failure = ((plot.times == last) & (plot.failures > 0)).any()
        rise, onward = rise_to_top(plot), jnp.exp(plot.top) - jnp.exp(plot.center)
        return Chord(plot.level, rise, rise * plot.spread, onward, 0.3 * as_float(ends_in_failure))

    def axes(self, survey: Chord) -> dict[str, Axis]:
        level, rise, run, onward, least_power = survey

        def ends(power: Array) -> tuple[Array, Array]:
            return self.score(level, power), self.score(level + rise, power)

        def shape(params: Params, _: Array) -> tuple[Array, float]:
            low, high = ends(params["power"])
            return log((high - low) / run), 1.0

        def scale(params: Params, anchor: Array) -> tuple[Array, Array]:
            low, high = ends(params["power"] + least_power)
            top = log(jnp.exp(anchor) + onward)
            return top - high / params["shape"], (high - low) / (rise * params["shape"])

        return {"shape": shape, "scale": scale}


class ExponentiatedWeibullStrategy(PowerStrategy, ExponentiatedStrategy):  # type: ignore[misc]
    def score(self, level: Array, power: Array) -> Array:
        return base_level(level, power)

    def limit(self, params: Params) -> str:
        if params["power"] > 1:
            return "its inverse Weibull limit (power -> infinity); try inverse_weibull"
        return _POWER_FUNCTION


class GeneralizedGammaStrategy(PowerStrategy):
    powers = (1.0, 0.1, 30.0)

    @property
    def starts(self) -> int:
        return len(self.powers)

    def needs_every_start(self, plot: WeibullPlot, free: tuple[str, ...]) -> bool:
        return False

    def score(self, level: Array, power: Array) -> Array:
        """It has the right leading terms as the power nears 0 or infinity, and is smooth."""
        logcdf = log_gumbel_cdf(level)
        return (
            log(power + 0.5)
            + logcdf / power
            + 0.6 * (logcdf + jnp.exp(level)) / jnp.sqrt(power + 4)
        )

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        params = {"power": as_float(self.powers)[index]} | known
        for name, axis in self.axes(self.survey(plot, params)).items():
            params.setdefault(name, jnp.exp(axis(params, plot.center)[0]))
        return {name: params[name] for name in self.family.names}

    def limit(self, params: Params) -> str:
        if params["power"] > 1:
            return (
                "its lognormal limit (power -> infinity); try prentice_gamma, which goes on past it"
            )
        return _POWER_FUNCTION

"""A location-scale family starts as a line on its own paper."""

import jax.numpy as jnp
from jax import Array

from jaxlife.families.location_scale import LocationScale
from jaxlife.families.parameters import Params
from jaxlife.families.standards import LARGEST_EXTREME, SMALLEST_EXTREME
from jaxlife.search.strategies.strategy import Axis, Multiplier, Strategy
from jaxlife.search.weibull_plot import WeibullPlot


class LocationScaleStrategy(Strategy):
    family: LocationScale

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        """The member that touches the plot's line at its center."""
        family, sigma = self.family, plot.spread
        z = family.standard.quantile(*plot.tails())
        if family.standard != SMALLEST_EXTREME:
            sigma = sigma * jnp.exp(family.standard.log_hazard(z) - plot.level)
        center = self._abscissa(plot.center, plot.shift)
        sigma = sigma if family.in_log_time else sigma * jnp.exp(plot.center)
        sigma = 1 / family.slope({**family.from_line(center, sigma), **known})
        return family.from_line(center - sigma * z, sigma)

    def survey(self, plot: WeibullPlot, start: Params) -> Array | None:
        return plot.shift

    def axes(self, survey: Array | None) -> dict[str, Axis]:
        def axis(params: Params, anchor: Array) -> tuple[Array, Array]:
            # The coordinate is -z amid the failures, which hardly changes as the line tilts.
            return self._abscissa(anchor, survey), 1 / self.family.slope(params)

        return {self.family.mu_name: axis}

    def _abscissa(self, log_time: Array, shift: Array | None) -> Array:
        return log_time if shift is None else shift + jnp.exp(log_time)

    @property
    def multiplier(self) -> Multiplier | None:
        family, name = self.family, self.family.mu_name
        if name != "scale" or family.standard not in (SMALLEST_EXTREME, LARGEST_EXTREME):
            return None
        direction = -1 if family.standard == SMALLEST_EXTREME else 1

        def scaled(params: Params, log_factor: Array) -> Array:
            return params[name] * jnp.exp(direction * log_factor / family.slope(params))

        return Multiplier(name, "sf" if direction < 0 else "cdf", lambda t: t, scaled)

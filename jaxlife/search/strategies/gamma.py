"""The gamma starts from its spread and one approximate quantile."""

import jax.numpy as jnp
from jax import Array

from jaxlife.families.builtin.gamma import rough_log_quantile
from jaxlife.families.parameters import Params
from jaxlife.numerics.logarithms import log
from jaxlife.search.strategies.strategy import Axis, Strategy
from jaxlife.search.weibull_plot import WeibullPlot


class GammaStrategy(Strategy):
    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        shape = known.get("shape", jnp.maximum(1 / plot.spread, 0.6 / plot.spread**2))
        log_quantile = rough_log_quantile(shape, *plot.tails())
        return {"shape": shape, "scale": jnp.exp(plot.center - log_quantile)}

    def axes(self, survey: None) -> dict[str, Axis]:
        def scale_axis(params: Params, anchor: Array) -> tuple[Array, Array]:
            shape = params["shape"]
            return anchor - log(shape), 1 / shape + shape**-0.5

        return {"scale": scale_axis}

"""The gamma starts from its spread and one approximate quantile."""

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from jaxlife.families.parameters import Params
from jaxlife.families.standards import Logistic
from jaxlife.numerics.logarithms import log
from jaxlife.search.strategies.strategy import Axis, Strategy
from jaxlife.search.weibull_plot import WeibullPlot


class GammaStrategy(Strategy):
    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        shape = known.get("shape", jnp.maximum(1 / plot.spread, 0.6 / plot.spread**2))
        log_cdf, log_sf = plot.tails()
        # Two approximate log quantiles: from the leading term at 0, and from the bulk.
        near_zero = (log_cdf + gammaln(shape + 1)) / shape
        bulk = log(shape) + (0.6 * Logistic().quantile(log_cdf, log_sf) - 1 / shape) / shape**0.5
        log_quantile = jnp.where(shape < 2, near_zero, jnp.maximum(near_zero, bulk))
        return {"shape": shape, "scale": jnp.exp(plot.center - log_quantile)}

    def axes(self, plot: WeibullPlot, start: Params) -> dict[str, Axis]:
        def scale_axis(params: Params, anchor: Array) -> tuple[Array, Array]:
            shape = params["shape"]
            return anchor - log(shape), 1 / shape + shape**-0.5

        return {"scale": scale_axis}

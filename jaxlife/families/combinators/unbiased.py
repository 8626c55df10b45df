"""The distribution that the unbiased estimator of an exponentiated family's CDF defines."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.combinators.wrapper import Wrapper
from jaxlife.families.parameters import Parameter, Params
from jaxlife.numerics.special import log1mexp


@dataclass(frozen=True, repr=False)
class UnbiasedEstimate(Wrapper):
    """F(t) = (1 - c / T)^(n - 1) for c < T, where c = -log G(t) and T = (n - 1) / power."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.base.parameters, Parameter("power"), Parameter("n", lower=1)

    def _log_remainder(self, t: Array, params: Params) -> tuple[Array, Array]:
        """Whether c < T, and log(1 - c / T) where it is."""
        ratio = -self.base.logcdf(t, params) * params["power"] / (params["n"] - 1)
        return ratio < 1, jnp.log1p(-jnp.where(ratio < 1, ratio, 0.0))

    def logcdf(self, t: Array, params: Params) -> Array:
        inside, log_remainder = self._log_remainder(t, params)
        return jnp.where(inside, (params["n"] - 1) * log_remainder, -jnp.inf)

    def logsf(self, t: Array, params: Params) -> Array:
        return log1mexp(self.logcdf(t, params))

    def logpdf(self, t: Array, params: Params) -> Array:
        inside, log_remainder = self._log_remainder(t, params)
        rate = jnp.log(params["power"]) + self.base.log_reverse_hazard(t, params)
        return jnp.where(inside, rate + (params["n"] - 2) * log_remainder, -jnp.inf)

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        degrees = params["n"] - 1
        base = jnp.expm1(logcdf / degrees) * degrees / params["power"]
        return self.base.quantile(base, log1mexp(base), params)

"""Raise a family's CDF to a power."""

import math
from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.combinators.wrapper import Wrapper, check_base
from jaxlife.families.family import Family
from jaxlife.families.parameters import Parameter, Params
from jaxlife.numerics.floats import epsilon
from jaxlife.numerics.special import log1mexp, log_gumbel_cdf, log_minus_log


def exponentiated(base: Family) -> Family:
    """Raise a family's CDF to a power.

        F(t) = G(t)^power

    Parameters
    ----------
    base : Family
        With CDF G.

    Returns
    -------
    Family
        With the parameters of `base`, and `power`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.exponentiated(jl.weibull) == jl.exponentiated_weibull
    True
    """
    check_base("exponentiated", base, "power")
    return Exponentiated(f"exponentiated({base.name})", base)


@dataclass(frozen=True, repr=False)
class Exponentiated(Wrapper):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.base.parameters, Parameter("power")

    def logcdf(self, t: Array, params: Params) -> Array:
        base = self.base.logcdf(t, params)
        empty = jnp.isneginf(base)
        return jnp.where(empty, -jnp.inf, params["power"] * jnp.where(empty, 0.0, base))

    def logsf(self, t: Array, params: Params) -> Array:
        depth = log_minus_log(self.base.logcdf(t, params), self.base.logsf(t, params))
        return log_gumbel_cdf(jnp.log(params["power"]) + depth)

    def log_reverse_hazard(self, t: Array, params: Params) -> Array:
        return jnp.log(params["power"]) + self.base.log_reverse_hazard(t, params)

    def log_hazard(self, t: Array, params: Params) -> Array:
        # Far out the survival is the power times the base's, so the hazards are the same.
        logsf = self.logsf(t, params)
        far = jnp.maximum(logsf, self.base.logsf(t, params)) < math.log(epsilon())
        return jnp.where(far, self.base.log_hazard(t, params), self.logpdf(t, params) - logsf)

    def logpdf(self, t: Array, params: Params) -> Array:
        logcdf = self.logcdf(t, params)
        return jnp.where(jnp.isneginf(logcdf), logcdf, logcdf + self.log_reverse_hazard(t, params))

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        depth = log_minus_log(logcdf, logsf) - jnp.log(params["power"])
        return self.base.quantile(logcdf / params["power"], log_gumbel_cdf(depth), params)

    def tails_at_infinity(self, params: Params) -> tuple[Array, Array]:
        logcdf = params["power"] * self.base.tails_at_infinity(params)[0]
        return logcdf, log1mexp(logcdf)

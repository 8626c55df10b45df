"""A population of which only a fraction can ever fail."""

import math
from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.combinators.wrapper import Wrapper, check_base
from jaxlife.families.family import Family
from jaxlife.families.parameters import Parameter, Params
from jaxlife.numerics.floats import epsilon
from jaxlife.numerics.special import log1mexp, safe_log


def limited(base: Family) -> Family:
    """Let only a fraction of the units ever fail.

        F(t) = fraction G(t)

    A fraction of 1, which is `base` itself, is a bound on which a fit may end.

    Parameters
    ----------
    base : Family
        With CDF G.

    Returns
    -------
    Family
        With the parameters of `base`, and `fraction`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.limited(jl.exponential)(scale=1, fraction=0.25).quantile([0.2, 0.3]).round(3)
    array([1.609,   inf])
    """
    check_base("limited", base, "fraction")
    return Limited(f"limited({base.name})", base)


@dataclass(frozen=True, repr=False)
class Limited(Wrapper):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.base.parameters, Parameter("fraction", most=1.0)

    def logcdf(self, t: Array, params: Params) -> Array:
        return jnp.log(params["fraction"]) + self.base.logcdf(t, params)

    def logpdf(self, t: Array, params: Params) -> Array:
        return jnp.log(params["fraction"]) + self.base.logpdf(t, params)

    def logsf(self, t: Array, params: Params) -> Array:
        return _log_survival(self.logcdf(t, params), self.base.logsf(t, params), params)

    def log_hazard(self, t: Array, params: Params) -> Array:
        logsf = self.logsf(t, params)
        whole = (params["fraction"] == 1) & (logsf < math.log(epsilon()))
        return jnp.where(whole, self.base.log_hazard(t, params), self.logpdf(t, params) - logsf)

    def log_reverse_hazard(self, t: Array, params: Params) -> Array:
        return self.base.log_reverse_hazard(t, params)

    def tails_at_infinity(self, params: Params) -> tuple[Array, Array]:
        failing, lasting = self.base.tails_at_infinity(params)
        logcdf = jnp.log(params["fraction"]) + failing
        return logcdf, _log_survival(logcdf, lasting, params)

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        fraction = params["fraction"]
        within = logcdf - jnp.log(fraction)
        reached = (within < 0) | ((fraction == 1) & (logsf > -jnp.inf))
        within = jnp.where(reached, within, -1.0)
        time = self.base.quantile(within, jnp.where(fraction == 1, logsf, log1mexp(within)), params)
        return jnp.where(reached, time, jnp.inf)

    def mean(self, params: Params) -> Array:
        return jnp.where(params["fraction"] < 1, jnp.inf, self.base.mean(params))

    def var(self, params: Params) -> Array:
        return jnp.where(params["fraction"] < 1, jnp.inf, self.base.var(params))

    def mode(self, params: Params) -> Array:
        return self.base.mode(params)


def _log_survival(logcdf: Array, base_logsf: Array, params: Params) -> Array:
    # This form keeps the derivative in the fraction where that is exactly 1.
    survival = (1 - params["fraction"]) + params["fraction"] * jnp.exp(base_logsf)
    late = jnp.where(survival > 0, safe_log(survival), base_logsf)
    early = logcdf < -math.log(2)
    return jnp.where(early, log1mexp(jnp.where(early, logcdf, -1.0)), late)

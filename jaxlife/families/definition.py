"""What a family must say about its distribution, and what follows if it says no more."""

import math
from dataclasses import dataclass, field
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxlife.families import derived
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.support import Support
from jaxlife.numerics.floats import as_float
from jaxlife.numerics.special import softplus


@dataclass(frozen=True, repr=False)
class Definition:
    """Only the parameters, the two log tails and the log density are required.

    The functions are elementwise in `t` and the parameters, and expect finite times that are
    positive unless the support is signed. `evaluation` makes them safe for any time.
    """

    name: str = field(compare=False)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        raise NotImplementedError

    @property
    def support(self) -> Support:
        return Support()

    def logcdf(self, t: Array, params: Params) -> Array:
        raise NotImplementedError

    def logsf(self, t: Array, params: Params) -> Array:
        raise NotImplementedError

    def logpdf(self, t: Array, params: Params) -> Array:
        raise NotImplementedError

    # Exact forms, which a family may give in place of these

    def log_hazard(self, t: Array, params: Params) -> Array:
        return self.logpdf(t, params) - self.logsf(t, params)

    def log_reverse_hazard(self, t: Array, params: Params) -> Array:
        return self.logpdf(t, params) - self.logcdf(t, params)

    def tails_at_infinity(self, params: Params) -> tuple[Any, Any]:
        """The logs of the share that fails at some time, and of the share that never does."""
        return 0.0, -math.inf

    def typical(self, params: Params) -> Array:
        """A time at which all the functions above are finite. It must be cheap."""
        if self.support.is_positive:
            return as_float(1.0)
        return self.support.ends(params).inner_point()

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        """It gets the logs of both tails, to use whichever is accurate."""
        shape = jnp.broadcast_shapes(jnp.shape(logcdf), *map(jnp.shape, params.values()))
        guess = jnp.broadcast_to(self.typical(params), shape)

        def log_odds(t: Array) -> Array:
            return self.logcdf(t, params) - self.logsf(t, params)

        if self.support.is_positive:
            return derived.quantile(log_odds, logcdf - logsf, guess)
        return derived.quantile_within(log_odds, logcdf - logsf, guess, self.support.ends(params))

    def mean(self, params: Params) -> Array:
        return derived.spread(curves_of(self, params)).moment(1)

    def var(self, params: Params) -> Array:
        return derived.spread(curves_of(self, params)).moment(2)

    def mode(self, params: Params) -> Array:
        return derived.mode(curves_of(self, params), self.support.ends(params))


def curves_of(family: Definition, params: Params) -> derived.Curves:
    return derived.Curves(
        lambda log_odds: family.quantile(-softplus(-log_odds), -softplus(log_odds), params),
        lambda t: family.logpdf(t, params),
        family.support.signed,
    )

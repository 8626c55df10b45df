"""A population of two kinds of unit."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.combinators.compound import Compound
from jaxlife.families.combinators.wrapper import check_base
from jaxlife.families.family import Family
from jaxlife.families.parameters import Parameter, Params
from jaxlife.numerics.special import log1mexp, log_add, softplus


def mixture(first: Family, second: Family) -> Family:
    """A population of two kinds of unit.

        F(t) = weight F1(t) + (1 - weight) F2(t)

    Parameters
    ----------
    first, second : Family
        The two kinds. If they are equal, a fit puts the one with the shorter median life first.

    Returns
    -------
    Family
        With their parameters, ending in _1 and _2, and `weight`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.mixture(jl.weibull, jl.lognormal)
    <family mixture(weibull, lognormal)(shape_1, scale_1, mu_2, sigma_2, weight)>
    """
    for component in (first, second):
        check_base("mixture", component)
    return Mixture(f"mixture({first.name}, {second.name})", (first, second))


@dataclass(frozen=True, repr=False)
class Mixture(Compound):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *super().parameters, Parameter("weight", upper=1.0)

    def _weighted(self, logs: list[Array], params: Params) -> list[Array]:
        return [logs[0] + jnp.log(params["weight"]), logs[1] + jnp.log1p(-params["weight"])]

    def _tails(self, t: Array, params: Params) -> tuple[Array, Array]:
        each = [(part.logcdf(t, own), part.logsf(t, own)) for part, own in self.parts(params)]
        return self._mixed(each, params)

    def tails_at_infinity(self, params: Params) -> tuple[Array, Array]:
        return self._mixed(
            [part.tails_at_infinity(own) for part, own in self.parts(params)], params
        )

    def _mixed(self, tails: list[tuple[Array, Array]], params: Params) -> tuple[Array, Array]:
        lower, upper = (
            log_add(*self._weighted(list(logs), params)) for logs in zip(*tails, strict=True)
        )
        # A sum that is close to 1 has lost the digits of its logarithm.
        rest = log1mexp(jnp.where(lower < upper, lower, upper))
        return jnp.where(lower < upper, lower, rest), jnp.where(lower < upper, rest, upper)

    def logcdf(self, t: Array, params: Params) -> Array:
        return self._tails(t, params)[0]

    def logsf(self, t: Array, params: Params) -> Array:
        return self._tails(t, params)[1]

    def log_shares(self, t: Array, params: Params) -> list[Array]:
        return self._weighted([part.logpdf(t, own) for part, own in self.parts(params)], params)

    def logpdf(self, t: Array, params: Params) -> Array:
        return log_add(*self.log_shares(t, params))

    def log_hazard(self, t: Array, params: Params) -> Array:
        """The components' hazards, weighted by their shares of the survivors."""
        parts = self.parts(params)
        first, second = self._weighted([part.logsf(t, own) for part, own in parts], params)
        hazards = [part.log_hazard(t, own) for part, own in parts]
        # Where both survivals underflow, the survivors are those with the lower hazard.
        gone = jnp.isneginf(first) & jnp.isneginf(second)
        odds = jnp.where(gone, 0.0, first) - jnp.where(gone, 0.0, second)
        shares = [-softplus(-odds), -softplus(odds)]
        terms = [jnp.where(s == -jnp.inf, s, s + h) for s, h in zip(shares, hazards, strict=True)]
        return jnp.where(gone, jnp.minimum(*hazards), log_add(*terms))

    def mean(self, params: Params) -> Array:
        first, second = (part.mean(own) for part, own in self.parts(params))
        return params["weight"] * first + (1 - params["weight"]) * second

    def var(self, params: Params) -> Array:
        weight, parts = params["weight"], self.parts(params)
        within = weight * parts[0][0].var(parts[0][1]) + (1 - weight) * parts[1][0].var(parts[1][1])
        gap = jnp.subtract(*(part.mean(own) for part, own in parts))
        return jnp.where(within < jnp.inf, within + weight * (1 - weight) * gap**2, jnp.inf)

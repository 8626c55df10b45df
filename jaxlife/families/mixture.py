"""A population of two kinds of unit."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.compound import Compound
from jaxlife.families.family import Family
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.special import log1mexp, log_add
from jaxlife.families.wrapper import check_base


def mixture(first: Family, second: Family) -> Family:
    """A fraction `weight` of the units follows `first`, and the rest follow `second`.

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
        parts = self.parts(params)
        lower = log_add(*self._weighted([part.logcdf(t, own) for part, own in parts], params))
        upper = log_add(*self._weighted([part.logsf(t, own) for part, own in parts], params))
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

    def mean(self, params: Params) -> Array:
        first, second = (part.mean(own) for part, own in self.parts(params))
        return params["weight"] * first + (1 - params["weight"]) * second

    def var(self, params: Params) -> Array:
        weight, parts = params["weight"], self.parts(params)
        within = weight * parts[0][0].var(parts[0][1]) + (1 - weight) * parts[1][0].var(parts[1][1])
        gap = jnp.subtract(*(part.mean(own) for part, own in parts))
        return jnp.where(within < jnp.inf, within + weight * (1 - weight) * gap**2, jnp.inf)

    def outlines(self, outline: Outline, members: list[Array]) -> list[Outline]:
        failures = [outline.failures * share for share in members]
        # The suspensions go to the component that fails later.
        centers = [outline.reweighted(part, part).center for part in failures]
        later = [centers[0] > centers[1], centers[0] <= centers[1]]
        suspended = outline.units - outline.failures
        return [
            outline.reweighted(f, f + suspended * late)
            for f, late in zip(failures, later, strict=True)
        ]

    def start(self, outline: Outline, attempt: Array, known: Params) -> Params:
        first, second = (o.units.sum() for o in self.outlines(outline, self.deal(outline, attempt)))
        return {**super().start(outline, attempt, known), "weight": first / (first + second)}

    def swapped(self, params: Params, i: int, j: int) -> Params:
        return {**super().swapped(params, i, j), "weight": 1 - params["weight"]}

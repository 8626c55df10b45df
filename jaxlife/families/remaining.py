"""The life that remains to a unit which has reached an age."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from numpy.polynomial.legendre import leggauss

from jaxlife.families import evaluation
from jaxlife.families.definition import Definition
from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.families.support import Support
from jaxlife.numerics.floats import as_float, epsilon
from jaxlife.numerics.roots import polished_root
from jaxlife.numerics.special import (
    log1mexp,
    log_gumbel_cdf,
    log_minus_log,
    log_subtract,
    safe_exp,
    safe_log,
)

_NODES, _WEIGHTS = leggauss(6)
_SMALL_SHARE = 1e-3  # of the hazard met so far; a difference of less would lose digits


@dataclass(frozen=True)
class _AfterAge(Support):
    whole: Support
    age: str

    @property
    def is_positive(self) -> bool:
        return not self.may_end

    @property
    def may_end(self) -> bool:
        return self.whole.may_end

    def lower(self, params: Params) -> Array:
        return jnp.maximum(self.whole.lower(params) - params[self.age], 0.0)

    def upper(self, params: Params) -> Array:
        return self.whole.upper(params) - params[self.age]

    def moves(self, free: Sequence[str]) -> bool:
        return self.whole.moves(free)


@dataclass(frozen=True, repr=False)
class Remaining(Definition):
    """S(age + t) / S(age), where S is that of the `whole` life."""

    whole: Definition

    @property
    def age_name(self) -> str:
        name, taken = "age", [parameter.name for parameter in self.whole.parameters]
        while name in taken:
            name += "_"
        return name

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.whole.parameters, real(self.age_name)

    @property
    def support(self) -> Support:
        return _AfterAge(self.whole.support, self.age_name)

    def logcdf(self, t: Array, params: Params) -> Array:
        return log_gumbel_cdf(self._log_further_hazard(t, params))

    def logsf(self, t: Array, params: Params) -> Array:
        return -safe_exp(self._log_further_hazard(t, params))

    def log_hazard(self, t: Array, params: Params) -> Array:
        return evaluation.log_hazard(False, self.whole, params[self.age_name] + t, params)

    def logpdf(self, t: Array, params: Params) -> Array:
        logsf = self.logsf(t, params)
        return jnp.where(jnp.isneginf(logsf), logsf, self.log_hazard(t, params) + logsf)

    def tails_at_infinity(self, params: Params) -> tuple[Any, Any]:
        logsf = self.whole.tails_at_infinity(params)[1] - self._logsf_at_age(params)
        return log1mexp(logsf), logsf

    def typical(self, params: Params) -> Array:
        age = params[self.age_name]
        ahead = self.whole.typical(params) - age
        soon = jnp.minimum(jnp.where(age == 0, 1.0, jnp.abs(age)), self.support.upper(params))
        return jnp.where(ahead > 0, ahead, _SMALL_SHARE * soon)

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        wanted = log_minus_log(logsf, logcdf)
        near = self._rough_quantile(*jax.lax.stop_gradient((wanted, params)))
        lower, upper = self.support.ends(params)
        inside = (lower < near) & (near < upper)
        polished = polished_root(
            lambda t: self._log_further_hazard(t, params) - wanted,
            jnp.where(inside, near, self.typical(params)),
            lower,
            upper,
        )
        return jnp.where(inside, polished, jnp.clip(near, lower, upper))

    def _rough_quantile(self, log_hazard: Array, params: Params) -> Array:
        """The whole life's, less the age. Where that would cancel, the hazard is constant."""
        age = params[self.age_name]
        total = jnp.logaddexp(self._log_hazard_met(age, params), log_hazard)
        time = self.whole.quantile(log_gumbel_cdf(total), -jnp.exp(total), params) - age
        brief = jnp.exp(log_hazard - self.log_hazard(as_float(0.0), params))
        tiny = epsilon() ** 0.4 * jnp.abs(age)
        return jnp.where((time < tiny) & (brief > 0) & (brief < 2 * tiny), brief, time)

    def _logsf_at_age(self, params: Params) -> Array:
        return evaluation.logsf(False, self.whole, params[self.age_name], params)

    def _log_hazard_met(self, time: Array, params: Params) -> Array:
        tails = (evaluation.logsf, evaluation.logcdf)
        return log_minus_log(*(tail(False, self.whole, time, params) for tail in tails))

    def _log_further_hazard(self, t: Array, params: Params) -> Array:
        """From the age on: a difference, or over a short way the hazard's own integral."""
        age = params[self.age_name]
        before, after = (self._log_hazard_met(time, params) for time in (age, age + t))
        rates = jax.vmap(lambda node: self.log_hazard(t * node, params))(as_float((_NODES + 1) / 2))
        level = jnp.abs(rates[-1] - rates[0]) < 0.5
        short = (after - before < _SMALL_SHARE) & level
        rates = jnp.where(short[None], rates, 0.0)
        mean = jnp.tensordot(as_float(_WEIGHTS / 2), jnp.exp(rates - rates[:1]), 1)
        difference = log_subtract(after, jnp.where(short, -jnp.inf, before))
        return jnp.where(short, safe_log(t) + rates[0] + jnp.log(mean), difference)

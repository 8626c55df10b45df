"""Raise a family's CDF to a power."""

import math
from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Anchor, Axis, Family, Multiplier
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.special import log1mexp, log_gumbel_cdf, log_minus_log, other_tail
from jaxlife.families.standards import SMALLEST_EXTREME
from jaxlife.families.wrapper import Wrapper, check_base
from jaxlife.runtime.precision import as_float, epsilon

# The last two lie near the family's limits, to find out whether either fits better.
_STARTING_POWERS = (1.0, 0.2, 15.0, 0.01, 1e8)
_FAILURES_FOR_ONE_START = 50


def exponentiated(base: Family) -> Family:
    """The family with CDF G(t)^`power`, where G is the CDF of `base`.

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

    def invert(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        depth = log_minus_log(logcdf, logsf) - jnp.log(params["power"])
        return self.base.invert(logcdf / params["power"], log_gumbel_cdf(depth), params)

    def tails_at_infinity(self, params: Params) -> tuple[Array, Array]:
        logcdf = params["power"] * self.base.tails_at_infinity(params)[0]
        return logcdf, log1mexp(logcdf)

    @property
    def multiplier(self) -> Multiplier:
        return Multiplier("power", "cdf")

    def neutral(self, params: Params, t: Array) -> Params:
        return {**params, "power": as_float(1.0)}

    def multiplied(self, params: Params, log_factor: Array) -> Params:
        return {**params, "power": params["power"] * jnp.exp(log_factor)}

    @property
    def attempts(self) -> int:
        return len(_STARTING_POWERS) * self.base.attempts

    def needs_every_attempt(self, outline: Outline) -> Array:
        return outline.failed_units().sum() < _FAILURES_FOR_ONE_START

    def start(self, outline: Outline, attempt: Array, known: Params) -> Params:
        base_attempt, choice = jnp.divmod(attempt, len(_STARTING_POWERS))
        power = known.get("power", as_float(_STARTING_POWERS)[choice])

        def base_level(level: Array) -> Array:
            return other_tail(other_tail(level) - jnp.log(power))

        # Join the base's line from the center to the last time, so that none lies far above it.
        rise = jnp.clip((outline.top - outline.center) / outline.spread, 0.5, 2 - outline.level)
        level = base_level(outline.level)
        spread = outline.spread * rise / (base_level(outline.level + rise) - level)
        base = self.base.start(outline.with_line(level, spread), base_attempt, known)
        return {**base, "power": power}

    def axes(self, anchor: Anchor, outline: Outline, start: Params) -> dict[str, Axis]:
        # The base's score at the last time stays moderate whatever the power is.
        onward = jnp.exp(outline.top) - jnp.exp(outline.center)
        return self.base.axes(lambda p: jnp.log(jnp.exp(anchor(p)) + onward), outline, start)

    def limit(self, params: Params) -> str | None:
        paper = self.base.paper
        if paper is None or paper.standard != SMALLEST_EXTREME or paper.sigma_name is None:
            return None
        if params["power"] > 1:
            return "its inverse Weibull limit (power -> infinity); try inverse_weibull"
        return (
            "its power-function limit (power -> 0), in which no life exceeds the scale; "
            "try weibull, or fix the power"
        )

"""Add a location, before which nothing fails."""

from collections.abc import Callable
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Anchor, Axis, Family, Multiplier
from jaxlife.families.location_scale import LogLocationScale
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.families.wrapper import Wrapper, check_base

# During a search the location is also held as CEILING - GAP, since a gap of 1e-12 of the first
# failure time would lose most of its digits in the location itself.
CEILING, GAP = "_ceiling", "_gap"


def shifted(base: Family) -> Family:
    """The family of `location` plus a lifetime from `base`.

    Fits keep the location at 0 or above, unless `bounds={"location": (None, None)}` lifts that.

    >>> import jaxlife as jl
    >>> jl.shifted(jl.lognormal)
    <family shifted(lognormal)(mu, sigma, location)>
    """
    check_base("shifted", base, "location")
    return Shifted(f"shifted({base.name})", base)


def elapsed(t: Array, params: Params) -> Array:
    """The time since the location."""
    if GAP in params:
        return (t - params[CEILING]) + params[GAP]
    return t - params["location"]


@dataclass(frozen=True, repr=False)
class Shifted(Wrapper):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.base.parameters, real("location", floor=0.0)

    def _after(
        self, function: Callable[..., Array], t: Array, params: Params, before: float
    ) -> Array:
        age = elapsed(t, params)
        harmless = jax.lax.stop_gradient(self.base.typical(params))
        return jnp.where(age > 0, function(jnp.where(age > 0, age, harmless), params), before)

    def logcdf(self, t: Array, params: Params) -> Array:
        return self._after(self.base.logcdf, t, params, -jnp.inf)

    def logsf(self, t: Array, params: Params) -> Array:
        return self._after(self.base.logsf, t, params, 0.0)

    def logpdf(self, t: Array, params: Params) -> Array:
        return self._after(self.base.logpdf, t, params, -jnp.inf)

    def log_hazard(self, t: Array, params: Params) -> Array:
        return self._after(self.base.log_hazard, t, params, -jnp.inf)

    def log_reverse_hazard(self, t: Array, params: Params) -> Array:
        return self._after(self.base.log_reverse_hazard, t, params, -jnp.inf)

    def invert(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        return params["location"] + self.base.invert(logcdf, logsf, params)

    def mean(self, params: Params) -> Array:
        return params["location"] + self.base.mean(params)

    def var(self, params: Params) -> Array:
        return self.base.var(params)

    def mode(self, params: Params) -> Array:
        return params["location"] + self.base.mode(params)

    def origin(self, params: Params) -> Array:
        return params["location"]

    def typical(self, params: Params) -> Array:
        return params["location"] + self.base.typical(params)

    @property
    def threshold(self) -> str:
        return "location"

    @property
    def paper(self) -> LogLocationScale | None:
        return self.base.paper

    @property
    def multiplier(self) -> Multiplier | None:
        return self.base.multiplier

    def neutral(self, params: Params, t: Array) -> Params:
        return self.base.neutral(params, elapsed(t, params))

    def multiplied(self, params: Params, log_factor: Array) -> Params:
        return self.base.multiplied(params, log_factor)

    def start(self, outline: Outline, attempt: Array, known: Params) -> Params:
        location = known.get("location", jnp.zeros_like(outline.center))
        return {**self.base.start(outline.after(location), attempt, known), "location": location}

    def axes(self, anchor: Anchor, outline: Outline, start: Params) -> dict[str, Axis]:
        later = outline.after(start["location"])
        landmark = start["location"] + jnp.exp(later.center)
        landmark = jnp.maximum(landmark, start.get(CEILING, landmark))
        return {
            "location": lambda params: (0.0, jnp.exp(later.center)),
            **self.base.axes(lambda params: jnp.log(elapsed(landmark, params)), later, start),
        }

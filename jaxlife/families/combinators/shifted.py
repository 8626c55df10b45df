"""Add a location, before which nothing fails."""

from collections.abc import Callable
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.errors import InputError
from jaxlife.families.combinators.wrapper import Wrapper, check_base
from jaxlife.families.family import Family
from jaxlife.families.location_scale import LocationScale
from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.families.support import Support, Threshold


def shifted(base: Family) -> Family:
    """Add a location, before which nothing fails.

        F(t) = G(t - location)

    Fits keep the location at 0 or above, unless `bounds={"location": (None, None)}` lifts that.

    Parameters
    ----------
    base : Family
        With CDF G.

    Returns
    -------
    Family
        With the parameters of `base`, and `location`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.shifted(jl.lognormal)
    <family shifted(lognormal)(mu, sigma, location)>
    """
    check_base("shifted", base, "location")
    if not base.support.is_positive:
        raise InputError(
            f"shifted takes a family of all positive times, and {base.name} has a support of its "
            "own; put the location in its function and its support"
        )
    return Shifted(f"shifted({base.name})", base)


@dataclass(frozen=True, repr=False)
class Shifted(Wrapper):
    """The base family, in the time since the lower end of the support."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.base.parameters, real("location", floor=0.0)

    @property
    def support(self) -> Support:
        return Threshold("location")

    def _after(
        self, function: Callable[..., Array], t: Array, params: Params, before: float
    ) -> Array:
        age = self.support.elapsed(t, params)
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

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        return self.support.lower(params) + self.base.quantile(logcdf, logsf, params)

    def mean(self, params: Params) -> Array:
        return self.support.lower(params) + self.base.mean(params)

    def var(self, params: Params) -> Array:
        return self.base.var(params)

    def mode(self, params: Params) -> Array:
        return self.support.lower(params) + self.base.mode(params)

    def typical(self, params: Params) -> Array:
        return self.support.lower(params) + self.base.typical(params)


@dataclass(frozen=True, repr=False)
class FromZero(Shifted):
    """A positive family that takes any time, to stand beside one of the whole line."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.base.parameters

    @property
    def support(self) -> Support:
        return self.base.support


def location_scale_of(family: Family) -> LocationScale | None:
    """The location-scale family that the time since the lower end follows, if any."""
    base = family.base if isinstance(family, Shifted) else family
    return base if isinstance(base, LocationScale) else None

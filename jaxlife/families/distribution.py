"""A family with values for its parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxlife.errors import InputError
from jaxlife.families import derived
from jaxlife.families.parameters import Params
from jaxlife.families.special import log1mexp
from jaxlife.runtime.logarithms import log, log1p
from jaxlife.runtime.precision import as_float, epsilon, is_traced, limits, tracing
from jaxlife.runtime.programs import WORTH_TUNING, bind, run_to_numpy, single_bucket

if TYPE_CHECKING:
    from jaxlife.families.family import Family

Times = ArrayLike | list[float] | tuple[float, ...]


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """A lifetime distribution, and a JAX pytree. Parameters broadcast against the times.

    Concrete calls compute in float64 and return NumPy. Traced ones follow the caller.

    >>> import jaxlife as jl
    >>> float(jl.weibull(shape=1.5, scale=100.0).quantile(0.1).round(2))
    22.31
    """

    family: Family
    params: Params

    def logcdf(self, t: Times) -> Any:
        return self._at_times(_logcdf, t)

    def logsf(self, t: Times) -> Any:
        return self._at_times(_logsf, t)

    def logpdf(self, t: Times) -> Any:
        return self._elementwise(_logpdf, t)

    def cdf(self, t: Times) -> Any:
        return _exp(self.logcdf(t))

    def sf(self, t: Times) -> Any:
        """The survival function, or reliability."""
        return _exp(self.logsf(t))

    def pdf(self, t: Times) -> Any:
        return _exp(self.logpdf(t))

    def hazard(self, t: Times) -> Any:
        return _exp(self._at_times(_log_hazard, t))

    def cumulative_hazard(self, t: Times) -> Any:
        return 0.0 - self.logsf(t)

    def quantile(self, p: Times) -> Any:
        """The time by which a fraction `p` has failed: `quantile(0.1)` is the B10 life."""
        if not tracing() and (np.abs(np.asarray(p, float) - 0.5) > 0.5).any():
            raise InputError("p must lie between 0 and 1; for the B10 life, use quantile(0.1)")
        return self._elementwise(_quantile, p)

    def mean(self) -> Any:
        """The mean life, or inf where it does not exist."""
        return self._elementwise(bind(_summary, "mean"), 0.0, padded=False)

    def var(self) -> Any:
        """The variance, or inf where it does not exist."""
        return self._elementwise(bind(_summary, "var"), 0.0, padded=False)

    def mode(self) -> Any:
        return self._elementwise(bind(_summary, "mode"), 0.0, padded=False)

    def sample(self, seed: int | Array, shape: int | tuple[int, ...] = ()) -> Any:
        """Random lifetimes. `seed` is an integer or a JAX key."""
        wanted = (shape,) if isinstance(shape, int | np.integer) else tuple(shape)
        wanted = jnp.broadcast_shapes(wanted, *map(np.shape, self.params.values()))
        size = math.prod(wanted)
        if tracing():
            hazards = unit_exponentials(size, seed)
        else:
            hazards = run_to_numpy(
                bind(unit_exponentials, single_bucket(size)), seed, tuned=size > WORTH_TUNING
            )[:size]
        return self._elementwise(_lifetime, hazards.reshape(wanted))

    def at(self, /, **covariates: Any) -> Distribution:
        """For a regression, the ordinary distribution at these values of the covariates."""
        return self.family.at(self.params, covariates)

    def _at_times(self, function: Callable[..., Array], t: Times) -> Any:
        """The limit at infinity costs compilation, so it is left out where no time needs it."""
        endless = is_traced(t) or bool(np.isposinf(np.asarray(t, float)).any())
        return self._elementwise(bind(function, endless), t)

    def _elementwise(self, function: Callable[..., Array], x: Any, padded: bool = True) -> Any:
        self.family.for_rows(self.params, None)  # a regression explains that it needs `at`
        if tracing():
            return _traced(function, self.family, as_float(x), jax.tree.map(as_float, self.params))
        x = np.asarray(x, float)
        params = {name: np.asarray(value, float) for name, value in self.params.items()}
        shape = np.broadcast_shapes(x.shape, *(value.shape for value in params.values()))
        size = math.prod(shape)
        if size == 0:
            return np.empty(shape)
        length = single_bucket(size) if padded or size > 1 else 1

        def flat(values: np.ndarray) -> np.ndarray:
            return np.pad(np.broadcast_to(values, shape).ravel(), (0, length - size), mode="edge")

        params = {name: flat(value) if value.ndim else value for name, value in params.items()}
        result = run_to_numpy(
            bind(_broadcasting, function, self.family), flat(x), params, tuned=size > WORTH_TUNING
        )
        return result[:size].reshape(shape)[()]

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            return f"{value:.6g}" if isinstance(value, float) else str(value)

        listed = ", ".join(f"{name}={shown(self.params[name])}" for name in self.family.names)
        return f"{self.family.name}({listed})"

    def tree_flatten(self) -> tuple[tuple[Any, ...], tuple[Family, tuple[str, ...]]]:
        return tuple(self.params.values()), (self.family, tuple(self.params))

    @classmethod
    def tree_unflatten(cls, static: tuple[Family, tuple[str, ...]], values: Any) -> Distribution:
        family, names = static
        return cls(family, dict(zip(names, values, strict=True)))


def unit_exponentials(size: int, seed: Any) -> Array:
    """Positive standard exponential variates. A longer draw begins with the shorter one."""
    is_integer = jnp.ndim(seed) == 0 and jnp.issubdtype(jnp.asarray(seed).dtype, jnp.integer)
    with jax.threefry_partitionable(True):
        key = jax.random.key(seed) if is_integer else seed
        return -log(jax.random.uniform(key, (size,), minval=epsilon() / 4))


def time_at_hazard(family: Family, hazard: Array, params: Params) -> Array:
    """The time at which the cumulative hazard reaches `hazard`."""
    return family.invert(log1mexp(-hazard), -hazard, params)


def _lifetime(family: Family, hazard: Array, params: Params) -> Array:
    """One beyond the range of floats is rounded into it. Only a unit that never fails gets inf."""
    time = time_at_hazard(family, hazard, params)
    never = hazard >= -family.tails_at_infinity(params)[1]
    time = jnp.clip(time, -limits().max, jnp.where(never, jnp.inf, limits().max))
    return jnp.where(time == 0, limits().tiny, time)


def _exp(value: Any) -> Any:
    with np.errstate(over="ignore"):
        return jnp.exp(value) if isinstance(value, Array) else np.exp(value)


def _broadcasting(function: Callable[..., Array], family: Family, x: Any, params: Params) -> Array:
    x, params = as_float(x), jax.tree.map(as_float, params)
    with jax.numpy_rank_promotion("allow"):
        result = function(family, x, params)
        # A failed fit has NaN parameters, and no mask below may turn those into a number.
        unknown = jnp.isnan(x)
        for value in params.values():
            unknown |= jnp.isnan(value)
        return jnp.where(unknown, jnp.nan, result)


# Tracing is slow, so this remembers it; inlined, it leaves the same operations behind.
_traced = jax.jit(_broadcasting, static_argnums=(0, 1), inline=True)


def _within_support(
    function: Callable[..., Array], family: Family, t: Array, params: Params, ends: tuple[Any, Any]
) -> Array:
    early, endless = t <= family.origin(params), jnp.isposinf(t)
    harmless = jax.lax.stop_gradient(family.typical(params))
    inside = function(jnp.where(early | endless, harmless, t), params)
    return jnp.where(early, ends[0], jnp.where(endless, ends[1], inside))


def _logcdf(endless: bool, family: Family, t: Array, params: Params) -> Array:
    last = family.tails_at_infinity(params)[0] if endless else jnp.nan
    return _within_support(family.logcdf, family, t, params, (-jnp.inf, last))


def _logsf(endless: bool, family: Family, t: Array, params: Params) -> Array:
    last = family.tails_at_infinity(params)[1] if endless else jnp.nan
    return _within_support(family.logsf, family, t, params, (0.0, last))


def _logpdf(family: Family, t: Array, params: Params) -> Array:
    ends = (_at_origin(family, t, params), -jnp.inf)
    return _within_support(family.logpdf, family, t, params, ends)


def _log_hazard(endless: bool, family: Family, t: Array, params: Params) -> Array:
    last = derived.hazard_at_infinity(family, params) if endless else jnp.nan
    return _within_support(
        family.log_hazard, family, t, params, (_at_origin(family, t, params), last)
    )


def _at_origin(family: Family, t: Array, params: Params) -> Array:
    """The log density at or before the origin. At it, that is the limit from the right."""
    return jnp.where(
        t == family.origin(params), derived.density_at_origin(family, params), -jnp.inf
    )


def _quantile(family: Family, p: Array, params: Params) -> Array:
    inner = jnp.where((p > 0) & (p < 1), p, 0.5)
    inside = family.invert(log(inner), log1p(-inner), params)
    ends = jnp.where(p == 0, family.origin(params), jnp.where(p == 1, jnp.inf, jnp.nan))
    return jnp.where((p > 0) & (p < 1), inside, ends)


def _summary(name: str, family: Family, x: Array, params: Params) -> Array:
    summarise = {"mean": family.mean, "var": family.var, "mode": family.mode}[name]
    scalar = jnp.vectorize(lambda *values: summarise(dict(zip(params, values, strict=True))))
    return scalar(*params.values())

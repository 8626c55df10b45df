"""Several modes of failure, of which the first ends the life."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.errors import InputError, InputTypeError
from jaxlife.families import evaluation
from jaxlife.families.combinators.compound import Compound
from jaxlife.families.combinators.wrapper import check_base
from jaxlife.families.family import Distribution, Family, WithModes
from jaxlife.families.parameters import Params
from jaxlife.numerics.ends import Ends
from jaxlife.numerics.floats import as_float
from jaxlife.numerics.quadrature import log_integral
from jaxlife.numerics.special import log1mexp, log_add, log_gumbel_cdf, log_minus_log

_DEEPEST_HAZARD = 45.0  # beyond which the rest of an integral is below rounding


def competing(
    first: Family | None = None, second: Family | None = None, *others: Family, **modes: Family
) -> Family:
    """Independent modes of failure, of which the first to occur ends the life.

        S(t) = S1(t) S2(t) ...

    Parameters
    ----------
    first, second, *others : Family
        The life under each mode alone. These modes are called "1", "2" and so on.
    **modes : Family
        The same by name, in place of those. `jl.Data(cause=...)` says which ended each life.

    Returns
    -------
    Family
        With their parameters, each ending in the name of its mode. Its distributions have `only`,
        `without` and `incidence`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.competing(jl.exponential, jl.weibull)
    <family competing(exponential, weibull)(scale_1, shape_2, scale_2)>
    >>> jl.competing(wear=jl.weibull, shock=jl.exponential).names
    ('shape_wear', 'scale_wear', 'scale_shock')
    """
    if first is None and second is None and not others:
        return of_named_modes(modes)
    if modes:
        raise InputTypeError("name every mode of competing or none, and not `first` or `second`")
    parts = _checked([first, second, *others])
    return Competing(f"competing({', '.join(part.name for part in parts)})", parts)


def of_named_modes(modes: Mapping[str, Family]) -> Family:
    parts = _checked(list(modes.values()))
    listed = ", ".join(f"{mode}={family.name}" for mode, family in modes.items())
    family = Competing(f"competing({listed})", parts, tuple(modes))
    if "" in modes or len(set(family.names)) < len(family.names):
        raise InputError(f"the modes of {family.name} need names that keep their parameters apart")
    return family


def _checked(parts: list[Any]) -> tuple[Family, ...]:
    if sum(part is not None for part in parts) < 2:
        raise InputTypeError("competing takes two or more modes of failure")
    for part in parts:
        check_base("competing", part)
    return tuple(parts)


@dataclass(frozen=True, repr=False)
class Competing(Compound, WithModes):
    ends_with_first = True

    @property
    def modes(self) -> tuple[str, ...]:
        return self.labels

    def keeping(self, modes: list[str], params: Params) -> Distribution:
        if not modes:
            raise InputError("with no mode of failure left there is no lifetime")
        places = list(map(self.modes.index, modes))
        if len(modes) == 1:
            return Distribution(self.components[places[0]], self.parts(params)[places[0]][1])
        family = of_named_modes({self.modes[k]: self.components[k] for k in places})
        return Distribution(family, {name: params[name] for name in family.names})

    def log_incidence(self, mode: str, lower: Array, upper: Array, params: Params) -> Array:
        """The whole survival, integrated over this mode's cumulative hazard: it only ever falls."""
        k = self.modes.index(mode)

        def survival(hazard: Array, *values: Array) -> Array:
            others = self.parts(dict(zip(self.names, values, strict=True)))
            family, own = others.pop(k)
            time = evaluation.time_at_hazard(family, hazard, own)
            return sum(evaluation.logsf(True, other, time, its) for other, its in others) - hazard

        def scalar(start: Array, stop: Array, *values: Array) -> Array:
            empty = ~(start < stop)
            start, stop = jnp.where(empty, 0.0, start), jnp.where(empty, 1e-9, stop)
            found = log_integral(survival, stop, False, Ends(start, as_float(jnp.inf)), *values)
            return jnp.where(empty, -jnp.inf, found)

        for family, own in self.parts(jax.lax.stop_gradient(params)):
            deepest = _DEEPEST_HAZARD - evaluation.logsf(True, family, lower, own)
            upper = jnp.minimum(upper, evaluation.time_at_hazard(family, deepest, own))
        family, own = self.parts(params)[k]
        hazards = (0.0 - evaluation.logsf(True, family, t, own) for t in (lower, upper))
        return jnp.vectorize(scalar)(*hazards, *(params[name] for name in self.names))

    def logsf(self, t: Array, params: Params) -> Array:
        return reduce(jnp.add, (mode.logsf(t, own) for mode, own in self.parts(params)))

    def logcdf(self, t: Array, params: Params) -> Array:
        depths = (log_minus_log(m.logsf(t, own), m.logcdf(t, own)) for m, own in self.parts(params))
        return log_gumbel_cdf(reduce(log_add, depths))

    def tails_at_infinity(self, params: Params) -> tuple[Array, Array]:
        logsf = as_float(sum(mode.tails_at_infinity(own)[1] for mode, own in self.parts(params)))
        return log1mexp(logsf), logsf

    def log_shares(self, t: Array, params: Params) -> list[Array]:
        return [mode.log_hazard(t, own) for mode, own in self.parts(params)]

    def log_hazard(self, t: Array, params: Params) -> Array:
        return reduce(log_add, self.log_shares(t, params))

    def logpdf(self, t: Array, params: Params) -> Array:
        logsf = self.logsf(t, params)
        return jnp.where(jnp.isneginf(logsf), logsf, self.log_hazard(t, params) + logsf)

"""A family, and the distribution that calling it with parameters gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxlife.errors import InputError, InputTypeError, unknown_name
from jaxlife.families import evaluation
from jaxlife.families.definition import Definition
from jaxlife.families.evaluation import unit_exponentials
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.remaining import Remaining
from jaxlife.runtime.precision import is_traced, tracing
from jaxlife.runtime.programs import WORTH_TUNING, bind, run_to_numpy, single_bucket


@dataclass(frozen=True, repr=False)
class Family(Definition):
    """A parametric family. Calling it with parameters gives a `Distribution`.

    Families are built in, or come from `jl.family` and the combinators.

    Attributes
    ----------
    name : str
        As it is printed.
    names : tuple of str
        Of the parameters, in order.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.weibull.names
    ('shape', 'scale')
    >>> jl.weibull(2, scale=100)
    weibull(shape=2, scale=100)
    """

    doc: str = field(default="", compare=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.doc:  # so that help() describes this family, and not its class
            object.__setattr__(self, "__doc__", self.doc)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    def parameter(self, name: str) -> Parameter:
        if name not in self.names:
            raise unknown_name(f"parameter of {self.name}", name, self.names)
        return self.parameters[self.names.index(name)]

    def __call__(self, /, *args: Any, **kwargs: Any) -> Distribution:
        given = {**dict(zip(self.names, args, strict=False)), **kwargs}
        for name in given:
            self.parameter(name)
        if not len(given) == len(args) + len(kwargs) == len(self.names):
            raise InputTypeError(
                f"{self.name} takes one value for each of: {', '.join(self.names)}"
            )
        params = {
            p.name: given[p.name] if is_traced(given[p.name]) else p.check(given[p.name])[()]
            for p in self.parameters
        }
        return Distribution(self.frozen(), params)

    def frozen(self) -> Family:
        """This family as it computes now, whatever happens later to the variables that it reads."""
        return self

    def __repr__(self) -> str:
        return f"<family {self.name}({', '.join(self.names)})>"

    def named(self, name: str, doc: str = "") -> Self:
        return replace(self, name=name, doc=doc)


class Conditional(Family):
    """A family whose parameters depend on covariates."""

    def for_rows(self, params: Params, design: Array | None) -> Distribution:
        """The ordinary distribution of each row of a design matrix."""
        raise NotImplementedError

    def at(self, params: Params, covariates: dict[str, Any]) -> Distribution:
        raise NotImplementedError


class WithModes(Family):
    """A family in which each failure has one of several causes."""

    @property
    def modes(self) -> tuple[str, ...]:
        raise NotImplementedError

    def keeping(self, modes: list[str], params: Params) -> Distribution:
        """The life under these modes alone."""
        raise NotImplementedError

    def log_incidence(self, mode: str, lower: Array, upper: Array, params: Params) -> Array:
        """The log of the chance of failing by this mode between two times."""
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class RemainingLife(Remaining, Family):
    pass


Times = ArrayLike | list[float] | tuple[float, ...]


@jax.tree_util.register_pytree_node_class
@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """A lifetime distribution, and a JAX pytree. Parameters broadcast against the times.

    Concrete calls compute in float64 and return NumPy. Traced ones follow the caller.

    Parameters
    ----------
    family : Family
        Calling a family is the usual way to make a distribution, and checks the values.
    params : dict
        A number or an array for each of its parameters.

    Examples
    --------
    >>> import jaxlife as jl
    >>> float(jl.weibull(shape=1.5, scale=100.0).quantile(0.1).round(2))
    22.31
    """

    family: Family
    params: Params

    def logcdf(self, t: Times) -> Any:
        """log F(t), which keeps its digits where F(t) underflows."""
        return self._at_times(evaluation.logcdf, t)

    def logsf(self, t: Times) -> Any:
        """log S(t), which keeps its digits where S(t) underflows."""
        return self._at_times(evaluation.logsf, t)

    def logpdf(self, t: Times) -> Any:
        """The log of the density."""
        return self._elementwise(evaluation.logpdf, t)

    def cdf(self, t: Times) -> Any:
        """F(t), the share that has failed by time `t`."""
        return _exp(self.logcdf(t))

    def sf(self, t: Times) -> Any:
        """S(t) = 1 - F(t): the survival function, or reliability."""
        return _exp(self.logsf(t))

    def pdf(self, t: Times) -> Any:
        """The density f(t)."""
        return _exp(self.logpdf(t))

    def hazard(self, t: Times) -> Any:
        """f(t) / S(t), the rate of failure among the survivors."""
        return _exp(self._at_times(evaluation.log_hazard, t))

    def cumulative_hazard(self, t: Times) -> Any:
        """-log S(t)."""
        return 0.0 - self.logsf(t)

    def quantile(self, p: Times) -> Any:
        """The time by which a fraction `p` has failed: `quantile(0.1)` is the B10 life."""
        if not tracing() and (np.abs(np.asarray(p, float) - 0.5) > 0.5).any():
            raise InputError("p must lie between 0 and 1; for the B10 life, use quantile(0.1)")
        return self._elementwise(evaluation.quantile, p)

    def mean(self) -> Any:
        """The mean life, or inf where it does not exist."""
        return self._elementwise(bind(evaluation.summary, "mean"), 0.0, padded=False)

    def var(self) -> Any:
        """The variance, or inf where it does not exist."""
        return self._elementwise(bind(evaluation.summary, "var"), 0.0, padded=False)

    def mode(self) -> Any:
        """The time at which the density is highest."""
        return self._elementwise(bind(evaluation.summary, "mode"), 0.0, padded=False)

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
        return self._elementwise(evaluation.lifetime, hazards.reshape(wanted))

    def at(self, /, **covariates: Any) -> Distribution:
        """For a regression, the ordinary distribution at these values of the covariates."""
        if not isinstance(self.family, Conditional):
            raise InputError(f"{self.family.name} has no covariates; see jl.regression")
        return self.family.at(self.params, covariates)

    def given(self, age: Times) -> Distribution:
        """The life that remains to a unit which has reached `age`. Its time starts there."""
        for_rows(self, None)
        family = RemainingLife(f"remaining({self.family.name})", self.family)
        if not is_traced(age):
            age = family.parameter(family.age_name).check(age)[()]
            if np.any(age < self.family.support.origin):  # type: ignore[operator]
                raise InputError(f"age must not be negative for {self.family.name}")
        if not tracing() and np.isneginf(self.logsf(age)).any():
            raise InputError(f"no unit of {self!r} lives to an age of {np.max(age):g}")
        return Distribution(family, self.params | {family.age_name: age})

    def only(self, *modes: str) -> Distribution:
        """For `jl.competing`, the life if there were no modes of failure but these."""
        family = self._with_modes(modes)
        return family.keeping([mode for mode in family.modes if mode in modes], self.params)

    def without(self, *modes: str) -> Distribution:
        """For `jl.competing`, the life once these modes of failure are removed."""
        family = self._with_modes(modes)
        return family.keeping([mode for mode in family.modes if mode not in modes], self.params)

    def incidence(self, mode: str, t: Times = math.inf) -> Any:
        """For `jl.competing`, the share that fails by this mode by time `t`, with all at work."""
        self._with_modes([mode])
        return _exp(self._elementwise(bind(_log_incidence, mode), t))

    def _with_modes(self, modes: Sequence[str]) -> WithModes:
        for_rows(self, None)
        if not isinstance(self.family, WithModes):
            raise InputError(f"{self.family.name} has no modes of failure; see jl.competing")
        for mode in modes:
            if mode not in self.family.modes:
                raise unknown_name("mode", mode, self.family.modes)
        return self.family

    def _at_times(self, function: Callable[..., Array], t: Times) -> Any:
        """The limit at infinity costs compilation, so it is left out where no time needs it."""
        endless = is_traced(t) or bool(np.isposinf(np.asarray(t, float)).any())
        return self._elementwise(bind(function, endless), t)

    def _elementwise(self, function: Callable[..., Array], x: Any, padded: bool = True) -> Any:
        for_rows(self, None)  # a regression explains that it needs `at`
        return evaluation.evaluate(function, self.family, x, self.params, padded)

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


def _log_incidence(mode: str, family: WithModes, t: Array, params: Params) -> Array:
    return family.log_incidence(mode, jnp.full_like(t, family.support.origin), t, params)


def _exp(value: Any) -> Any:
    with np.errstate(over="ignore"):
        return jnp.exp(value) if isinstance(value, Array) else np.exp(value)


def for_rows(dist: Distribution, design: Array | None) -> Distribution:
    """The ordinary distribution of each row: without covariates, `dist` itself."""
    family = dist.family
    return family.for_rows(dist.params, design) if isinstance(family, Conditional) else dist

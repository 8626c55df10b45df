"""What a family is. Only the tails, the density and a start are required; the rest is derived."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from jax import Array

from jaxlife.errors import InputError, InputTypeError, unknown_name
from jaxlife.families import derived
from jaxlife.families.distribution import Distribution
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Parameter, Params
from jaxlife.runtime.precision import as_float, is_traced

if TYPE_CHECKING:
    from jaxlife.families.location_scale import LogLocationScale

# Given the parameters so far, the origin and unit of a solver's coordinate for the next one.
Axis = Callable[[Params], tuple[Any, Any]]
Anchor = Callable[[Params], Array]
Ranges = dict[str, tuple[Any, Any]]  # of the parameters that are bounded or, with equal ends, fixed


class Multiplier(NamedTuple):
    """A parameter that multiplies the log of one tail, so that its MLE has a closed form."""

    parameter: str
    tail: Literal["cdf", "sf"]


class Swap(NamedTuple):
    """Two components that can trade places without changing the distribution."""

    pairs: tuple[tuple[str, str], ...]  # parameters that trade values
    mirrored: tuple[str, ...]  # and those that change sign on their unconstrained scale
    out_of_order: Callable[[Params], Array]


@dataclass(frozen=True, repr=False)
class Family:
    """A parametric family. Calling it with parameters gives a `Distribution`.

    The methods here are elementwise in `t` and the parameters, and expect times that are
    positive and finite. `Distribution` is the safe way in.
    """

    name: str = field(compare=False)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        raise NotImplementedError

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    def parameter(self, name: str) -> Parameter:
        if name not in self.names:
            raise unknown_name(f"parameter of {self.name}", name, self.names)
        return self.parameters[self.names.index(name)]

    def named(self, name: str) -> Self:
        return replace(self, name=name)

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

    # The distribution

    def logcdf(self, t: Array, params: Params) -> Array:
        raise NotImplementedError

    def logsf(self, t: Array, params: Params) -> Array:
        raise NotImplementedError

    def logpdf(self, t: Array, params: Params) -> Array:
        raise NotImplementedError

    def log_hazard(self, t: Array, params: Params) -> Array:
        return self.logpdf(t, params) - self.logsf(t, params)

    def log_reverse_hazard(self, t: Array, params: Params) -> Array:
        return self.logpdf(t, params) - self.logcdf(t, params)

    def invert(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        """The quantile. It gets the logs of both tails, to use whichever is accurate."""
        return derived.invert(self, logcdf, logsf, params)

    def mean(self, params: Params) -> Array:
        return derived.moment(self, params, order=1)

    def var(self, params: Params) -> Array:
        return derived.moment(self, params, order=2)

    def mode(self, params: Params) -> Array:
        return derived.mode(self, params)

    def origin(self, params: Params) -> Array:
        """The time before which nothing fails."""
        return as_float(0.0)

    @property
    def has_location(self) -> bool:
        """Whether the origin depends on the parameters."""
        return self.threshold is not None

    def tails_at_infinity(self, params: Params) -> tuple[Any, Any]:
        """The logs of the share that fails at some time, and of the share that never does."""
        return 0.0, -math.inf

    def typical(self, params: Params) -> Array:
        """A time at which all the functions above are finite. It must be cheap."""
        return as_float(1.0)

    # Structure that methods can use

    @property
    def threshold(self) -> str | None:
        """The name of the parameter that shifts the origin, if there is one."""
        return None

    @property
    def paper(self) -> LogLocationScale | None:
        """The log-location-scale family that the time since the origin follows, if any."""
        return None

    @property
    def multiplier(self) -> Multiplier | None:
        return None

    def neutral(self, params: Params, t: Array) -> Params:
        """`params`, with the multiplier set so that the log of its tail is moderate at `t`."""
        raise NotImplementedError

    def multiplied(self, params: Params, log_factor: Array) -> Params:
        """`params`, with the log of the multiplier's tail scaled by exp(`log_factor`)."""
        raise NotImplementedError

    # Covariates

    @property
    def has_covariates(self) -> bool:
        return False

    @property
    def variables(self) -> list[str]:
        """The columns that its formulas name."""
        return []

    def prepare(self, data: Any) -> tuple[Family, Any]:
        """This family as it applies to a sample's covariates, and their design matrix."""
        return self, None

    def for_rows(self, params: Params, design: Array | None) -> tuple[Family, Params]:
        """The ordinary family, and its parameters, for each row of a design matrix."""
        return self, params

    def over_rows(
        self, total: Callable[[Family, Params], Array], params: Params, design: Array | None
    ) -> Array:
        """A sum of one term for each row, for a caller that needs at most two derivatives."""
        return total(*self.for_rows(params, design))

    def at(self, params: Params, covariates: dict[str, Any]) -> Distribution:
        raise InputError(f"{self.name} has no covariates; see jl.regression")

    def check_design(self, design: Any, free: tuple[str, ...]) -> None:
        """Raise if a design matrix cannot determine the `free` parameters."""

    def obstacle(self, data: Any) -> str | None:
        """In words, what in the covariates may have kept a fit from finding an optimum."""
        return None

    # Guiding a search

    @property
    def attempts(self) -> int:
        """How many different starts `start` offers."""
        return 1

    def needs_every_attempt(self, outline: Outline) -> Array | bool:
        """Whether to go on to the other starts when the first has found an optimum."""
        return True

    def start(self, outline: Outline, attempt: Array, known: Params) -> Params:
        """Starting values for all parameters. Those in `known` will take the values there."""
        raise NotImplementedError

    def axes(self, anchor: Anchor, outline: Outline, start: Params) -> dict[str, Axis]:
        """Well-conditioned coordinates, in order of dependence, for parameters that need them.

        `anchor` gives the log of a time amid the failures.
        """
        return {}

    def admissible(self, params: Params, outline: Outline, ranges: Ranges) -> Array | bool:
        """Whether an optimum is a real fit, and not an artefact of an unbounded likelihood."""
        return True

    @property
    def swaps(self) -> list[Swap]:
        return []

    def limit(self, params: Params) -> str | None:
        """In words, the limiting distribution that a runaway search at `params` approaches."""
        return None

"""What a search needs to know about a family."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from jax import Array

from jaxlife.families.parameters import Params
from jaxlife.search.weibull_plot import WeibullPlot

# From the parameters so far and the log of a time amid the failures, the origin and the unit of a
# solver's coordinate for the next parameter.
Axis = Callable[[Params, Array], tuple[Any, Any]]
Limits = dict[str, tuple[Any, Any]]  # of the parameters that are bounded or, with equal ends, fixed


class Multiplier(NamedTuple):
    """A parameter that multiplies the log of one tail, so that its MLE has a closed form."""

    parameter: str
    tail: Literal["cdf", "sf"]
    neutral: Callable[[Array], Array]  # a value at which that log is moderate at a given time
    scaled: Callable[[Params, Array], Array]  # the value that scales it by the exp of a number


class Swap(NamedTuple):
    """Two components that can trade places without changing the distribution."""

    pairs: tuple[tuple[str, str], ...]  # parameters that trade values
    mirrored: tuple[str, ...]  # and those that change sign on their unconstrained scale
    out_of_order: Callable[[Params], Array]
    outermost: bool = False  # they are the family's own components, which causes tell apart


@dataclass(frozen=True)
class Strategy:
    """Only `start` is required."""

    family: Any
    parts: tuple["Strategy", ...]  # for the families that it is made of

    @property
    def starts(self) -> int:
        """How many different ones `start` offers."""
        return 1

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        """Starting values for all parameters. Those in `known` will take the values there."""
        raise NotImplementedError

    def needs_every_start(self, plot: WeibullPlot, free: tuple[str, ...]) -> Array | bool:
        """Whether to go on to the other starts when the first has found an optimum."""
        return True

    def survey(self, plot: WeibullPlot, start: Params) -> Any:
        """The few numbers that `axes` needs from the sample, as a pytree."""
        return None

    def axes(self, survey: Any) -> dict[str, Axis]:
        """Well-conditioned coordinates, in order of dependence, for parameters that need them."""
        return {}

    @property
    def multiplier(self) -> Multiplier | None:
        return None

    def is_genuine(self, params: Params, plot: WeibullPlot, ranges: Limits) -> Array | bool:
        """Whether an optimum is a real fit, and not an artefact of an unbounded likelihood."""
        return True

    @property
    def swaps(self) -> list[Swap]:
        return []

    def limit(self, params: Params) -> str | None:
        """In words, the limiting distribution that a runaway search at `params` approaches."""
        return None

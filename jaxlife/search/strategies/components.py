"""Mixtures and competing modes start from several ways of dealing the failures out."""

from itertools import combinations
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.causes import UNKNOWN
from jaxlife.families.combinators.compound import Compound
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import as_float
from jaxlife.search.strategies.strategy import Axis, Limits, Strategy, Swap
from jaxlife.search.weibull_plot import WeibullPlot

# Each start deals the failures out by their rank u, according to ((u - shift) mod 1)^bend.
_DEALS = [(0, 1), (0, 0.5), (0, 2.4), (0, 0.3), (0, 6.6), (0.25, 1)]
_DEALS += [(0.125, 0.5), (0.375, 0.5), (0.625, 0.5)]
_STRAY_SHARE = 1e-3
_FEWEST_FAILURES = 3.5
_KNOWN_FOR_ONE_START = 5
_NARROW = 0.25
_FAR = 20.0  # a move of an unconstrained parameter


class ComponentsStrategy(Strategy):
    family: Compound
    shares: ClassVar[tuple[str, ...]] = ()  # the parameters that weigh one against the other

    def plots(self, plot: WeibullPlot, members: list[Array]) -> list[WeibullPlot]:
        """What each component sees, given its share of each row's failures."""
        return [plot.reweighted(plot.failures * share, plot.units) for share in members]

    def _seen(self, plot: WeibullPlot, members: list[Array]) -> list[WeibullPlot]:
        """A positive component sees only the positive ones among signed values."""
        return [
            own if plot.shift is None or part.support.signed else own.after(as_float(0.0))
            for own, part in zip(self.plots(plot, members), self.family.components, strict=True)
        ]

    @property
    def starts(self) -> int:
        components = self.family.components
        return len(_DEALS) * (1 if len(set(components)) == 1 else len(components))

    def deal(self, plot: WeibullPlot, index: Array) -> list[Array]:
        order, count = jnp.argsort(plot.times), len(self.family.components)
        failures = plot.failures[order]
        middles = (jnp.cumsum(failures) - failures / 2) / failures.sum()
        rank = jnp.zeros_like(middles).at[order].set(middles)
        turn, choice = jnp.divmod(index, len(_DEALS))
        shift, bend = as_float(_DEALS)[choice]
        owner = (jnp.floor(count * ((rank - shift) % 1) ** bend) + turn) % count
        owner = owner if plot.cause is None else jnp.where(plot.cause > 0, plot.cause - 1, owner)
        return [as_float(jnp.where(owner == k, 1.0, _STRAY_SHARE)) for k in range(count)]

    def _known_failures(self, plot: WeibullPlot) -> Array:
        """How many each component is known to have caused."""
        if plot.cause is None:
            return jnp.zeros(len(self.parts))
        units = plot.failed_units()
        return jnp.stack([(units * (plot.cause == k + 1)).sum() for k in range(len(self.parts))])

    def needs_every_start(self, plot: WeibullPlot, free: tuple[str, ...]) -> Array | bool:
        if plot.cause is None:
            return True
        unknown = (plot.failures > 0) & (plot.cause == UNKNOWN)
        return unknown.any() & (self._known_failures(plot).min() < _KNOWN_FOR_ONE_START)

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        seen, given = self._seen(plot, self.deal(plot, index)), self.family.parts(known)
        return {
            self.family.full_name(k, name): value
            for k, part in enumerate(self.parts)
            for name, value in part.start(seen[k], jnp.int32(0), given[k][1]).items()
        }

    def _members(self, plot: WeibullPlot, params: Params) -> list[Array]:
        shares = jax.nn.softmax(jnp.stack(self.family.log_shares(plot.values, params)), axis=0)
        if plot.cause is None:
            return list(jnp.nan_to_num(shares))
        return [
            jnp.where(plot.cause == UNKNOWN, jnp.nan_to_num(share), plot.cause == k + 1)
            for k, share in enumerate(shares)
        ]

    def survey(self, plot: WeibullPlot, start: Params) -> list[tuple[Array, Any]]:
        """For each component, the center of what it sees, and its own survey."""
        seen = self._seen(plot, [share + _STRAY_SHARE**2 for share in self._members(plot, start)])
        return [
            (seen[k].center, part.survey(seen[k], self.family.parts(start)[k][1]))
            for k, part in enumerate(self.parts)
        ]

    def axes(self, survey: list[tuple[Array, Any]]) -> dict[str, Axis]:
        def of_component(k: int, axis: Axis) -> Axis:
            return lambda params, _: axis(self.family.parts(params)[k][1], survey[k][0])

        return {
            self.family.full_name(k, name): of_component(k, axis)
            for k, part in enumerate(self.parts)
            for name, axis in part.axes(survey[k][1]).items()
        }

    def is_genuine(self, params: Params, plot: WeibullPlot, ranges: Limits) -> Array:
        """A narrow spike on a few failures is a local maximum of nearly any such likelihood."""
        logs, failures = jnp.log(plot.times), plot.failures
        spread = jnp.sqrt(failures @ (logs - plot.center) ** 2 / failures.sum())
        sound, units = jnp.array(True), plot.failed_units()
        for (family, own), (_, own_ranges), share, known in zip(
            self.family.parts(params),
            self.family.parts(ranges),
            self._members(plot, params),
            self._known_failures(plot),
            strict=True,
        ):
            width, can_collapse = _width(family, own, own_ranges, plot)
            spike = (width < _NARROW * spread) & (units @ share < _FEWEST_FAILURES)
            sound &= ~(can_collapse & spike) | (known > 0)
        return sound

    @property
    def swaps(self) -> list[Swap]:
        """Those within each component, and then those that sort equal families by their medians."""
        full = self.family.full_name

        def within(k: int, swap: Swap) -> Swap:
            return Swap(
                tuple((full(k, a), full(k, b)) for a, b in swap.pairs),
                tuple(full(k, name) for name in swap.mirrored),
                lambda params: swap.out_of_order(self.family.parts(params)[k][1]),
            )

        def between(i: int, j: int) -> Swap:
            def out_of_order(params: Params) -> Array:
                half, parts = jnp.log(as_float(0.5)), self.family.parts(params)
                first, second = (f.quantile(half, half, own) for f, own in (parts[i], parts[j]))
                return first > second

            pairs = tuple((full(i, n), full(j, n)) for n in self.family.components[i].names)
            return Swap(pairs, self.shares, out_of_order, outermost=True)

        numbered = list(enumerate(self.family.components))
        return [within(k, swap) for k, part in enumerate(self.parts) for swap in part.swaps] + [
            between(i, j) for (i, one), (j, other) in combinations(numbered, 2) if one == other
        ]

    def limit(self, params: Params) -> str:
        return (
            "a limit in which a component collapses onto a few failures, vanishes, or merges with "
            "another. Try one component alone, or fix or bound the shapes"
        )


class MixtureStrategy(ComponentsStrategy):
    shares = ("weight",)

    def plots(self, plot: WeibullPlot, members: list[Array]) -> list[WeibullPlot]:
        failures = [plot.failures * share for share in members]
        # The suspensions go to the component that fails later.
        centers = [plot.reweighted(part, part).center for part in failures]
        later = [centers[0] > centers[1], centers[0] <= centers[1]]
        suspended = plot.units - plot.failures
        return [
            plot.reweighted(f, f + suspended * late)
            for f, late in zip(failures, later, strict=True)
        ]

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        first, second = (seen.units.sum() for seen in self.plots(plot, self.deal(plot, index)))
        return {**super().start(plot, index, known), "weight": first / (first + second)}


def _width(
    family: Family, params: Params, ranges: Limits, plot: WeibullPlot
) -> tuple[Array, Array | bool]:
    """The interquartile range in log time, and whether `ranges` let it shrink toward 0."""
    count = len(family.parameters)
    unrestricted = count > 1 and not ranges  # a lone parameter may be no more than a scale
    moves = _FAR * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
    probes = {}
    for parameter, move in zip(
        family.parameters, moves[: 1 if unrestricted else None].T, strict=True
    ):
        moved = parameter.constrain(parameter.unconstrain(params[parameter.name]) + as_float(move))
        ends = ranges.get(parameter.name, (None, parameter.most))
        probes[parameter.name] = jnp.clip(moved, *ends)[:, None]
    quartiles = as_float([[0.25, 0.75]])
    low, high = family.quantile(jnp.log(quartiles), jnp.log1p(-quartiles), probes).T
    widths = jnp.log(high / low) if plot.shift is None else (high - low) / jnp.exp(plot.center)
    return widths[0], unrestricted or (widths[1:] < widths[0] / 100).any()

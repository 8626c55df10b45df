"""The base of families made of several components, one for each mode of failure."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.families.family import Anchor, Axis, Family, Ranges, Swap
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Parameter, Params
from jaxlife.runtime.precision import as_float

# Each start deals the failures out by their rank u, according to ((u - shift) mod 1)^bend.
_DEALS = [(0, 1), (0, 0.5), (0, 2.4), (0, 0.3), (0, 6.6), (0.25, 1)]
_DEALS += [(0.125, 0.5), (0.375, 0.5), (0.625, 0.5)]
_STRAY_SHARE = 1e-3
_FEWEST_FAILURES = 3.5
_NARROW = 0.25
_FAR = 20.0  # a move of an unconstrained parameter


@dataclass(frozen=True, repr=False)
class Compound(Family):
    """The parameters of the components have the endings _1, _2 and so on."""

    components: tuple[Family, ...]

    shares: ClassVar[tuple[str, ...]] = ()  # the parameters that weigh one against the other

    def frozen(self) -> Family:
        return replace(self, components=tuple(family.frozen() for family in self.components))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            replace(parameter, name=f"{parameter.name}_{number}")
            for number, component in enumerate(self.components, 1)
            for parameter in component.parameters
        )

    def parts(self, params: Params) -> list[tuple[Family, Params]]:
        return [
            (
                family,
                {n: params[f"{n}_{number}"] for n in family.names if f"{n}_{number}" in params},
            )
            for number, family in enumerate(self.components, 1)
        ]

    def log_shares(self, t: Array, params: Params) -> list[Array]:
        """For each component, the log odds that it caused a failure at `t`, up to a constant."""
        raise NotImplementedError

    def outlines(self, outline: Outline, members: list[Array]) -> list[Outline]:
        """What each component sees, given its share of each row's failures."""
        raise NotImplementedError

    def origin(self, params: Params) -> Array:
        return reduce(jnp.minimum, (family.origin(own) for family, own in self.parts(params)))

    @property
    def has_location(self) -> bool:
        return any(family.has_location for family in self.components)

    def typical(self, params: Params) -> Array:
        return reduce(jnp.minimum, (family.typical(own) for family, own in self.parts(params)))

    @property
    def attempts(self) -> int:
        return len(_DEALS) * (1 if len(set(self.components)) == 1 else len(self.components))

    def deal(self, outline: Outline, attempt: Array) -> list[Array]:
        order, count = jnp.argsort(outline.times), len(self.components)
        failures = outline.failures[order]
        middles = (jnp.cumsum(failures) - failures / 2) / failures.sum()
        rank = jnp.zeros_like(middles).at[order].set(middles)
        turn, choice = jnp.divmod(attempt, len(_DEALS))
        shift, bend = as_float(_DEALS)[choice]
        owner = (jnp.floor(count * ((rank - shift) % 1) ** bend) + turn) % count
        return [as_float(jnp.where(owner == k, 1.0, _STRAY_SHARE)) for k in range(count)]

    def start(self, outline: Outline, attempt: Array, known: Params) -> Params:
        outlines = self.outlines(outline, self.deal(outline, attempt))
        return {
            f"{name}_{number}": value
            for number, ((family, own), seen) in enumerate(
                zip(self.parts(known), outlines, strict=True), 1
            )
            for name, value in family.start(seen, jnp.int32(0), own).items()
        }

    def _members(self, outline: Outline, params: Params) -> list[Array]:
        shares = jax.nn.softmax(jnp.stack(self.log_shares(outline.times, params)), axis=0)
        return list(jnp.nan_to_num(shares))

    def axes(self, anchor: Anchor, outline: Outline, start: Params) -> dict[str, Axis]:
        members = [share + _STRAY_SHARE**2 for share in self._members(outline, start)]

        def own_axes(index: int, seen: Outline) -> dict[str, Axis]:
            def adapted(axis: Axis) -> Axis:
                return lambda params: axis(self.parts(params)[index][1])

            family, own = self.parts(start)[index]
            axes = family.axes(lambda _: seen.center, seen, own)
            return {f"{name}_{index + 1}": adapted(axis) for name, axis in axes.items()}

        found = map(own_axes, range(len(members)), self.outlines(outline, members))
        return {name: axis for axes in found for name, axis in axes.items()}

    def admissible(self, params: Params, outline: Outline, ranges: Ranges) -> Array:
        """A narrow spike on a few failures is a local maximum of nearly any such likelihood."""
        logs, failures = jnp.log(outline.times), outline.failures
        spread = jnp.sqrt(failures @ (logs - outline.center) ** 2 / failures.sum())
        sound, units = jnp.array(True), outline.failed_units()
        for (family, own), (_, own_ranges), share in zip(
            self.parts(params), self.parts(ranges), self._members(outline, params), strict=True
        ):
            width, can_collapse = _width(family, own, own_ranges)
            spike = (width < _NARROW * spread) & (units @ share < _FEWEST_FAILURES)
            sound &= ~(can_collapse & spike)
        return sound

    @property
    def swaps(self) -> list[Swap]:
        """Those within each component, and then those that sort equal families by their medians."""

        def within(k: int, swap: Swap) -> Swap:
            return Swap(
                tuple((f"{a}_{k + 1}", f"{b}_{k + 1}") for a, b in swap.pairs),
                tuple(f"{name}_{k + 1}" for name in swap.mirrored),
                lambda params: swap.out_of_order(self.parts(params)[k][1]),
            )

        def between(i: int, j: int) -> Swap:
            def out_of_order(params: Params) -> Array:
                half, parts = jnp.log(as_float(0.5)), self.parts(params)
                first, second = (f.invert(half, half, own) for f, own in (parts[i], parts[j]))
                return first > second

            pairs = tuple((f"{n}_{i + 1}", f"{n}_{j + 1}") for n in self.components[i].names)
            return Swap(pairs, self.shares, out_of_order)

        numbered = list(enumerate(self.components))
        return [within(k, swap) for k, family in numbered for swap in family.swaps] + [
            between(i, j) for (i, one), (j, other) in combinations(numbered, 2) if one == other
        ]

    def limit(self, params: Params) -> str:
        return (
            "a limit in which a component collapses onto a few failures, vanishes, or merges with "
            "another. Try one component alone, or fix or bound the shapes"
        )


def _width(family: Family, params: Params, ranges: Ranges) -> tuple[Array, Array | bool]:
    """The interquartile range in log time, and whether `ranges` let it shrink toward 0."""
    count = len(family.parameters)
    moves = _FAR * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
    probes = {}
    for parameter, move in zip(family.parameters, moves[: None if ranges else 1].T, strict=True):
        moved = parameter.constrain(parameter.unconstrain(params[parameter.name]) + as_float(move))
        ends = ranges.get(parameter.name, (None, parameter.most))
        probes[parameter.name] = jnp.clip(moved, *ends)[:, None]
    quartiles = as_float([[0.25, 0.75]])
    low, high = family.invert(jnp.log(quartiles), jnp.log1p(-quartiles), probes).T
    widths = jnp.log(high / low)
    return widths[0], not ranges or (widths[1:] < widths[0] / 100).any()

"""The coordinates in which a solver sees the parameters: unconstrained, and of unit size."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Axis
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Params
from jaxlife.families.shifted import CEILING, GAP
from jaxlife.families.special import safe_log
from jaxlife.methods.method import Task
from jaxlife.runtime.precision import as_float
from jaxlife.solvers.optimality import Box


@dataclass(frozen=True)
class Chart:
    """A searched location is -log(ceiling - location); the rest follow the family's axes."""

    task: Task
    start: Params
    axes: dict[str, Axis]  # for each searched parameter, in order of dependence

    def params(self, x: Array, pinned: Array | None = None) -> Params:
        """The parameters at `x`. Pinned ones equal their bound exactly, and vary with it."""
        params = {**self.start, **self.task.fixed}
        for index, (name, axis) in enumerate(self.axes.items()):
            gap = None
            if name == self.task.family.threshold:
                gap = jnp.exp(-x[index]) * self.start[GAP]
                value = params[CEILING] - gap
            else:
                origin, unit = axis(params)
                value = self.task.family.parameter(name).constrain(origin + unit * x[index])
            if pinned is not None and name in self.task.bounds:
                lower, upper = self.task.bounds[name]
                at_lower = x[index] <= self._coordinate(name, lower, params)
                value = jnp.where(pinned[index], jnp.where(at_lower, lower, upper), value)
                if gap is not None:
                    gap = jnp.where(pinned[index], params[CEILING] - value, gap)
            params[name] = value
            if gap is not None:
                params[GAP] = gap
        return params

    def _coordinate(self, name: str, value: Array, params: Params) -> Array:
        if name == self.task.family.threshold:
            return -safe_log((params[CEILING] - value) / self.start[GAP])
        origin, unit = self.axes[name](params)
        return (self.task.family.parameter(name).unconstrain(value) - origin) / unit

    def origin(self) -> Array:
        """The coordinates of the start."""
        return jnp.stack(
            [
                as_float(0.0)
                if name == self.task.family.threshold
                else self._coordinate(name, self.start[name], self.start)
                for name in self.axes
            ]
        )

    def box(self) -> Box | None:
        bounds = self.task.bounds
        if not bounds.keys() & self.axes.keys():
            return None
        ends = [
            [self._coordinate(name, end, self.start) for end in bounds[name]]
            if name in bounds
            else [-jnp.inf, jnp.inf]
            for name in self.axes
        ]
        return Box(*as_float(ends).T)


def chart(task: Task, searched: tuple[str, ...], outline: Outline, start: Params) -> Chart:
    axes = task.family.axes(lambda _: outline.center, outline, start)

    def frozen(name: str) -> Axis:
        # A bound must be a fixed coordinate, so its axis may not move with other parameters.
        origin, unit = axes[name](start) if name in axes else (0.0, 1.0)
        return lambda _: (origin, unit)

    location = [name for name in searched if name == task.family.threshold]
    order = dict.fromkeys([*location, *(n for n in searched if n not in axes), *axes])
    chosen = {
        name: axes[name] if name in axes and name not in task.bounds else frozen(name)
        for name in order
        if name in searched
    }
    return Chart(task, start, chosen)

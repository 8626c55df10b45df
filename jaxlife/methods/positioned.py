"""What the methods that work from plotting positions share."""

import dataclasses
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.data.data import Data
from jaxlife.data.positions import (
    NAMED_POSITIONS,
    Plotted,
    Points,
    park_constant,
    points,
    unit_points,
)
from jaxlife.data.stacking import pad_rows
from jaxlife.errors import DataError, InputError, unknown_name
from jaxlife.families.family import Family
from jaxlife.methods.method import Accepts, Flaw, Method, Problem
from jaxlife.numerics.floats import as_float
from jaxlife.runtime.precision import is_traced

AnyMethod = TypeVar("AnyMethod", bound=type)


class Positioned(Method):
    """A method with `positions`: the c of (i - c) / (n + 1 - 2c), a name for one, or an array.

    An array has one value for each failure, in order of time.
    """

    positions: Any

    accepts = Accepts.ANY_CENSORING | Accepts.CURVES | Accepts.PADDING

    def __post_init__(self) -> None:
        positions = self.positions
        if isinstance(positions, str):
            if positions not in (known := [*NAMED_POSITIONS, "park"]):
                raise unknown_name("positions", positions, known)
        elif is_traced(positions) or np.ndim(positions):
            self._store("positions", "lie strictly between 0 and 1", lambda y: (y > 0) & (y < 1))
        elif not 0 <= positions < 1:
            raise InputError(f"the constant of `positions` must be in [0, 1), not {positions}")
        else:
            object.__setattr__(self, "positions", float(positions))

    def _store(self, name: str, rule: str, holds: Any) -> None:
        values = getattr(self, name)
        if not is_traced(values):
            values = np.array(values, float)
            if values.ndim != 1:
                raise InputError(f"`{name}` must be a one-dimensional array")
            if not holds(values).all():
                raise DataError(f"`{name}` must {rule}", int(holds(values).argmin()))
        object.__setattr__(self, name, values)

    def for_program(self, family: Family, sample: Data, x64: bool = True) -> Method:
        rows = sample.times.shape[-1]

        # Padding is negative, which no real weight or position is.
        def pad(values: Any) -> Any:
            if np.ndim(values) == 0 or len(values) >= rows:
                return values
            return np.where(np.arange(rows) < len(values), pad_rows(values, rows), -1.0)

        return jax.tree.map(pad, self)

    def plotted(
        self, problem: Problem, least: int | None = None
    ) -> tuple[Plotted, dict[Flaw, Any]]:
        rows = points(problem.data)
        units = unit_points(problem.data, rows)
        flaws = {
            Flaw.NO_FAILURES: rows.weight.sum() == 0,
            Flaw.TOO_FEW: rows.distinct().sum() < (least or len(problem.free)),
            Flaw.ARRAY_LENGTH: False,
            Flaw.UNSETTLED: jnp.logical_not(rows.converged),
        }
        for values in jax.tree.leaves(self):
            if jnp.ndim(values):
                if units is not rows:
                    raise DataError("arrays of weights or positions cannot be used with counts")
                flaws[Flaw.ARRAY_LENGTH] |= (values >= 0).sum() != (rows.weight > 0).sum()
        if problem.data.y is not None:
            y = units.positions(0.0)
        elif isinstance(self.positions, str):
            y = units.positions(NAMED_POSITIONS.get(self.positions, park_constant(units.n)))
        elif jnp.ndim(self.positions):
            y = per_point(self.positions, units, 0.5)
        else:
            y = units.positions(self.positions)
        return Plotted(rows, units, y), flaws


def per_point(values: Array, units: Points, unused: float) -> Array:
    return jnp.where(units.weight > 0, as_float(values).at[units.row].get(mode="clip"), unused)


def pytree(cls: AnyMethod) -> AnyMethod:
    """Register a method whose `positions` and `weights` are traced, unless they are names."""
    names = [field.name for field in dataclasses.fields(cls)]

    def flatten(method: Any) -> tuple[list[Any], tuple[tuple[str, Any], ...]]:
        return [getattr(method, n) for n in names if n not in method._static], tuple(
            (n, getattr(method, n)) for n in method._static
        )

    def unflatten(static: tuple[tuple[str, Any], ...], leaves: Any) -> Any:
        method: Any = object.__new__(cls)
        traced = [name for name in names if name not in dict(static)]
        method.__dict__.update(static, **dict(zip(traced, leaves, strict=True)))
        return method

    def static_names(method: Any) -> list[str]:
        traceable = ("positions", "weights")
        return [n for n in names if n not in traceable or isinstance(getattr(method, n), str)]

    cls._static = property(static_names)  # type: ignore[attr-defined]
    jax.tree_util.register_pytree_node(cls, flatten, unflatten)
    return cls

"""jaxopt and optax as first stages. Newton's steps check whatever they find."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from types import ModuleType
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.numerics.floats import as_float
from jaxlife.runtime.host import ignoring
from jaxlife.solvers.calculus import Function, value_and_gradient
from jaxlife.solvers.optimality import Box
from jaxlife.solvers.solver import iterate

_TRUSTED_DISTANCE = 10.0
_PLAIN = {"implicit_diff": False, "jit": True, "unroll": False}


class StageState(NamedTuple):
    x: Array
    size: Array  # their tolerances and first steps are absolute, so the problem is divided by this
    inner: Any
    steps: Array
    active: Array


@dataclass(frozen=True)
class _Stage:
    """`function` is never evaluated outside the `box`."""

    function: Function
    box: Box | None = None
    max_steps: Any = None
    tolerance: Any = None

    defaults: ClassVar[tuple[int, float]]  # for those two

    def inside(self, x: Array) -> Array:
        return x if self.box is None else self.box.clip(x)

    def _state(self, x: Array, size: Array, inner: Any, steps: Any, error: Array) -> StageState:
        most = self.defaults[0] if self.max_steps is None else self.max_steps
        tolerance = self.defaults[1] if self.tolerance is None else self.tolerance
        return StageState(x, size, inner, jnp.int32(steps), (steps < most) & (error > tolerance))

    @cached_property
    def _value_and_gradient(self) -> Callable[[Array], tuple[Array, Array]]:
        # It is called in many places, and traced once.
        return jax.jit(value_and_gradient(lambda x: self.function(self.inside(x))))

    def _slope(self, x: Array) -> Array:
        return jnp.linalg.norm(self._value_and_gradient(x)[1]) + jnp.finfo(x.dtype).tiny

    def _scaled(self, x: Array, size: Array) -> tuple[Array, Array]:
        value, gradient = self._value_and_gradient(x)
        return jnp.where(jnp.isfinite(value), value / size, jnp.inf), gradient / size


class _Jaxopt(_Stage):
    _solver: Any
    _size: Callable[[Array], Array]

    def init(self, x: Array) -> StageState:
        size = self._size(x)
        return self._state(x, size, self._solver.init_state(x, size), 0, as_float(jnp.inf))

    def step(self, state: StageState) -> StageState:
        x, inner = self._solver.update(state.x, state.inner, state.size)
        return self._state(x, state.size, inner, state.steps + 1, inner.error)


class LBFGS(_Jaxopt):
    defaults = (30, 1e-4)
    _size = _Stage._slope

    @cached_property
    def _solver(self) -> Any:
        options = {"history_size": 5, "linesearch": "backtracking"}
        return _jaxopt().LBFGS(self._scaled, value_and_grad=True, **options, **_PLAIN)


class LevenbergMarquardt(_Jaxopt):
    """Here `function` gives the residuals."""

    defaults = (40, 1e-5)

    def _size(self, x: Array) -> Array:
        return jnp.linalg.norm(self.function(x)) + jnp.finfo(x.dtype).tiny

    @cached_property
    def _solver(self) -> Any:
        residuals = jax.jit(lambda x, size: self.function(self.inside(x)) / size)
        options = {"damping_parameter": 1e-2, "solver": "cholesky", "materialize_jac": True}
        return _jaxopt().LevenbergMarquardt(residuals, **options, **_PLAIN)


@dataclass(frozen=True)
class Optax(_Stage):
    optimiser: Any = None

    defaults = (500, 0.0)

    def init(self, x: Array) -> StageState:
        return self._state(x, self._slope(x), self.optimiser.init(x), 0, as_float(jnp.inf))

    def step(self, state: StageState) -> StageState:
        import optax

        x, scaled = state.x, partial(self._scaled, size=state.size)
        value, gradient = scaled(x)
        update, inner = optax.with_extra_args_support(self.optimiser).update(
            gradient, state.inner, x, value=value, grad=gradient, value_fn=lambda x: scaled(x)[0]
        )
        x = jnp.where(jnp.isfinite(update).all(), self.inside(x + update), x)
        return self._state(x, state.size, inner, state.steps + 1, jnp.linalg.norm(gradient))


def is_optax(solver: Any) -> bool:
    return hasattr(solver, "init") and hasattr(solver, "update")


def approach(
    solver: Any, objective: Function, residuals: Any, start: Array, box: Box | None, *limits: Any
) -> tuple[Array, Array]:
    """Where "lm", "lbfgs" or an optax optimiser gets to, and in how many steps.

    That is `start` if the point is no better, or so far off that it may lie in another basin.
    """
    stage: Any
    if is_optax(solver):
        stage = Optax(objective, box, *limits, optimiser=solver)  # type: ignore[misc]
    else:
        stage = (
            LBFGS(objective, box, *limits)
            if solver == "lbfgs"
            else LevenbergMarquardt(residuals, box, *limits)
        )
    end = iterate(stage, stage.init(start))
    found = stage.inside(end.x)
    near = jnp.abs(found - start).max() < _TRUSTED_DISTANCE
    return jnp.where(near & (objective(found) <= objective(start)), found, start), end.steps


def _jaxopt() -> ModuleType:
    with ignoring(DeprecationWarning, "JAXopt is no longer maintained"):
        import jaxopt
    return jaxopt

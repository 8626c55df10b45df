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
from jaxlife.solvers.calculus import Function, longest, select, value_and_gradient
from jaxlife.solvers.optimality import Box
from jaxlife.solvers.solver import iterate

_TRUSTED_DISTANCE = 10.0
_SUFFICIENT_FALL = 1e-4  # as a share of what the slope promises
_SHORTEST = 1e-6  # share of a full step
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

    def values(self, start: Array, end: StageState) -> tuple[Array, Array]:
        """Of the function, at the start and at the end."""
        return tuple(jax.lax.map(self.function, jnp.stack([start, self.inside(end.x)])))

    def _state(self, x: Array, size: Array, inner: Any, steps: Any, error: Array) -> StageState:
        most = self.defaults[0] if self.max_steps is None else self.max_steps
        tolerance = self.defaults[1] if self.tolerance is None else self.tolerance
        return StageState(x, size, inner, jnp.int32(steps), (steps < most) & (error > tolerance))

    @cached_property
    def _value_and_gradient(self) -> Callable[[Array], tuple[Array, Array]]:
        # It is called in many places, and traced once.
        return jax.jit(value_and_gradient(lambda x: self.function(self.inside(x))))

    def _scaled(self, x: Array, size: Array) -> tuple[Array, Array]:
        value, gradient = self._value_and_gradient(x)
        return jnp.where(jnp.isfinite(value), value / size, jnp.inf), gradient / size


class _Backtracking(NamedTuple):
    memory: Any  # jaxopt's state
    stepsize: Array
    first_value: Array  # NaN until the start has been evaluated


class LBFGS(_Stage):
    """Each step tries one point, and halves the next step if Armijo's condition refuses it.

    jaxopt's own line searches would put four copies of the objective into the program.
    """

    defaults = (30, 1e-4)

    def init(self, x: Array) -> StageState:
        one = as_float(1.0)
        blank = self._solver(one, lambda x, _: (as_float(0.0), 0 * x)).init_state(x, one)
        inner = _Backtracking(blank, one, as_float(jnp.nan))
        return self._state(x, one, inner, 0, as_float(jnp.inf))._replace(active=jnp.array(True))

    def step(self, state: StageState) -> StageState:
        old, stepsize, first_value = state.inner
        x, new = self._solver(stepsize, self._scaled).update(state.x, old, state.size)
        # With no gradient yet, the first step stays at the start and sizes the problem.
        size = new.error + jnp.finfo(x.dtype).tiny
        sized = old._replace(value=new.value / size, grad=new.grad / size)
        begun = self._state(state.x, size, (sized, stepsize, new.value), 0, new.error / size)

        moved = x - state.x
        accepted = new.value <= old.value + _SUFFICIENT_FALL * (old.grad @ moved)
        curved = (new.grad - old.grad) @ moved > 0  # any other pair would spoil the memory
        new = select(curved, new, old._replace(value=new.value, grad=new.grad))
        inner = (new, jnp.where(curved, 1.0, 2 * stepsize), first_value)
        onward = self._state(x, state.size, inner, state.steps + 1, jnp.linalg.norm(new.grad))
        again = state._replace(inner=(old, stepsize / 2, first_value), active=stepsize > _SHORTEST)
        following = select(jnp.isnan(first_value), begun, select(accepted, onward, again))
        return following._replace(inner=_Backtracking(*following.inner))

    def values(self, start: Array, end: StageState) -> tuple[Array, Array]:
        return end.inner.first_value, end.inner.memory.value * end.size

    def _solver(self, stepsize: Array, function: Callable[..., Any]) -> Any:
        options = {"history_size": 5, "stepsize": lambda _: stepsize}
        return _jaxopt().LBFGS(function, value_and_grad=True, **options, **_PLAIN)


@dataclass(frozen=True)
class LevenbergMarquardt(_Stage):
    residuals: Any = None

    defaults = (40, 1e-5)

    def init(self, x: Array) -> StageState:
        size = jnp.linalg.norm(self.residuals(x)) + jnp.finfo(x.dtype).tiny
        return self._state(x, size, self._solver.init_state(x, size), 0, as_float(jnp.inf))

    def step(self, state: StageState) -> StageState:
        x, inner = self._solver.update(state.x, state.inner, state.size)
        return self._state(x, state.size, inner, state.steps + 1, inner.error)

    @cached_property
    def _solver(self) -> Any:
        residuals = jax.jit(lambda x, size: self.residuals(self.inside(x)) / size)
        options = {"damping_parameter": 1e-2, "solver": "cholesky", "materialize_jac": True}
        return _jaxopt().LevenbergMarquardt(residuals, **options, **_PLAIN)


@dataclass(frozen=True)
class Optax(_Stage):
    optimiser: Any = None

    defaults = (500, 0.0)

    def init(self, x: Array) -> StageState:
        size = jnp.linalg.norm(self._value_and_gradient(x)[1]) + jnp.finfo(x.dtype).tiny
        return self._state(x, size, self.optimiser.init(x), 0, as_float(jnp.inf))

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


class Approach(NamedTuple):
    x: Array
    value: Array
    fall: Array  # from the start
    steps: Array


def approach(
    solver: Any,
    objective: Function,
    residuals: Any,
    start: Array,
    box: Box | None,
    *limits: Any,
    skip: Any = False,
) -> Approach:
    """Where "lm", "lbfgs" or an optax optimiser gets to.

    That is `start` if the point is no better, or so far off that it may lie in another basin.
    """
    stage: Any
    if is_optax(solver):
        stage = Optax(objective, box, *limits, optimiser=solver)  # type: ignore[misc]
    elif solver == "lm":
        stage = LevenbergMarquardt(objective, box, *limits, residuals=residuals)  # type: ignore[misc]
    else:
        stage = LBFGS(objective, box, *limits)
    end = iterate(stage, stage.init(start), lambda active: active & jnp.logical_not(skip))
    found, (before, after) = stage.inside(end.x), stage.values(start, end)
    trusted = (longest(found - start) < _TRUSTED_DISTANCE) & (after <= before)
    x, value = select(trusted, (found, after), (start, before))
    return Approach(x, value, before - value, end.steps)


def _jaxopt() -> ModuleType:
    with ignoring(DeprecationWarning, "JAXopt is no longer maintained"):
        import jaxopt
    return jaxopt

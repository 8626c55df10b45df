"""jaxopt and optax as first stages. Their own idea of having converged is never consulted."""

from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.runtime.host import ignoring
from jaxlife.solvers.calculus import Function, value_and_gradient
from jaxlife.solvers.optimality import Box

_OPTAX_STEPS = 500
_TRUSTED_DISTANCE = 10.0


def is_optax(solver: Any) -> bool:
    return hasattr(solver, "init") and hasattr(solver, "update")


def approach(
    solver: Any, objective: Function, residuals: Function | None, start: Array, box: Box | None
) -> Array:
    """Where "lm", "lbfgs" or an optax optimiser gets to, or `start` if that is no better."""
    inside = (lambda x: x) if box is None else box.clip
    both = jax.jit(value_and_gradient(lambda x: objective(inside(x))))
    value, gradient = both(start)
    # Their tolerances and first steps are absolute, so they get a problem of unit size.
    slope = jnp.linalg.norm(gradient) + jnp.finfo(start.dtype).tiny

    def scaled(x: Array) -> tuple[Array, Array]:
        value, gradient = both(x)
        return jnp.where(jnp.isfinite(value), value / slope, jnp.inf), gradient / slope

    if solver == "lm":
        assert residuals is not None
        size = jnp.linalg.norm(residuals(start))
        found = (
            _jaxopt()
            .LevenbergMarquardt(
                jax.jit(lambda x: residuals(inside(x)) / size),
                maxiter=40,
                tol=1e-5,
                damping_parameter=1e-2,
                solver="cholesky",
                materialize_jac=True,
                implicit_diff=False,
                jit=True,
                unroll=False,
            )
            .run(start)
            .params
        )
    elif solver == "lbfgs":
        found = (
            _jaxopt()
            .LBFGS(
                scaled,
                value_and_grad=True,
                maxiter=30,
                tol=1e-4,
                history_size=5,
                linesearch="backtracking",
                implicit_diff=False,
                jit=True,
                unroll=False,
            )
            .run(start)
            .params
        )
    else:
        found = _run_optax(solver, scaled, start, inside)
    found = inside(found)
    near = jnp.abs(found - start).max() < _TRUSTED_DISTANCE
    return jnp.where(near & (objective(found) <= value), found, start)


def _run_optax(optimiser: Any, both: Any, start: Array, inside: Function) -> Array:
    import optax

    optimiser = optax.with_extra_args_support(optimiser)

    def step(_: int, state: tuple[Array, Any]) -> tuple[Array, Any]:
        x, inner = state
        value, gradient = both(x)
        update, inner = optimiser.update(
            gradient, inner, x, value=value, grad=gradient, value_fn=lambda x: both(x)[0]
        )
        return jnp.where(jnp.isfinite(update).all(), inside(x + update), x), inner

    return jax.lax.fori_loop(0, _OPTAX_STEPS, step, (start, optimiser.init(start)))[0]


def _jaxopt() -> ModuleType:
    with ignoring(DeprecationWarning, "JAXopt is no longer maintained"):
        import jaxopt
    return jaxopt

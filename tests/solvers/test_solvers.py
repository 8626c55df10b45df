"""Each solver alone, on standard problems. No Newton steps finish the others' work here."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from pytest import approx
from scipy import optimize

from jaxlife.errors import Status
from jaxlife.solvers.calculus import taylor
from jaxlife.solvers.external import LBFGS, LevenbergMarquardt, Optax
from jaxlife.solvers.newton import Newton
from jaxlife.solvers.optimality import Box
from jaxlife.solvers.solver import iterate

pytestmark = pytest.mark.usefixtures("x64")


def squares(residuals):
    return lambda x: (residuals(x) ** 2).sum()


SOLVERS = {
    "newton": lambda r, *rest: Newton(partial(taylor, squares(r)), *rest),
    "lbfgs": lambda r, *rest: LBFGS(squares(r), *rest),
    "lm": lambda r, *rest: LevenbergMarquardt(squares(r), *rest, residuals=r),
    "optax": lambda r, *rest: Optax(squares(r), *rest, optimiser=optax.lbfgs()),
}
every_solver = pytest.mark.parametrize("name", SOLVERS)


def run(name, residuals, start, box=None, max_steps=1000, tolerance=1e-12):
    solver = SOLVERS[name](residuals, box, max_steps, tolerance)
    return jax.jit(lambda x: iterate(solver, solver.init(x)))(jnp.array(start))


def rosenbrock(x):
    return jnp.stack([10 * (x[1] - x[0] ** 2), 1 - x[0]])


@every_solver
def test_rosenbrock(name):
    assert np.asarray(run(name, rosenbrock, [-1.2, 1.0]).x) == approx([1, 1], abs=1e-6)


@every_solver
def test_a_bounded_quadratic(name):
    matrix, wanted = np.array([[2.0, 0], [0, 1], [0, 3]]), np.array([5.0, -1, 2])
    box = Box(jnp.array([-1.0, -1]), jnp.array([1.0, 1]))
    expected = optimize.lsq_linear(matrix, wanted, (-1, 1), "bvls").x
    end = run(name, lambda x: matrix @ x - wanted, [0.0, 0.0], box)
    assert np.asarray(box.clip(end.x)) == approx(expected, abs=1e-6)


@every_solver
def test_an_exponential_regression_like_nists_misra1a(name):
    pressure = np.linspace(80, 760, 14)
    volume = 240 * -np.expm1(-5.5e-4 * pressure) + 0.1 * np.cos(np.arange(14) ** 2)

    def residuals(x, xp=jnp):
        return xp.exp(x[0]) * -xp.expm1(-xp.exp(x[1]) * pressure) - volume

    start = np.log([500, 1e-4])
    expected = optimize.least_squares(residuals, start, args=[np], xtol=1e-14, ftol=1e-14).x
    assert np.asarray(run(name, residuals, start).x) == approx(expected, abs=1e-5)


@every_solver
def test_the_host_and_a_while_loop_take_the_same_steps(name):
    solver = SOLVERS[name](rosenbrock, None, 8)
    state, step = solver.init(jnp.array([-1.2, 1.0])), jax.jit(solver.step)
    while state.active:
        state = step(state)
    looped = run(name, rosenbrock, [-1.2, 1.0], max_steps=8)
    assert state.steps == looped.steps == 8
    assert np.asarray(state.x) == approx(np.asarray(looped.x), rel=1e-8)


@pytest.mark.parametrize(
    ("function", "options", "status"),
    [
        (lambda x: (x**2).sum() + 1, {}, Status.CONVERGED),
        (lambda x: x.sum(), {"box": Box(np.zeros(1), np.ones(1))}, Status.AT_BOUND),
        (lambda x: 1 + jnp.exp(x).sum(), {}, Status.NO_OPTIMUM),
        (lambda x: 1 + jnp.exp(x).sum(), {"tolerance": 10.0}, Status.NO_OPTIMUM),
        (lambda x: 1 + jnp.abs(x - 0.1).sum(), {}, Status.NOT_CONVERGED),
        (lambda x: jnp.abs(x - 150).sum() ** 1.5, {"max_steps": 6}, Status.NOT_CONVERGED),
    ],
    ids=["a bowl", "a slope", "a limit", "a limit, loosely", "a corner", "cut short"],
)
def test_newtons_verdict(function, options, status):
    solver = Newton(partial(taylor, function), **options)
    assert solver.outcome(iterate(solver, solver.init(jnp.array([0.5])))).status == status

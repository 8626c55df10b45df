"""Both tails of the incomplete gamma function, and their derivatives, against mpmath."""

import jax
import mpmath
import pytest
from pytest import approx

from jaxlife.numerics.incomplete_gamma import log_incomplete_gamma

POINTS = [(0.01, -9), (0.4, 1.09), (0.4, 1.11), (2.5, 0), (7, 1.5), (7, 2.5), (300, 5.6), (3, 9)]


@pytest.mark.parametrize("tail", [0, 1])
@pytest.mark.parametrize("orders", [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (2, 1)])
def test_derivatives_in_the_shape_and_the_log_of_x(x64, tail, orders):
    def exact(a, log_x):
        ends = (mpmath.exp(log_x), mpmath.inf) if tail else (0, mpmath.exp(log_x))
        return mpmath.log(mpmath.gammainc(a, *ends, regularized=True))

    def ours(a, log_x):
        return log_incomplete_gamma(a, log_x)[tail]

    for argument in [0] * orders[0] + [1] * orders[1]:
        ours = jax.grad(ours, argument)
    for point in POINTS:
        with mpmath.workdps(40):
            expected = float(mpmath.diff(exact, point, orders))
        assert float(jax.jit(ours)(*map(float, point))) == approx(expected, rel=1e-9, abs=1e-11)

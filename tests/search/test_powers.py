"""Censored fits of the families with a power, against SciPy's likelihood and Nelder-Mead."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import jaxlife as jl

LIVES = 100 * np.random.default_rng(0).weibull(1.5, (48, 30))
TIMES, FAILED = np.minimum(LIVES, 120.0), LIVES <= 120
IN_SCIPY = {"exponentiated_weibull": stats.exponweib, "generalized_gamma": stats.gengamma}


def minus_loglik(logs, name, index):
    shape, scale, power = np.exp(logs)
    times, failed, args = TIMES[index], FAILED[index], (power, shape, 0, scale)
    with np.errstate(all="ignore"):
        value = IN_SCIPY[name].logpdf(times[failed], *args).sum()
        value += IN_SCIPY[name].logsf(times[~failed], *args).sum()
    return -value if np.isfinite(value) else 1e300


@pytest.mark.parametrize("name", IN_SCIPY)
def test_each_verdict_holds(name):
    fits = jl.fit_many(name, jl.Data(TIMES, failed=FAILED))
    assert 0 < fits.ok.sum() < len(fits)
    for index in range(len(fits)):
        options = {"xatol": 1e-6, "fatol": 1e-11, "maxfev": 1500}
        found = optimize.minimize(
            minus_loglik, np.log([1.5, 100, 1]), (name, index), "Nelder-Mead", options=options
        )
        if fits.ok[index]:
            logs = np.log([values[index] for values in fits.params.values()])
            assert fits.objective[index] == approx(minus_loglik(logs, name, index), rel=1e-9)
            assert fits.objective[index] < found.fun + 1e-6
        else:
            assert fits.status[index] == jl.Status.NO_OPTIMUM
            assert abs(found.x[2]) > 3  # SciPy runs towards a limit too

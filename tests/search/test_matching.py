"""The default strategy, for a family known only by its function."""

import numpy as np
from own_families import burr, unit_frechet
from pytest import approx
from scipy import stats
from support import BEARINGS

import jaxlife as jl


def test_a_family_from_one_function_needs_no_start():
    times = 1e6 * stats.burr12.rvs(2, 1.5, size=100, random_state=0)
    fit = jl.fit(burr, times, solver="newton")
    assert -fit.loglik <= stats.burr12.nnlf(
        stats.burr12.fit(times / 1e6, floc=0), times / 1e6
    ) + 100 * np.log(1e6)


def test_nor_does_one_without_a_scale():
    expected = stats.invweibull.fit(BEARINGS, floc=0, fscale=1)[0]
    assert jl.fit(unit_frechet, BEARINGS).params["shape"] == approx(expected, rel=1e-3)

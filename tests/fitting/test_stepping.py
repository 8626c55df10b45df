"""Steps from the host give what the fused loop gives."""

import numpy as np
import pytest
from pytest import approx

import jaxlife as jl
from jaxlife.fitting.arguments import pose
from jaxlife.fitting.engine import Driver, solve_batch

LIVES = 100 * np.random.default_rng(0).weibull(1.5, (40, 24))
CENSORED = jl.Data(np.minimum(LIVES, 120), failed=(LIVES < 120) & (np.arange(40) > 0)[:, None])

CASES = {
    "closed form": (jl.exponential, CENSORED, "mle", None),
    "plain": (jl.lognormal, CENSORED, "mle", None),
    "on a bound": (jl.loglogistic, CENSORED, "mle", {"shape": (None, 1.9)}),
    "threshold": (jl.weibull3, CENSORED, "mle", None),
    "smoothed": (jl.weibull, jl.Data(LIVES), jl.LeastSquares(p=1), None),
    "many starts": (jl.mixture(jl.weibull, jl.exponential), jl.Data(LIVES), "mle", None),
}


@pytest.mark.parametrize("case", CASES)
def test_the_drivers_agree(case):
    family, data, method, bounds = CASES[case]
    problem = pose(family, data, method, None, None, bounds)
    fused = solve_batch(problem, driver=Driver.FUSED)
    assert (ok := fused.ok).sum() > 20
    for driver in (Driver.STEPS, Driver.BURSTS):
        stepped = solve_batch(problem, driver=driver)
        assert fused.status.tolist() == stepped.status.tolist()
        assert stepped.objective[ok] == approx(fused.objective[ok], rel=1e-10)
        for name in family.names:
            assert stepped.params[name][ok] == approx(fused.params[name][ok], rel=1e-6)

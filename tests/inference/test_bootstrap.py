"""Bootstraps."""

import numpy as np
import pytest
from pytest import approx
from support import BEARINGS

import jaxlife as jl


@pytest.mark.parametrize("kind", ["parametric", "nonparametric"])
def test_the_bootstrap_of_a_mean(kind):
    found = jl.bootstrap(jl.fit(jl.exponential, BEARINGS), 20_000, kind=kind)
    spread = BEARINGS.mean() if kind == "parametric" else BEARINGS.std()
    assert found.stderr["scale"] == approx(spread / 23**0.5, rel=0.02)
    assert len(found) == 20000
    assert found[7].params["scale"] == approx(found[7].data.times.mean())


def test_the_bootstrap_removes_a_known_bias():
    fit = jl.fit(jl.exponentiated_weibull, BEARINGS[:6], fixed={"shape": 1, "scale": 30})
    assert jl.bootstrap(fit, 50_000).corrected["power"] == approx(
        fit.params["power"] * 5 / 6, rel=0.01
    )


def test_another_methods_stderr_is_its_own():
    fit = jl.fit(jl.weibull, BEARINGS, "rry")
    logs = np.log(np.sort(np.random.default_rng(0).weibull(fit.params["shape"], (5000, 23))))
    heights = np.log(-np.log1p(-(np.arange(1, 24) - 0.3) / 23.4))
    slopes = [np.polyfit(x, heights, 1)[0] for x in logs]
    assert fit.stderr["shape"] == approx(np.std(slopes), rel=0.07)

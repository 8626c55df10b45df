"""Fits of failure modes."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import BEARINGS

import jaxlife as jl


@pytest.mark.parametrize(
    ("model", "start"),
    [
        ("mixture", [1.5, 20, 4, 100, 0.4]),
        ("competing", [4, 100, 0.8, 300]),
        ("limited", [1.5, 25, 0.5]),
    ],
)
def test_failure_modes_against_scipy(model, start):
    import weibull_modes

    times, failed = weibull_modes.generate(model, np.random.default_rng(0))
    fit = jl.fit(weibull_modes.FAMILIES[model], jl.Data(times, failed=failed), solver="newton")
    with np.errstate(all="ignore"):
        options = {"maxfev": 4000, "xatol": 1e-7, "fatol": 1e-9}
        found = optimize.minimize(
            lambda x: -weibull_modes.loglik(model, x, times, failed),
            start,
            method="Nelder-Mead",
            options=options,
        )
    assert fit.loglik == approx(
        weibull_modes.loglik(model, list(fit.params.values()), times, failed)
    )
    assert fit.loglik >= -found.fun - 1e-7
    if model != "limited":
        first, second = (
            jl.weibull(fit.params[f"shape_{k}"], fit.params[f"scale_{k}"]) for k in (1, 2)
        )
        assert first.quantile(0.5) < second.quantile(0.5)


def test_a_collapsed_component_is_no_fit():
    times = np.append(stats.weibull_min.ppf(np.arange(1, 21) / 21, 2), [5.0, 5.0001])
    with pytest.raises(jl.FitError, match="collapses"):
        jl.fit(
            jl.mixture(jl.weibull, jl.weibull), jl.Data(times, failed=times > 0), solver="newton"
        )


def test_a_limited_fraction_may_end_on_one():
    fit = jl.fit(jl.limited(jl.weibull), jl.Data(BEARINGS, failed=BEARINGS > 0), solver="newton")
    assert fit.status == jl.Status.AT_BOUND
    assert fit.params == approx({"shape": 2.101847, "scale": 81.87456, "fraction": 1})


def test_a_fraction_above_one_is_refused():
    with pytest.raises(ValueError, match="at most 1"):
        jl.limited(jl.weibull)(2, 3, 1.5)

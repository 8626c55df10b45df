"""Formulas through `ndtr`, `erf` and `erfc` keep both tails."""

import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
from jax.scipy.special import erf, erfc, log_ndtr, ndtr
from jax.scipy.stats import norm
from pytest import approx
from scipy import stats

import jaxlife as jl

ROOT_2 = np.sqrt(2)


def lognormal(t, s):
    return mp.ncdf(mp.log(t) / s)


def half_normal(t, s):
    return mp.erf(t / s / mp.sqrt(2))


def inverse_gaussian(t, s, cdf=ndtr, exp=jnp.exp):
    return cdf((s / t) ** 0.5 * (t - 1)) + exp(2 * s) * cdf(-((s / t) ** 0.5) * (t + 1))


FORMULAS = {
    "ndtr": ("cdf", lambda t, s: ndtr(jnp.log(t) / s), lognormal),
    "1 - ndtr": ("sf", lambda t, s: 1 - ndtr(jnp.log(t) / s), lognormal),
    "norm.sf": ("sf", lambda t, s: norm.sf(jnp.log(t), 0, s), lognormal),
    "log_ndtr": ("logcdf", lambda t, s: log_ndtr(jnp.log(t) / s), lognormal),
    "(1 + erf) / 2": ("cdf", lambda t, s: 0.5 * (1 + erf(jnp.log(t) / s / jnp.sqrt(2))), lognormal),
    "1/2 + erf / 2": ("cdf", lambda t, s: 0.5 + erf(jnp.log(t) / s / ROOT_2) / 2, lognormal),
    "1 - erfc / 2": ("cdf", lambda t, s: 1 - 0.5 * erfc(jnp.log(t) / s / ROOT_2), lognormal),
    "-log": ("cumulative_hazard", lambda t, s: -jnp.log(1 - ndtr(jnp.log(t) / s)), lognormal),
    "erf": ("cdf", lambda t, s: erf(t / s / ROOT_2), half_normal),
    "erfc": ("sf", lambda t, s: erfc(t / s / ROOT_2), half_normal),
    "2 ndtr - 1": ("cdf", lambda t, s: 2 * ndtr(t / s) - 1, half_normal),
    "2 (1 - ndtr)": ("sf", lambda t, s: 2 * (1 - ndtr(t / s)), half_normal),
    "Levy": ("cdf", lambda t, s: erfc(jnp.sqrt(s / t)), lambda t, s: mp.erfc(mp.sqrt(s / t))),
    "a power": ("cdf", lambda t, s: ndtr(jnp.log(t) / s) ** s, lambda t, s: lognormal(t, s) ** s),
    "inverse Gaussian": (
        "cdf",
        lambda t, s: inverse_gaussian(t, s),
        lambda t, s: inverse_gaussian(t, s, mp.ncdf, mp.exp),
    ),
    "a mixture": (
        "cdf",
        lambda t, s: ndtr(jnp.log(t) / s) / (1 + s) + s / (1 + s) * ndtr(jnp.log(t)),
        lambda t, s: (lognormal(t, s) + s * lognormal(t, 1)) / (1 + s),
    ),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_both_tails_and_the_density(name):
    kind, formula, cdf = FORMULAS[name]
    dist = jl.family(kind)(formula)(0.75)
    times = dist.quantile([1e-30, 1e-12, 0.4, 0.7, 1 - 1e-15, 1 - 1e-15]) * [1, 1, 1, 1, 1, 2]
    with mp.workdps(200):
        s = mp.mpf(0.75)
        rows = [
            (cdf(t, s), 1 - cdf(t, s), mp.diff(lambda t: cdf(t, s), t)) for t in map(mp.mpf, times)
        ]
        expected = np.array([list(map(mp.log, row)) for row in rows], float).T
    found = np.array([dist.logcdf(times), dist.logsf(times), dist.logpdf(times)])
    assert found == approx(expected, rel=1e-9, abs=0)


def test_a_sum_of_probabilities_can_be_fitted():
    @jl.family("cdf")
    def wald(t, mean, shape):
        return inverse_gaussian(t / mean, shape / mean)

    times = stats.invgauss.rvs(0.01, scale=100, size=30, random_state=0)
    expected = {"mean": times.mean(), "shape": 1 / np.mean(1 / times - 1 / times.mean())}
    assert jl.fit(wald, times, solver="newton").params == approx(expected, rel=1e-7)

"""`dist.given(age=...)`, against mpmath and SciPy."""

import jax
import mpmath as mp
import numpy as np
import pytest
from own_families import lomax
from pytest import approx
from scipy import integrate, stats
from support import BEARINGS, LIFE, ends

import jaxlife as jl


@jl.family("cdf", support=lambda power, top: (0, top))
def bounded(t, power, top):
    return (t / top) ** power


CASES = {  # with the age, and the survival for mpmath
    "young": (LIFE, 1e-3, lambda t: mp.exp(-((t / 100) ** 1.5))),
    "far out": (LIFE, 1e8, lambda t: mp.exp(-((t / 100) ** 1.5))),
    "lognormal": (jl.lognormal(2, 0.5), 1e6, lambda t: mp.ncdf(-(mp.log(t) - 2) / 0.5)),
    "gamma": (jl.gamma(2.5, 4), 4000, lambda t: mp.gammainc(2.5, t / 4)),
    "signed": (jl.normal(-5, 2), -3, lambda t: mp.ncdf(-(t + 5) / 2)),
    "not begun": (jl.weibull3(2, 10, 5), 3, lambda t: mp.exp(-((max(t - 5, 0) / 10) ** 2))),
    "bounded": (bounded(2, 10), 9, lambda t: 1 - (t / 10) ** 2),
}


@pytest.mark.parametrize("case", CASES)
def test_tails_density_and_quantiles(case):
    life, age, sf = CASES[case]
    remaining, shares = life.given(age=age), [1e-12, 1e-6, 1e-3, 0.1, 0.5, 0.999]
    times = remaining.quantile(shares)
    with mp.workdps(60):
        cdf = [float(1 - sf(mp.mpf(age) + t) / sf(mp.mpf(age))) for t in times]
        pdf = [float(-mp.diff(sf, mp.mpf(age) + t) / sf(mp.mpf(age))) for t in times]
    assert cdf == approx(shares, rel=1e-8, abs=0)
    assert remaining.cdf(times) == approx(cdf, rel=1e-8, abs=0)
    assert remaining.pdf(times) == approx(pdf, rel=1e-8, abs=0)
    assert remaining.sf([-1, 0, np.inf]).tolist() == [1, 1, 0]


def test_moments_and_draws():
    theirs, remaining = stats.weibull_min(1.5, 0, 100), LIFE.given(age=150)
    mean = integrate.quad(theirs.sf, 150, np.inf, epsrel=1e-12)[0] / theirs.sf(150)
    assert remaining.mean() == approx(mean, rel=1e-8)
    assert jl.exponential(7).given(1e9).var() == approx(49, rel=1e-6)
    draws = remaining.sample(0, 2000)
    assert stats.kstest(draws, lambda t: 1 - theirs.sf(150 + t) / theirs.sf(150)).pvalue > 1e-3


def test_ages_broadcast_and_add_up():
    assert LIFE.given([0, 50]).sf(20) == approx(LIFE.sf([20, 70]) / LIFE.sf([0, 50]))
    assert LIFE.given(30).given(20).quantile(0.3) == approx(LIFE.given(50).quantile(0.3))


def test_survivors_of_a_limited_population_are_more_often_sound():
    life = jl.limited(jl.exponential)(scale=1, fraction=0.5).given(np.log(3))
    assert life.sf(np.inf) == approx(0.75)
    assert life.quantile([0.125, 0.3]) == approx([np.log(2), np.inf])


def test_a_family_of_ones_own():
    life = lomax(3.0, 2.0)
    assert life.given(5).sf(4) == approx(life.sf(9) / life.sf(5))


@pytest.mark.parametrize("age", [0.0, 80.0, 1e5])
def test_gradients(x64, age):
    def median(shape, given):
        if given:
            return jl.weibull(shape, 100.0).given(age).quantile(0.5)
        return 100 * (np.log(2) + (age / 100) ** shape * (age > 0)) ** (1 / shape) - age

    step = 1e-4
    slope = (median(1.5 + step, False) - median(1.5 - step, False)) / (2 * step)
    assert jax.grad(median)(1.5, True) == approx(slope, rel=1e-4)


def test_it_serves_in_a_target():
    fit = jl.fit(jl.weibull, BEARINGS)
    found = jl.interval(fit, lambda d: d.given(age=50).sf(20), method="profile")
    plain = jl.interval(fit, lambda d: d.sf(70) / d.sf(50), method="profile")
    assert ends(found) == approx(ends(plain), rel=1e-5)


@pytest.mark.parametrize(
    ("life", "age", "message"),
    [(LIFE, -1, "negative"), (LIFE, np.nan, "finite"), (bounded(2, 10), 11, "no unit")],
)
def test_impossible_ages(life, age, message):
    with pytest.raises(ValueError, match=message):
        life.given(age=age)

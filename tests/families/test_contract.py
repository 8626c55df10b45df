"""One contract for every family, against SciPy and mpmath."""

import jax
import mpmath as mp
import numpy as np
import pytest
from own_families import burr, lomax, plain_weibull, unit_frechet
from pytest import approx
from scipy import integrate, optimize, stats

import jaxlife as jl
from jaxlife.families.catalogue import FAMILIES


def weibull(t, shape, scale):
    return -mp.expm1(-((t / scale) ** shape))


def gamma(shape, x):
    return mp.gammainc(shape, 0, x, regularized=True)


# Each with SciPy's twin, if there is one, and its CDF for mpmath.
CASES = [
    (jl.weibull(1.7, 30), stats.weibull_min(1.7, 0, 30), lambda t: weibull(t, 1.7, 30)),
    (
        jl.weibull3(2.5, 3, 1e-3),
        stats.weibull_min(2.5, 1e-3, 3),
        lambda t: weibull(t - 1e-3, 2.5, 3),
    ),
    (jl.inverse_weibull(3, 2), stats.invweibull(3, 0, 2), lambda t: mp.exp(-((2 / t) ** 3))),
    (
        jl.inverse_weibull3(4, 2, 5),
        stats.invweibull(4, 5, 2),
        lambda t: mp.exp(-((2 / (t - 5)) ** 4)),
    ),
    (
        jl.exponentiated_weibull(1.5, 2, 3),
        stats.exponweib(3, 1.5, 0, 2),
        lambda t: weibull(t, 1.5, 2) ** 3,
    ),
    (jl.exponential(7), stats.expon(0, 7), lambda t: weibull(t, 1, 7)),
    (
        jl.lognormal(-1, 0.5),
        stats.lognorm(0.5, 0, np.exp(-1)),
        lambda t: mp.ncdf(mp.log(t), -1, 0.5),
    ),
    (jl.loglogistic(3.5, 9), stats.fisk(3.5, 0, 9), lambda t: 1 / (1 + (t / 9) ** -3.5)),
    (jl.gamma(2.5, 4), stats.gamma(2.5, 0, 4), lambda t: gamma(2.5, t / 4)),
    (jl.gamma(400, 4), stats.gamma(400, 0, 4), lambda t: gamma(400, t / 4)),
    (
        jl.generalized_gamma(2, 3, 1.5),
        stats.gengamma(1.5, 2, 0, 3),
        lambda t: gamma(1.5, (t / 3) ** 2),
    ),
    (jl.gompertz(0.25, 5), stats.gompertz(0.25, 0, 5), lambda t: -mp.expm1(-mp.expm1(t / 5) / 4)),
    (
        jl.birnbaum_saunders(0.5, 2),
        stats.fatiguelife(0.5, 0, 2),
        lambda t: mp.ncdf(2 * (mp.sqrt(t / 2) - mp.sqrt(2 / t))),
    ),
    (burr(2, 3, 5), stats.burr12(2, 3, 0, 5), lambda t: 1 - (1 + (t / 5) ** 2) ** -3),
    (plain_weibull(0.5, 2), stats.weibull_min(0.5, 0, 2), lambda t: weibull(t, 0.5, 2)),
    (jl.exponentiated(unit_frechet)(3, 8), stats.invweibull(3, 0, 2), lambda t: mp.exp(-8 / t**3)),
    (
        jl.competing(jl.weibull, jl.exponential)(3, 2, 5),
        None,
        lambda t: -mp.expm1(-((t / 2) ** 3) - t / 5),
    ),
    (
        jl.mixture(jl.weibull, jl.weibull)(2, 1, 5, 3, 0.25),
        None,
        lambda t: (weibull(t, 2, 1) + 3 * weibull(t, 5, 3)) / 4,
    ),
]
every_family = pytest.mark.parametrize(
    ("dist", "twin", "cdf"), CASES, ids=[c[0].family.name for c in CASES]
)


def test_every_built_in_family_is_under_contract():
    assert set(FAMILIES) <= {dist.family.name for dist, *_ in CASES}


@every_family
def test_functions_far_into_both_tails(dist, twin, cdf):
    shares = np.array([1e-20, 1e-8, 0.1, 0.5, 0.9, 1 - 1e-12])
    times = dist.quantile(shares)
    times = np.append(times, 2 * times[-1])
    with mp.workdps(250):
        lower = [cdf(mp.mpf(t)) for t in times]
        density = [mp.diff(cdf, mp.mpf(t)) for t in times]
        known = np.array([1 - p > 1e-200 for p in lower])
        logs = [[mp.log(p), mp.log(1 - p), mp.log(f)] for p, f in zip(lower, density, strict=True)]
        logcdf, logsf, logpdf = np.array(
            [row for row, k in zip(logs, known, strict=True) if k], float
        ).T
    assert np.exp(logcdf[:6]) == approx(shares, rel=1e-7, abs=0)
    assert np.exp(logsf[:6]) == approx(1 - shares, rel=1e-7, abs=0)
    assert dist.logcdf(times[known]) == approx(logcdf, rel=1e-9, abs=0)
    assert dist.logsf(times[known]) == approx(logsf, rel=1e-9, abs=0)
    assert dist.logpdf(times[known]) == approx(logpdf, rel=1e-9)
    assert dist.hazard(times[known]) == approx(np.exp(logpdf - logsf), rel=1e-8, abs=0)


@every_family
def test_the_ends_of_the_support(dist, twin, cdf):
    assert list(dist.cdf([-1, 0, np.inf])) == [0, 0, 1]
    assert dist.quantile(1) == np.inf


@every_family
def test_moments(dist, twin, cdf):
    if twin is None:
        mean, square = (
            integrate.quad(lambda t, k=k: k * t ** (k - 1) * float(1 - cdf(t)), 0, 50)[0]
            for k in (1, 2)
        )
    expected = twin.stats() if twin else (mean, square - mean**2)
    assert (dist.mean(), dist.var()) == approx(expected, rel=1e-7)


@every_family
def test_the_mode_is_the_highest_point(dist, twin, cdf):
    grid = dist.quantile(np.linspace(0.001, 0.999, 120))
    assert dist.pdf(dist.mode()) >= dist.pdf(grid).max()


@every_family
def test_samples_follow_the_cdf(dist, twin, cdf):
    assert stats.kstest(dist.sample(0, 500), np.vectorize(lambda t: float(cdf(t)))).pvalue > 1e-3


def test_a_moment_that_does_not_exist_is_infinite():
    assert jl.inverse_weibull(0.9, 1).mean() == jl.loglogistic(1.5, 1).var() == np.inf
    assert list(lomax(shape=[0.9, 1.0, 1.2], scale=1).mean()) == approx(
        [np.inf, np.inf, 5], rel=1e-5
    )


def test_a_derived_quantile_is_differentiable(x64):
    found = jax.jit(jax.grad(lambda k: burr(2.0, k, 5.0).quantile(0.3)))(3.0)
    expected = optimize.approx_fprime([3.0], lambda k: stats.burr12.ppf(0.3, 2, k[0], 0, 5))
    assert found == approx(expected[0], rel=1e-6)


def test_a_distribution_is_a_pytree():
    life = jl.weibull(shape=1.5, scale=100.0)
    assert jax.jit(lambda d: d.sf(50.0))(life) == approx(life.sf(50.0), rel=1e-6)


def test_a_key_is_a_seed():
    life = jl.weibull(shape=1.5, scale=100.0)
    assert np.array_equal(life.sample(3, (4, 5)), life.sample(jax.random.key(3), (4, 5)))


def test_concrete_calls_are_in_float64_and_change_no_setting():
    life = jl.weibull(shape=1.5, scale=100.0)
    assert not jax.config.jax_enable_x64
    assert life.cdf(1).dtype == np.float64

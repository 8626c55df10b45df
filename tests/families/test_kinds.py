"""Families from a density, a hazard or a quantile function, and on any support."""

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from catalogue import CATALOGUE
from distributions import errors
from jax.scipy.special import betainc, betaln
from pytest import approx
from scipy import special, stats

import jaxlife as jl
from jaxlife.families.from_function.kinds import density

QUICK = ["gamma_density", "weibull_hazard", "logistic_quantile", "beta_cdf", "extreme_value"]


def made(name):
    return CATALOGUE[name].make()


@pytest.mark.parametrize("name", QUICK)
def test_fits_agree_with_scipy_and_no_search_finds_better(name):
    assert np.max(list(errors(CATALOGUE[name], seed=1))) < 1e-7


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("gamma_density", (0.05, 3)),
        ("gamma_density", (400, 1e-9)),
        ("beta_density", (0.1, 0.5)),
        ("student", (1, 0.01, 0.7)),
        ("student", (0, 1, 30)),
        ("levy", (1e6,)),
        ("weibull_hazard", (0.1, 2)),
        ("weibull_hazard", (30, 1e6)),
        ("weibull_quantile", (0.2, 1e-6)),
        ("beta_cdf", (500, 800)),
        ("beta_prime", (0.3, 3, 1)),
        ("extreme_value", (1, 2, -0.7)),
    ],
)
def test_both_tails_and_the_quantiles(name, values):
    dist, expected = made(name)(*values), CATALOGUE[name].scipy(*values)
    shares = np.array([1e-12, 1e-6, 0.01, 0.4])
    t = np.append(expected.ppf(shares), expected.isf(shares[1:]))
    assert dist.cdf(t) == approx(expected.cdf(t), rel=1e-8, abs=0)
    assert dist.sf(t) == approx(expected.sf(t), rel=1e-8, abs=0)
    assert dist.quantile(shares) == approx(expected.ppf(shares), rel=1e-7, abs=0)


def test_a_density_with_two_distant_peaks():
    @jl.family("pdf", support=(None, None))
    def peaks(t, gap):
        return (jnp.exp(-(t**2) / 2) + jnp.exp(-((t - gap) ** 2) / 2)) / jnp.sqrt(8 * jnp.pi)

    t = np.array([-3.0, 2, 15, 38, 44])
    assert peaks(40).sf(t) == approx((stats.norm.sf(t) + stats.norm.sf(t - 40)) / 2, rel=1e-8)


def test_a_hazard_that_jumps():
    @jl.family("hazard")
    def steps(t, early, late):
        return jnp.where(t < 2, early, late)

    assert steps(0.1, 3).cumulative_hazard([1, 2.001, 7]) == approx([0.1, 0.203, 15.2], rel=1e-7)


def test_a_hazard_that_dies_away_leaves_survivors():
    @jl.family("hazard")
    def fading(t, rate, scale):
        return rate * jnp.exp(-t / scale)

    assert fading(0.2, 5).sf(np.inf) == approx(np.exp(-1), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "at", "logsf"),
    [
        (
            "gamma_density",
            (0.4, 2.0),
            lambda t, a, s: mpmath.log(mpmath.gammainc(a, t / s, regularized=True)),
        ),
        (
            "beta_cdf",
            (2.0, 3.0),
            lambda t, a, b: mpmath.log(mpmath.betainc(a, b, t, 1, regularized=True)),
        ),
    ],
    ids=["integral", "betainc"],
)
def test_two_derivatives_in_every_argument(name, at, logsf, x64):
    family, point = made(name), (0.3, *at)
    found = jax.jit(jax.hessian(lambda v: family(v[1], v[2]).logsf(v[0])))(jnp.array(point))
    with mpmath.workdps(30):
        orders = np.eye(3, dtype=int)
        expected = [[mpmath.diff(logsf, point, (i + j).tolist()) for i in orders] for j in orders]
    assert np.array(found) == approx(np.array(expected, float), rel=1e-8)


def test_betaln_keeps_its_digits():
    @jl.family("logsf")
    def rate(t, a, b):
        return -t * jnp.exp(betaln(a, b))

    assert -rate(0.5, 15).logsf(1.0) == approx(special.beta(0.5, 15), rel=1e-13)


def test_a_density_that_does_not_integrate_to_1_is_refused_with_its_integral():
    with pytest.raises(ValueError, match="integrates to 2, not 1"):

        @jl.family("pdf")
        def doubled(t, scale):
            return 2 * jnp.exp(-t / scale) / scale


@pytest.mark.parametrize(
    ("kind", "support", "function", "message"),
    [
        ("cdf", (0, 1), lambda t, a: betainc(a + 1, 2.0, t) / 2, "tends to 0.5"),
        ("quantile", (0, None), lambda p, s: s * jnp.log(p / (1 - p)), "out of the range"),
        ("quantile", (0, None), lambda p, s: 1 - s * jnp.log(1 - p), "at its lower end"),
        ("hazard", (0, None), lambda t, s: s - t, "out of the range"),
        ("cdf", (1, 0), lambda t, a: t**a, "lower < upper"),
        ("cdf", lambda b: (0, b), lambda t, a: t / a, r"must take \(a\)"),
    ],
)
def test_a_wrong_formula_or_support_is_explained(kind, support, function, message):
    with pytest.raises((ValueError, TypeError), match=message):
        jl.family(kind, support=support)(function)


def test_complete_data_under_a_density_need_no_integration(monkeypatch, no_store):
    family, fibres = made("maxwell"), jl.datasets.load("carbon_fibres")
    monkeypatch.setattr(density, "log_integral", None)
    fit = jl.fit(family, fibres)
    assert fit.params["s"] == approx(np.sqrt(np.mean(fibres.times**2) / 3))
    assert fit.stderr["s"] == approx(fit.params["s"] / np.sqrt(600))


def test_moments_and_the_mode_on_the_whole_line():
    dist, expected = made("extreme_value")(-5, 2, 0.2), stats.genextreme(-0.2, -5, 2)
    assert [dist.mean(), dist.var()] == approx([expected.mean(), expected.var()], rel=1e-9)
    assert dist.mode() == approx(-5 + 2 * (1.2**-0.2 - 1) / 0.2)
    assert np.isnan(made("cauchy")(0, 1).mean())

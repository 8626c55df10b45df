"""Families of one standard score, built in and from a function, and the later built-ins."""

import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from support import BEARINGS, ends, published

import jaxlife as jl

VALUES = np.random.default_rng(0).normal(-1, 3, 30)


@jl.location_scale("logsf")
def own_weibull(z):
    return -jnp.exp(z)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("normal", stats.norm),
        ("logistic", stats.logistic),
        ("gumbel", stats.gumbel_r),
        ("smallest_extreme_value", stats.gumbel_l),
    ],
)
def test_built_ins_of_the_whole_line(name, expected):
    fit = jl.fit(name, VALUES)
    assert list(fit.params.values()) == approx(expected.fit(VALUES), rel=1e-6)
    assert [fit.dist.mean(), fit.dist.var()] == approx(expected(*fit.params.values()).stats())


@pytest.mark.parametrize("method", ["mle", "rrx", "amle"])
def test_a_function_of_z_equals_the_built_in(method):
    own, built_in = (
        jl.fit(family, BEARINGS, method).params for family in (own_weibull, jl.weibull)
    )
    assert [np.exp(own["mu"]), 1 / own["sigma"]] == approx([built_in["scale"], built_in["shape"]])


def test_it_has_pivotal_intervals_and_its_own_paper():
    fit = jl.fit(own_weibull, BEARINGS)
    found, expected = jl.interval(fit, "mu"), jl.interval(jl.fit(jl.weibull, BEARINGS), "scale")
    assert (found.method, np.exp(ends(found))) == ("pivotal", approx(ends(expected)))
    ax = jl.plot.probability(fit, level=None)
    drawn = ax.transData.transform(ax.lines[0].get_xydata())
    assert np.corrcoef(drawn.T)[0, 1] == approx(1, abs=1e-12)
    ax.figure.clear()


def test_the_pivotal_interval_of_a_normal_mean_is_students():
    expected = stats.t.interval(0.95, 29, VALUES.mean(), stats.sem(VALUES))
    assert ends(jl.interval(jl.fit(jl.normal, VALUES), "mu")) == approx(expected, abs=0.05)


@pytest.mark.parametrize("q", [-1.5, 0.0, 1e-12, 0.3, 1.0])
def test_prentice_gamma(q):
    t, expected = np.array([0.2, 1, 4, 9]), stats.lognorm(0.6, scale=np.exp(0.3))
    if abs(q) > 0.1:
        expected = stats.gengamma(q**-2, q / 0.6, scale=np.exp(0.3 + 0.6 * np.log(q**2) / q))
    dist = jl.prentice_gamma(0.3, 0.6, q)
    assert dist.logpdf(t) == approx(expected.logpdf(t), rel=1e-9)
    assert dist.sf(t) == approx(expected.sf(t), rel=1e-9, abs=0)


@pytest.mark.parametrize("q", [-0.0201, -0.0199, 0.005, 0.0199, 0.0201])
def test_prentice_gamma_on_both_sides_of_its_change_of_method(q):
    w = np.array([-7.0, -2, 0, 0.5, 7])
    lower, upper = (f(q**-2, np.exp(q * w) / q**2) for f in (special.gammainc, special.gammaincc))
    dist = jl.prentice_gamma(0, 1, q)
    assert dist.cdf(np.exp(w)) == approx((lower if q > 0 else upper), rel=1e-9, abs=0)
    assert dist.sf(np.exp(w)) == approx(upper if q > 0 else lower, rel=1e-9, abs=0)


def test_a_gompertz_whose_hazard_falls():
    case = published("reported_supports")["gompertz_falling_hazard"]
    data, expect = (
        jl.Data(case["columns"]["time"], failed=case["columns"]["failed"]),
        case["expect"],
    )
    fit = jl.fit(jl.gompertz_rate, data)
    found = [fit.loglik, *fit.params.values(), fit.dist.quantile(0.5), fit.dist.sf(np.inf)]
    assert found == approx(
        [expect[k] for k in ("loglik", "b", "a", "median", "sf_at_inf")], rel=2e-6
    )
    with pytest.raises(jl.FitError, match="exponential limit.*gompertz_rate"):
        jl.fit(jl.gompertz, data)


def test_the_generalized_gamma_names_its_limit():
    with pytest.raises(jl.FitError, match="lognormal limit.*prentice_gamma"):
        jl.fit(jl.generalized_gamma, stats.invweibull(3).rvs(60, random_state=0))

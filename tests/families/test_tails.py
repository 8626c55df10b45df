"""One contract for every family and combinator, with parameters from 1e-4 to 1e4."""

import itertools

import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
from own_families import burr, plain_lognormal
from pytest import approx

import jaxlife as jl

BUILT_IN = [getattr(jl, name) for name in jl.__all__]
BUILT_IN = [family for family in BUILT_IN if isinstance(family, jl.Family)]
COMBINED = [
    *map(jl.exponentiated, (jl.inverse_weibull, jl.lognormal, jl.gamma, jl.birnbaum_saunders)),
    *map(jl.limited, (jl.weibull, jl.exponentiated_weibull)),
    jl.shifted(jl.loglogistic),
    jl.mixture(jl.weibull, jl.lognormal),
    jl.competing(jl.weibull, jl.inverse_weibull),
]
SHARES = np.array([1e-12, 1e-6, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6, 1 - 1e-12])
SPECIAL = {"fraction": [1e-3, 0.5, 1], "weight": [1e-3, 0.5, 0.999], "location": [0]}
SPECIAL |= dict.fromkeys(["mu", "mu_2"], [-100, 0, 100]) | {"q": [-30, -1, 0, 1e-3, 30]}


@pytest.fixture(params=[*BUILT_IN, *COMBINED, burr, plain_lognormal], ids=lambda f: f.name)
def grid(request):
    """Every combination of extreme parameters, down a column."""
    names = request.param.names
    usual = [1e-4, 1e-3, 0.03, 1, 30, 1e3, 1e4] if len(names) < 3 else [1e-3, 1, 30, 1e3]
    rows = list(itertools.product(*(SPECIAL.get(name, usual) for name in names)))
    return request.param(*np.resize(rows, (1024, len(names))).T[:, :, None])


def test_the_cdf_undoes_the_quantile(grid):
    shares = SHARES * grid.params.get("fraction", np.ones((1024, 1)))
    times = grid.quantile(shares)
    least = -1e300 if grid.family.support.signed else 1e-300
    lowest, highest = grid.cdf(np.resize([least, 1e300], 8)).T[:2, :, None]
    assert (times[shares < 0.999 * lowest] < 1e-299).all()
    assert (times[0.999 * shares > highest] > 1e299).all()
    ratios = np.where(shares < 0.5, grid.cdf(times) / shares, grid.sf(times) / (1 - shares))
    assert ratios[(lowest < shares) & (shares < highest)] == approx(1, rel=1e-7)


def test_samples_are_positive_and_finite_unless_they_never_fail(grid):
    drawn = grid.sample(0, (1024, 8))
    assert (drawn > grid.family.support.origin).all()
    assert (np.isfinite(drawn) | (grid.params.get("fraction", 1) < 1)).all()


def test_limits_at_zero_and_infinity(grid):
    times = np.resize([grid.family.support.origin, np.inf], 8)
    failing = grid.params.get("fraction", 1) * np.ones((1024, 1))
    assert grid.cdf(times)[:, :2] == approx(failing * [0, 1])
    assert grid.sf(times)[:, :2] == approx(1 - failing * [0, 1])


def test_no_rate_is_nan(grid):
    times = [0, 1e-300, 1e-100, 1, 1e5, 1e100, 1e300, np.inf]
    assert not np.isnan([grid.pdf(times), grid.hazard(times)]).any()


@pytest.mark.parametrize(
    ("dist", "at_zero", "at_infinity"),
    [
        (jl.weibull([0.5, 1, 2], 4), [np.inf, 1 / 4, 0], [0, 1 / 4, np.inf]),
        (jl.gamma([0.5, 1, 2], 4), [np.inf, 1 / 4, 0], 1 / 4),
        (jl.lognormal(0, [0.1, 1e3]), 0, 0),
        (jl.inverse_weibull([1e-3, 2], 1), 0, 0),
        (jl.exponentiated_weibull(1, 4, [0.5, 2]), [np.inf, 0], 1 / 4),
        (jl.mixture(jl.exponential, jl.exponential)(1, 4, 0.5), 5 / 8, 1 / 4),
        (jl.limited(jl.exponential)(4, [0.5, 1]), [1 / 8, 1 / 4], [0, 1 / 4]),
        (jl.weibull3([0.5, 1, 2], 4, 0), [np.inf, 1 / 4, 0], [0, 1 / 4, np.inf]),
    ],
    ids=lambda value: getattr(getattr(value, "family", None), "name", ""),
)
def test_the_hazard_at_both_ends(dist, at_zero, at_infinity):
    assert dist.hazard(0.0) == approx(at_zero)
    assert dist.hazard(np.inf) == approx(at_infinity)


def test_a_hazard_keeps_its_digits_where_the_survival_underflows():
    assert jl.gamma(2, 1).hazard(1e18) == approx(1, rel=1e-12)
    with mp.workdps(40):
        expected = mp.npdf(10**6) / mp.ncdf(-(10**6)) * 10**6 / mp.e
    assert jl.lognormal(0, 1e-6).hazard(np.e) == approx(float(expected), rel=1e-9)


def test_shares_that_never_fail_combine():
    cured = jl.limited(jl.exponential)
    assert jl.competing(cured, cured)(1, 0.5, 1, 0.2).sf(np.inf) == approx(0.5 * 0.8)
    assert jl.mixture(cured, jl.exponential)(1, 0.5, 1, 0.2).sf(np.inf) == approx(0.1)
    assert jl.exponentiated(cured)(1, 0.5, 3).cdf(np.inf) == approx(0.125)


def test_an_own_formula_may_level_off():
    promotion = jl.family("sf")(lambda t, mean, scale: jnp.exp(-mean * (1 - jnp.exp(-t / scale))))
    assert promotion(2, 5).sf([np.inf, 0]) == approx([np.exp(-2), 1])

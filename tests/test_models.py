"""Regression, failure modes and posteriors."""

import jax
import numpy as np
import numpyro
import numpyro.distributions as priors
import pandas
import pytest
from own_families import plain_weibull
from pytest import approx
from scipy import optimize, stats
from support import published

import jaxlife as jl

MOTORS, BEARINGS = jl.datasets.load("motor_insulation"), jl.datasets.load("ball_bearings").times
CELSIUS = MOTORS.covariates["celsius"]


def motors(**covariates):
    return jl.Data(MOTORS.times, failed=MOTORS.failed, covariates=pandas.DataFrame(covariates))


@pytest.mark.parametrize("row", published("survreg")[3:], ids=lambda row: row["family"])
def test_motors_against_survreg(row):
    fit = jl.fit(jl.regression(getattr(jl, row["family"]), scale="arrhenius(celsius)"), MOTORS)
    coefficients, spread = (
        [n for n in fit.free if "." in n],
        next(n for n in fit.free if "." not in n),
    )
    sigma = fit.params[spread] ** (1 if spread == "sigma" else -1)
    assert [*(fit.params[n] for n in coefficients), sigma] == approx(
        [*row["coefficients"], row["sigma"]], rel=1e-6
    )
    errors = [*(fit.stderr[n] for n in coefficients), fit.stderr[spread] / fit.params[spread]]
    assert errors == approx(row["stderr"], rel=1e-6) and fit.loglik == approx(
        row["loglik"], rel=1e-8
    )


def test_a_users_family_and_badly_scaled_columns_give_the_same_life():
    x = 11604.518 / (CELSIUS + 273.15)
    fit = jl.fit(jl.regression(plain_weibull, scale="x"), motors(x=1e9 * x + 1e13), solver="newton")
    use = fit.dist.at(x=1e9 * 11604.518 / 403.15 + 1e13)
    assert use.params["scale"] == approx(
        np.exp(-13.3530032 + 0.83793907 * 11604.518 / 403.15), rel=1e-5
    )
    with pytest.raises(ValueError, match=r"\.at\(x="):
        fit.dist.mean()


def test_many_coefficients_against_scipy():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3, 100))
    times = np.exp(x[0] - x[1]) * rng.weibull(np.exp(0.5 + 0.3 * x[2]))
    data = jl.Data(
        np.minimum(times, 3), failed=times < 3, covariates=dict(zip("abc", x, strict=True))
    )
    fit = jl.fit(jl.regression(jl.weibull, shape="c", scale="a + b"), data)

    def loglik(b):
        life = stats.weibull_min(np.exp(b[0] + b[1] * x[2]), scale=np.exp(b[2] + b[3:] @ x[:2]))
        return np.where(data.failed, life.logpdf(data.times), life.logsf(data.times)).sum()

    best, steps = np.array(list(fit.params.values())), 1e-4 * np.eye(5)
    assert [loglik(best + s) - loglik(best - s) for s in steps] == approx([0] * 5, abs=1e-8)
    corners = [
        [[i * j * loglik(best + i * s + j * t) for s in steps] for t in steps]
        for i in (1, -1)
        for j in (1, -1)
    ]
    assert fit.covariance == approx(np.linalg.inv(-np.sum(corners, axis=0) / 4e-8), abs=1e-7)


def test_categories_equal_separate_fits():
    site = np.array(["north", "south"] * 20)
    fit = jl.fit(jl.regression(jl.exponential, scale="site"), motors(site=site), solver="newton")
    exposure = MOTORS.times[1::2].sum() / MOTORS.failed[1::2].sum()
    assert fit.dist.at(site="south").params["scale"] == approx(exposure)
    found = jl.interval(fit, lambda d: d.at(site="south").mean(), method="wald")
    assert found.upper == approx(exposure * np.exp(1.959964 / MOTORS.failed[1::2].sum() ** 0.5))
    with pytest.raises(jl.DataError, match="east"):
        fit.dist.at(site="east")


@pytest.mark.parametrize(
    ("formula", "columns", "message"),
    [
        (
            "c + f",
            {"c": CELSIUS, "f": 1.8 * CELSIUS + 32},
            "'scale.f' is collinear with.*'scale.c'",
        ),
        ("c", {"c": np.where(np.arange(40) == 3, np.nan, CELSIUS)}, "row 3.*'c' is missing"),
        ("site", {"site": np.where(CELSIUS == 150, "south", "north")}, "no unit with site = south"),
        ("log(c - 150)", {"c": CELSIUS}, r"log\(c - 150\).*not a finite"),
        ("volts", {"c": CELSIUS}, "needs a covariate 'volts'"),
    ],
)
def test_troubled_covariates_are_named(formula, columns, message):
    with pytest.raises((jl.DataError, jl.FitError), match=message):
        jl.fit(jl.regression(jl.exponential, scale=formula), motors(**columns), solver="newton")


@pytest.mark.parametrize("formula", ["print(1)", "I(c.real)", "{[x for x in c]}", "log(open('f'))"])
def test_a_formula_is_no_program(formula):
    with pytest.raises(ValueError, match="not allowed"):
        jl.regression(jl.weibull, scale=formula)


def test_a_regression_can_be_simulated():
    truth = jl.regression(jl.exponential, scale="x")(**{"scale.intercept": 1.0, "scale.x": 2.0})
    slope = jl.simulate(truth, 16, 20_000, covariates={"x": [0, 1]}).rows[1]
    # The difference of the logs of two gamma variates has the variance 2 trigamma(8).
    assert slope["mse"] == approx(2 * 0.133137, abs=3.5 * slope["mse_stderr"])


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
    assert fit.status == jl.Status.AT_BOUND and fit.params == approx(
        {"shape": 2.101847, "scale": 81.87456, "fraction": 1}
    )
    with pytest.raises(ValueError, match="at most 1"):
        jl.limited(jl.weibull)(2, 3, 1.5)


def test_a_posterior_against_numerical_integration():
    fans = jl.datasets.load("fans")
    beliefs = {"shape": priors.LogNormal(0.0, 0.5), "scale": priors.LogNormal(10.0, 1.0)}
    found = jl.posterior(jl.weibull, fans, beliefs)
    u, v = np.meshgrid(np.linspace(-2, 1.5, 200), np.linspace(8, 15, 200))
    life = stats.weibull_min(np.exp(u)[..., None], scale=np.exp(v)[..., None])
    loglik = np.where(fans.failed, life.logpdf(fans.times), life.logsf(fans.times)).sum(axis=-1)
    weight = np.exp(loglik - loglik.max()) * stats.norm.pdf(u, 0, 0.5) * stats.norm.pdf(v, 10, 1)
    for name, grid in (("shape", u), ("scale", v)):
        logs = np.log(found.draws[name])
        assert logs.mean() == approx(
            np.average(grid, weights=weight), abs=3.5 * logs.std() / found.ess[name] ** 0.5
        )
        assert found.rhat[name] < 1.01 and found.ess[name] > 2000
    below = life.ppf(0.1)[..., 0] < found.interval(lambda d: d.quantile(0.1)).lower
    assert np.average(below, weights=weight) == approx(0.025, abs=0.01) and found.divergences == 0


def test_any_distribution_works_in_numpyro():
    def model(observed=None):
        return numpyro.sample(
            "t", jl.as_numpyro(plain_weibull(2.0, 80.0)).expand([23]), obs=observed
        )

    density = jax.jit(lambda t: numpyro.infer.util.log_density(model, (t,), {}, {})[0])(BEARINGS)
    assert density == approx(stats.weibull_min.logpdf(BEARINGS, 2, 0, 80).sum(), rel=1e-5)
    draws = numpyro.infer.Predictive(model, num_samples=100)(jax.random.key(0))["t"]
    assert stats.kstest(np.ravel(draws), "weibull_min", (2, 0, 80)).pvalue > 1e-3

"""Regressions, against R and SciPy."""

import numpy as np
import pandas
import pytest
from own_families import plain_weibull
from pytest import approx
from scipy import stats
from support import published

import jaxlife as jl

MOTORS = jl.datasets.load("motor_insulation")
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
    assert errors == approx(row["stderr"], rel=1e-06)
    assert fit.loglik == approx(row["loglik"], rel=1e-08)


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


def test_a_regression_can_be_simulated():
    truth = jl.regression(jl.exponential, scale="x")(**{"scale.intercept": 1.0, "scale.x": 2.0})
    slope = jl.simulate(truth, 16, 20_000, covariates={"x": [0, 1]}).rows[1]
    # The difference of the logs of two gamma variates has the variance 2 trigamma(8).
    assert slope["mse"] == approx(2 * 0.133137, abs=3.5 * slope["mse_stderr"])

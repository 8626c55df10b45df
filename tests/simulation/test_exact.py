"""Exact mean squared errors."""

import mpmath as mp
import pytest
from pytest import approx
from support import published

import jaxlife as jl


@pytest.mark.parametrize("row", published("papers")["exact_mse"])
def test_exact_mse_against_the_reference(row):
    dist = jl.exponentiated_weibull(row["shape"], row["scale"], row["power"])
    for key in ("mle_pdf", "mle_cdf", "umvue_pdf", "umvue_cdf"):
        assert jl.exact_mse(dist, row["n"], row["x"], *key.split("_")) == approx(
            row[key], rel=1e-6, abs=0
        )


@pytest.mark.parametrize("n", [3, 40, 1000])
def test_exact_mse_against_the_closed_forms(n):
    dist = jl.exponentiated_weibull(shape=1, scale=1, power=2)
    with mp.workdps(60):
        depth = -2 * mp.log(1 - mp.exp(-1))
        true = mp.exp(-depth)
        first, second = (
            2 * (r * n * depth) ** (n / 2) * mp.besselk(n, 2 * mp.sqrt(r * n * depth)) / mp.gamma(n)
            for r in (1, 2)
        )
        assert jl.exact_mse(dist, n, 1, "mle", "cdf") == approx(
            float(second - 2 * first * true + true**2), rel=1e-7
        )
        terms = (
            mp.binomial(2 * n - 2, j) * (-depth) ** j * mp.gammainc(n - j, depth)
            for j in range(min(2 * n - 1, 150))
        )
        assert jl.exact_mse(dist, n, 1, "umvue", "cdf") == approx(
            float(sum(terms) / mp.gamma(n) - true**2), rel=1e-7
        )


def test_simulated_errors_agree_with_the_exact_ones():
    dist = jl.exponentiated_weibull(shape=2, scale=2, power=2)
    targets = {"pdf": lambda d: d.pdf(1.0), "cdf": lambda d: d.cdf(1.0)}
    study = jl.simulate(dist, [5, 10], 100_000, ["mle", "umvue"], targets, fixed=["shape", "scale"])
    for row in study.rows:
        exact = jl.exact_mse(dist, row["n"], 1, row["method"], row["target"])
        assert row["mse"] == approx(exact, abs=3.5 * row["mse_stderr"])
        assert row["mse_stderr"] < exact / 50
        assert (abs(row["bias"]) < 3.5 * row["bias_stderr"]) == (row["method"] == "umvue")
    assert study.to_frame().shape[0] == len(study.to_csv().splitlines()) - 1 == 8

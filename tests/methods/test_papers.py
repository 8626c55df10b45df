"""Every fit of the four papers, and R's survreg."""

import numpy as np
import pytest
from pytest import approx
from support import published

import jaxlife as jl

PAPERS = published("papers")
load = jl.datasets.load
# "auto" is the jaxopt solver that suits the objective: test_fitting checks that.
solvers = pytest.mark.parametrize("solver", ["auto", "newton"])


def figures(fit):
    return {**fit.params, "objective": fit.objective}


def printed(value):
    """A published figure, to one unit of its last digit."""
    return approx(value, abs=10.0 ** -len(str(value).partition(".")[2]))


@solvers
@pytest.mark.parametrize("row", PAPERS["photocopier_least_squares"])
def test_photocopier_least_squares(row, solver):
    days, c = load("photocopier"), row["c"]
    fit = jl.fit(jl.inverse_weibull3, days, jl.LeastSquares(c), solver=solver)
    assert figures(fit) == approx(row["exact_with_n_14"], rel=1e-6)
    assert fit.status == jl.Status.AT_BOUND
    assert "bound" in fit.notes[0]
    as_printed = jl.LeastSquares((np.arange(1, 15) - c) / (16 - 2 * c))
    fit = jl.fit(jl.inverse_weibull3, days, as_printed, solver=solver)
    assert figures(fit) == approx(row["exact_with_n_15"], rel=1e-6)
    assert figures(fit) == {name: printed(value) for name, value in row["published"].items()}


@solvers
@pytest.mark.parametrize("row", PAPERS["photocopier_lp"])
def test_photocopier_lp(row, solver):
    fit = jl.fit(
        jl.inverse_weibull3, load("photocopier"), jl.LeastSquares(p=row["p"]), solver=solver
    )
    assert figures(fit) == approx(row["exact"], rel=1e-6)


@solvers
@pytest.mark.parametrize("row", PAPERS["multiply_type_ii"])
def test_multiply_type_ii(row, solver):
    times = load("flood_levels").times if row["n"] == 20 else 1 / load("ball_bearings").times
    data = jl.Data.ranked(np.sort(times)[np.array(row["ranks"]) - 1], row["ranks"], row["n"])

    def as_in_the_paper(method):
        params = jl.fit(jl.inverse_weibull, data, method, solver=solver).params
        return {"shape": params["shape"], "sigma": 1 / params["scale"]}

    assert as_in_the_paper("amle") == approx(row["published_amle"], abs=1e-6)
    assert as_in_the_paper("mle") == approx(row["exact_mle"], rel=1e-6)


@solvers
@pytest.mark.parametrize("method", ["mle", "lse", "wlse", "percentile"])
def test_carbon_fibres(method, solver):
    fit = jl.fit(jl.exponentiated_weibull, load("carbon_fibres"), method, solver=solver)
    found, row = {**fit.params, "loglik": fit.loglik}, PAPERS["carbon_fibres"][method]
    assert found == approx(row["exact"], rel=1e-6)
    assert found == approx(row["published"], abs=1e-3)
    if method == "mle":
        criteria = PAPERS["carbon_fibres"]["published_criteria_mle"]
        assert {name: getattr(fit, name) for name in criteria} == approx(criteria, abs=1e-4)


@solvers
@pytest.mark.parametrize("name", PAPERS["plot_correlation"])
def test_plot_correlation(name, solver):
    fit = jl.fit(jl.weibull3, load(name), "correlation", solver=solver)
    found = {**fit.params, "correlation": -fit.objective, "loglik": fit.loglik}
    assert found == approx(PAPERS["plot_correlation"][name], rel=1e-6)


@pytest.mark.parametrize("row", published("survreg")[:3], ids=lambda row: row["family"])
def test_fans_against_survreg(row):
    fit = jl.fit(row["family"], load("fans"))
    p, se = fit.params, fit.stderr
    if "mu" in p:
        found = [p["mu"], p["sigma"], se["mu"], se["sigma"] / p["sigma"]]
    else:
        found = [
            np.log(p["scale"]),
            1 / p["shape"],
            se["scale"] / p["scale"],
            se["shape"] / p["shape"],
        ]
    assert found == approx([*row["coefficients"], row["sigma"], *row["stderr"]], rel=1e-6)
    assert fit.loglik == approx(row["loglik"], rel=1e-7)

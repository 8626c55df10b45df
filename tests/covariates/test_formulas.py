"""Terms, levels, and formulas that must be refused."""

import decimal

import numpy as np
import pandas
import polars
import pytest
from pytest import approx
from support import STORED, TIMES

import jaxlife as jl

X = np.array([1.0, 5, 2, 7, 3, 9, 4, 6, 8, 2])
LOADS, ORDER = ["low", "high", "medium", "low", "high"] * 2, ["unused", "low", "medium", "high"]


def fitted(formula, **table):
    model = jl.regression(jl.exponential, scale=formula)
    return jl.fit(model, jl.Data(TIMES, covariates=table), solver="newton")


@pytest.mark.parametrize(
    ("formula", "term"),
    [
        ("I(center(x) * center(x))", lambda x: (x - X.mean()) ** 2),
        ("I(scale(x) + scale(x) ** 2 / scale(x))", lambda x: 2 * (x - X.mean()) / X.std(ddof=1)),
    ],
)
def test_a_term_that_learns_from_the_data_may_be_used_twice(formula, term):
    fit, plain = fitted(formula, x=X), fitted("z", z=term(X))
    assert fit.free == ("scale.intercept", f"scale.{formula}")
    assert fit.dist.at(x=8.0).mean() == approx(plain.dist.at(z=term(8.0)).mean())


@pytest.mark.parametrize(
    "formula",
    [
        "I(9**9**9)",
        "I(x + I(9)**I(9)**I(9))",
        "I(x * (1 << 10**12))",
        "C(x, levels=[0] * 10**11)",
        "C(x, levels='a' * 10**11)",
        "poly(x, 10**9)",
        "bs(x, df=10**9)",
        "(a + b + c)**99",
        "*".join("abcdefghijklmnopqrstuvwxyz"),
    ],
)
def test_a_formula_that_would_take_very_long_is_refused(formula):
    with pytest.raises(ValueError, match="not allowed"):
        jl.regression(jl.weibull, scale=formula)


def test_loading_refuses_it_too(tmp_path):
    stored = (STORED / "fit_1.json").read_text().replace('"arrhenius(celsius)"', '"I(9**9**9)"')
    (tmp_path / "fit.json").write_text(stored)
    with pytest.raises(ValueError, match="not allowed"):
        jl.load(tmp_path / "fit.json")


def test_labels_are_not_multiplied():
    with pytest.raises(jl.DataError, match="cannot be multiplied"):
        fitted("C(I(g * 10**11))", g=LOADS)


@pytest.mark.parametrize(
    "formula",
    ["I(x**2 / 10**3)", "poly(x, 2)", "bs(x, df=3)", "(x + log(x))**2", "I(x * (g == 'low'))"],
)
def test_ordinary_formulas_pass(formula):
    assert jl.regression(jl.weibull, scale=formula).names[1] == "scale.intercept"


@pytest.mark.parametrize("formula", ["g", "C(x)"])
def test_an_unknown_level_is_an_error(formula):
    fit = fitted(formula, g=LOADS, x=np.arange(10) % 3)
    with pytest.raises(jl.DataError, match="has the levels"):
        fit.dist.at(**{"g": "other"} if formula == "g" else {"x": 7})


@pytest.mark.parametrize(
    "frame",
    [
        pandas.DataFrame({"time": TIMES, "load": pandas.Categorical(LOADS, ORDER)}),
        polars.DataFrame({"time": TIMES, "load": polars.Series(LOADS, dtype=polars.Enum(ORDER))}),
    ],
    ids=["pandas", "polars"],
)
@pytest.mark.parametrize("read", [True, False], ids=["read", "as covariates"])
def test_categories_keep_their_order_also_when_saved(frame, read, tmp_path):
    data = frame if read else jl.Data(TIMES, covariates=frame)
    fit = jl.fit(jl.regression(jl.exponential, scale="load"), data, solver="newton")
    fit.save(tmp_path / "fit.json")
    for one in (fit, jl.load(tmp_path / "fit.json")):
        assert one.free == ("scale.intercept", "scale.load[T.medium]", "scale.load[T.high]")
        assert one.dist.at(load="medium").mean() == approx(TIMES[2::5].mean())


def test_numbered_categories_are_asked_for_by_number():
    fit = fitted("lot", lot=pandas.Categorical([10, 2] * 5))
    assert fit.dist.at(lot=10).mean() == approx(TIMES[::2].mean())


@pytest.mark.parametrize("kind", [decimal.Decimal, np.float32, np.int64])
def test_numbers_in_an_object_column_are_numbers(kind):
    column = np.array([kind(int(x)) for x in X], object)
    assert fitted("x", x=column).params == approx(fitted("x", x=X).params)


@pytest.mark.parametrize("formula", ["print(1)", "I(c.real)", "{[x for x in c]}", "log(open('f'))"])
def test_a_formula_is_no_program(formula):
    with pytest.raises(ValueError, match="not allowed"):
        jl.regression(jl.weibull, scale=formula)

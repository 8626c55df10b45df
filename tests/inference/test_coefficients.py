"""The table of coefficients, against R's survreg and exact tests."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import FANS, TIMES, published

import jaxlife as jl

MOTORS = jl.datasets.load("motor_insulation")
GROUPS = jl.Data(TIMES, covariates={"late": np.array([0, 0, 1, 0, 0, 1, 0, 1, 1, 1.0])})


@pytest.mark.parametrize("case", published("survreg")[3:], ids=lambda case: case["family"])
def test_walds_table_is_survregs(case):
    model = jl.regression(getattr(jl, case["family"]), scale="arrhenius(celsius)")
    frame = jl.summary(jl.fit(model, MOTORS), method="wald").to_frame()
    assert list(frame) == ["parameter", "estimate", "stderr", "lower", "upper", "pvalue"]
    tested, (spread,) = frame.dropna(), frame[frame.pvalue.isna()].itertuples()
    estimates, errors = np.array(case["coefficients"]), np.array(case["stderr"][:2])
    assert tested.estimate.tolist() == approx(estimates, rel=1e-6)
    assert tested.stderr.tolist() == approx(errors, rel=1e-5)
    assert tested.lower.tolist() == approx(estimates - 1.959964 * errors, rel=1e-5)
    assert np.log(tested.pvalue).tolist() == approx(
        np.log(2) + stats.norm.logsf(abs(estimates) / errors), rel=1e-4
    )
    assert np.log(spread.upper / spread.estimate) == approx(1.959964 * case["stderr"][2], rel=1e-5)


def test_the_profiles_pvalue_is_the_likelihood_ratios():
    fit = jl.fit(jl.regression(jl.weibull, scale="arrhenius(celsius)"), MOTORS)
    gain = 2 * (fit.loglik - jl.fit(jl.weibull, MOTORS).loglik)
    row = jl.summary(fit, method="profile").rows[2]
    assert row["pvalue"] == approx(stats.chi2(1).sf(gain), rel=1e-3, abs=0)


def test_the_default_for_normal_logs_is_students_t():
    table = jl.summary(jl.fit(jl.regression(jl.lognormal, scale="late"), GROUPS))
    late = GROUPS.covariates["late"] == 1
    exact = stats.ttest_ind(np.log(TIMES[late]), np.log(TIMES[~late]))
    row = table.rows[1]
    assert (table.method, row["pvalue"]) == ("calibrated", approx(exact.pvalue, abs=0.015))
    assert [row["lower"], row["upper"]] == approx(exact.confidence_interval(), abs=0.08)
    assert "pvalue" in repr(table)
    assert table._repr_html_().count("<tr>") == 4


def test_a_fixed_parameter_and_one_on_its_bound():
    fit = jl.fit(jl.weibull3, FANS, fixed={"location": 0}, bounds={"shape": (2, None)})
    table = jl.summary(fit, method="wald")
    shape, scale, location = table.rows
    assert np.isnan([shape["stderr"], shape["lower"], location["upper"], scale["pvalue"]]).all()
    assert scale["lower"] < scale["estimate"] < scale["upper"]
    assert "Held fixed" in repr(table)

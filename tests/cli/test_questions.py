"""`--forecast`, `--age`, `--cause` and the coefficients' p-values."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx
from scipy import stats
from support import FANS

import jaxlife as jl
from jaxlife.cli import main

QUICK = ["--interval", "wald", "--test", "none"]


def run(*arguments, text=None):
    return CliRunner().invoke(main, ["fit", *map(str, arguments)], text, catch_exceptions=False)


def test_forecast_and_remaining_life(tmp_path):
    asked = ["--forecast", 5000, "--age", 1000, "--at", 300, "--level", 0.9, "--life", 99]
    found = json.loads(
        run("example:fans", *asked, *QUICK, "--json", "--report", tmp_path / "r.html").stdout
    )
    ahead = jl.forecast(jl.fit(jl.weibull, FANS), 5000)
    assert found["forecasts"] == [ahead.rows[0] | {"method": "calibrated"}]
    theirs = stats.weibull_min(found["params"]["shape"], 0, found["params"]["scale"])
    figures = {name: row["estimate"] for name, row in found["predictions"].items()}
    assert figures["reliability for 300 more at age 1000"] == approx(
        theirs.sf(1300) / theirs.sf(1000)
    )
    assert figures["median life remaining at age 1000"] == approx(
        theirs.isf(theirs.sf(1000) / 2) - 1000
    )
    page = (tmp_path / "r.html").read_text()
    assert f"<td>{round(theirs.ppf(0.99), -1):,.0f}</td>" in page
    assert "failures in the next 5000" in page


def test_each_cause_gets_the_family():
    rows = "hours,why\n10,Seal leak\n20,wear\n30,wear\n40,censored\n"
    result = run("-", "--cause", "why", "--family", "exponential", *QUICK, "--json", text=rows)
    assert json.loads(result.stdout)["params"] == approx({"scale_Seal leak": 100, "scale_wear": 50})
    named = "competing(wear=exponential, shock=exponential)"
    result = run("-", "--cause", "why", "--family", named, text=rows)
    assert (result.exit_code, "unknown cause 'Seal leak'" in result.stderr) == (2, True)


def test_coefficients_have_pvalues():
    arguments = ["example:motor_insulation", "--scale", "arrhenius(celsius)", *QUICK]
    pvalues = json.loads(run(*arguments, "--json").stdout)["pvalues"]
    assert np.log(pvalues["scale.intercept"] / 2) == approx(
        stats.norm.logsf(13.353 / 1.500573), 1e-4
    )
    assert "p-value" in run(*arguments).stdout


def test_groups_get_their_expected_failures():
    rows = "part,hours\nA,10\nA,30+\nB,5\nB,5+\nB,10+\n"
    asked = ["--by", "part", "--family", "exponential", "--forecast", 20, "--age", 7, "--json"]
    first, second = json.loads(run("-", *asked, text=rows).stdout)["rows"]
    assert second["failures in the next 20"] == approx(2 * -np.expm1(-1))
    assert first["median life remaining at age 7"] == approx(40 * np.log(2))


def test_with_no_unit_running_it_says_so():
    assert (
        "no unit is still running" in run("example:ball_bearings", "--forecast", 9, *QUICK).stdout
    )


@pytest.mark.parametrize("option", ["--forecast", "--age"])
def test_negative_times(option):
    result = run("example:fans", option, -1)
    assert (result.exit_code, option in result.stderr) == (2, True)

"""The commands and the report."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx
from support import STORED

import jaxlife as jl
from jaxlife.cli import main

QUICKLY = ("--interval", "wald", "--test", "none")


def run(*arguments, given=None, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), given, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_help_does_not_import_jax():
    command = [sys.executable, "-X", "importtime", "-m", "jaxlife", "fit", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--family" in result.stdout
    assert " jax\n" not in result.stderr
    assert " click\n" in result.stderr


def test_the_fans():
    text = run("fit", "example:fans").stdout
    for expected in (
        "12 failures, 58 right-censored",
        "1.05845",
        "B10 life",
        "median life",
        "calibrated",
        "p = ",
    ):
        assert expected in text


def test_json():
    options = ("--json", "--at", 5000, "--life", 1, "--level", 0.9, "--fix", "shape=1", *QUICKLY)
    found, mean = json.loads(run("fit", jl.datasets.path("fans"), *options).stdout), 344440 / 12
    assert (found["family"], found["method"], found["status"]) == ("weibull", "mle", "CONVERGED")
    assert found["params"] == approx({"shape": 1, "scale": mean})
    assert found["loglik"] == approx(-12 * np.log(mean) - 12)
    assert found["intervals"]["scale"]["upper"] == approx(mean * np.exp(1.644854 / 12**0.5))
    assert found["predictions"]["reliability at 5000"]["estimate"] == approx(np.exp(-5000 / mean))
    assert found["predictions"]["B1 life"]["estimate"] == approx(-mean * np.log(0.99))


def test_no_optimum_is_status_1():
    result = run("fit", "-", "--json", given="time,failed\n5,0\n6,0", status=1)
    assert json.loads(result.stdout)["status"] == "NO_OPTIMUM"
    assert "no failures yet" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv"], "absent.csv"),
        (["fit", "example:fans", "--family", "weibul"], "Did you mean"),
        (["fit", "example:fans", "--fix", "shape"], "NAME=VALUE"),
        (["fit", "example:fans", "--level", "95"], "--level"),
        (["fit", "example:fans", "--time", "miles"], "no column 'miles'"),
        (["fit", "example:fans", "--report", "absent/r.html"], "cannot write"),
        (["fit", "example:fans", "--report", jl.datasets.path("fans")], "would replace"),
        (["simulate", jl.datasets.path("fans")], "not valid TOML"),
    ],
)
def test_bad_input_is_status_2(arguments, message):
    assert message in run(*arguments, status=2).stderr


def test_groups_get_a_row_each_and_labels_stay_text():
    given = "part,time,failed\n=A,1,1\n=A,5,0\n007,4,1\nidle,3,0\n"
    result = run(
        "fit", "-", "--by", "part", "--family", "exponential", "--csv", given=given, status=1
    )
    table = list(csv.DictReader(io.StringIO(result.stdout)))
    assert [row["group"] for row in table] == ["'=A", "007", "idle"]
    assert [float(row["scale"]) for row in table[:2]] == approx([6, 4])
    assert table[2]["status"] == "NO_OPTIMUM"


def test_compare():
    text = run("compare", "example:fans", "--family", "weibull", "--family", "lognormal").stdout
    assert text.index("lognormal") < text.index("weibull")


def test_a_stored_study_file():
    (row,) = csv.DictReader(io.StringIO(run("simulate", STORED / "study_1.toml").stdout))
    assert float(row["mse"]) == approx(4 / 4, abs=3.5 * float(row["mse_stderr"]))


def test_a_regression_with_its_report_keeps_text_as_text(tmp_path):
    hostile = r"hours <script>alert(1)</script> $\bad{$"
    given = jl.datasets.path("motor_insulation").read_text().replace("hours", hostile)
    outputs = (
        "--report",
        tmp_path / "r.html",
        "--plot",
        tmp_path / "p.svg",
        "--save",
        tmp_path / "f.json",
    )
    text = run(
        "fit",
        "-",
        "--scale",
        "arrhenius(celsius)",
        "--use",
        "celsius=130",
        *QUICKLY,
        *outputs,
        given=given,
    ).stdout
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "0.837939" in text
    assert "At celsius = 130" in text
    assert "22,797" in page
    assert "<script" not in page
    assert "&lt;script" in page
    assert page.count('src="data:image') == 5
    assert "<script" not in (tmp_path / "p.svg").read_text(encoding="utf-8").replace(
        "<!-- hours <script", ""
    )
    assert jl.load(tmp_path / "f.json").data.time_name == hostile

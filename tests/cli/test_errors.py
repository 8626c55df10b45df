"""Exit statuses, and output on a legacy console."""

import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from jaxlife.cli import fitting, main


@pytest.mark.parametrize("error", [ValueError, TypeError, KeyError, ZeroDivisionError])
def test_a_fault_of_ours_is_status_3(monkeypatch, error):
    def broken(*_, **__):
        raise error("oops")

    monkeypatch.setattr(fitting, "fit", broken)
    result = CliRunner().invoke(main, ["fit", "example:fans"])
    assert result.exit_code == 3
    assert "internal error" in result.stderr


@pytest.mark.parametrize(
    "options",
    [
        ["--family", "mixture(weibull)"],
        ["--family", "shifted(shifted(weibull))"],
        ["--fix", "shape=abc"],
        ["--scale", "I(9**9**9)"],
        ["--scale", "a +"],
        ["--failed", "=2"],
        ["--method", "umvue"],
    ],
    ids=" ".join,
)
def test_a_bad_option_is_status_2(options):
    assert CliRunner().invoke(main, ["fit", "example:fans", *options]).exit_code == 2


@pytest.mark.parametrize(
    "line",
    [
        'dtype = "nothing"',
        "methods = 3",
        "methods = [[1]]",
        "fixed = [1]",
        "fixed = {shape = [1, 2]}",
        'seed = "a"',
        "censoring = {ranks = 3}",
        'censoring = {ranks = ["a"]}',
        "censoring = {time = [1, 2]}",
        'censoring = {time = "a"}',
        'targets = {a = {quantile = "b"}}',
        "targets = {a = 3}",
    ],
)
def test_a_bad_study_file_is_status_2(line, tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(f"n = 5\n{line}\ndistribution = {{shape = 1, scale = 1}}")
    result = CliRunner().invoke(main, ["simulate", str(path)])
    assert result.exit_code == 2, result.output


def test_a_coded_state():
    options = ["--failed", "status=2", "--interval", "none", "--test", "none"]
    result = CliRunner().invoke(main, ["fit", "-", *options], "time,status\n1,2\n2,1\n3,2\n")
    assert "2 failures, 1 right-censored" in result.stdout


def test_csv_keeps_its_labels_on_a_legacy_console():
    command = [sys.executable, "-m", "jaxlife", "fit", "-", "--by", "site", "--csv"]
    given, environment = "site,time\nŁódź,1\nŁódź,2\n", os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert (
        "Łódź" in subprocess.check_output(command, input=given.encode(), env=environment).decode()
    )

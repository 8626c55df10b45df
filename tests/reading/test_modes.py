"""Columns of causes."""

import io

import pandas
import pytest

import jaxlife as jl

CAUSES, FAILED = ["wear", "shock", None, None], [True, True, True, False]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("hours,state,mode\n1,F,wear\n2,F,shock\n3,F,\n4,S,\n", {}),
        ("hours;failed;mode\n1;1;wear\n2;1; shock \n3;1;NA\n4;0;none\n", {}),
        ("hours,mode\n1,wear\n2,shock\n3,Unknown\n4,Censored\n", {}),
        ("hours,mode\n1,wear\n2,shock\n3,\n4+,\n", {}),
        ("hours,mode\n1,wear\n2,shock\n3,?\n4,\n", {"failed": "mode=wear,shock,?"}),
        ("lower,upper,mode\n0,1,wear\n1,2,shock\n2,3,\n4,,\n", {}),
    ],
)
def test_layouts(text, options):
    data = jl.read(io.StringIO(text), cause="mode", **options)
    assert (data.cause.tolist(), data.failed.tolist()) == (CAUSES, FAILED)
    assert data.covariates is None


def test_numbers_in_a_frame_with_0_for_a_suspension():
    frame = pandas.DataFrame({"time": [5, 6, 7], "status": [2.0, 0.0, 1.0]})
    assert jl.read(frame, cause="status", censored="status=0").cause.tolist() == ["2", None, "1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hours,mode\n1,wear\n2,\n", "a blank in column 'mode' could be a unit that still runs"),
        ("hours,mode\n1,2\n2,0\n", "0 in column 'mode' could be"),
        ("hours,state,mode\n1,F,wear\n2,F,censored\n", "line 3, column 'mode'"),
        ("hours,why\n1,wear\n", "no column 'mode'"),
    ],
)
def test_doubts(text, message):
    with pytest.raises(jl.DataError, match=message):
        jl.read(io.StringIO(text), cause="mode")


@pytest.mark.parametrize("heading", ["cause", "cutoff"])
def test_a_column_that_no_option_names_stays_a_covariate(heading):
    data = jl.read(io.StringIO(f"hours,{heading}\n10,3\n20,4\n"))
    assert data.covariates[heading].tolist() == [3, 4]

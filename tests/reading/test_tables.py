"""Tables that are ordinary, and tables that must not turn into data silently."""

import datetime
import decimal
import io
import zipfile

import numpy as np
import openpyxl
import pandas
import polars
import pytest
from pytest import approx
from support import TIMES

import jaxlife as jl

INF, HOUR = np.inf, datetime.timedelta(hours=1)


def read(source, **options):
    return jl.read(io.StringIO(source) if isinstance(source, str) else source, **options)


def rows(source, **options):
    data = read(source, **options)
    return sorted(zip(data.lower, data.upper, data.count, strict=True))


def workbook(table, merged=(), replace=(b"", b"")):
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in table:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v></v>", b"<v />").replace(*replace))
    return io.BytesIO(edited.getvalue())


@pytest.mark.parametrize("name", ["frequency", "status", "age", "entry", "n"])
def test_a_column_that_the_formula_names_is_a_covariate(name):
    frame, model = {"hours": TIMES, name: [0, 1] * 5}, jl.regression(jl.exponential, scale=name)
    for fit in (jl.fit(model, frame, solver="newton"), jl.compare(frame, model).best):
        assert fit.dist.at(**{name: 1}).mean() == approx(TIMES[1::2].mean())


def test_a_guess_about_a_frame_is_printed():
    frame = pandas.DataFrame({"hours": TIMES, "frequency": [50, 60] * 5})
    fits = jl.fit_many(jl.exponential, [frame])
    for result in (jl.fit(jl.exponential, frame), fits, fits[0], jl.compare(frame, "exponential")):
        assert "count from column 'frequency'" in repr(result)


@pytest.mark.parametrize(
    "source",
    [
        pandas.DataFrame({"Duration": [1.5 * HOUR, 30 * HOUR], "Volts": [200, 210]}),
        polars.DataFrame({"Elapsed": [1.5 * HOUR, 30 * HOUR], "Volts": [200, 210]}),
        workbook([["Elapsed", "Volts"], [1.5 * HOUR, 200], [30 * HOUR, 210]]),
        workbook([["Run time"], [datetime.time(1, 30)], [30 * HOUR]]),
        "life\n1:30:00\n30:00:00\n",
        "unit,duration\na,0 days 01:30:00\nb,1 days 06:00:00\n",
    ],
    ids=lambda source: type(source).__name__,
)
def test_durations_are_read_in_a_stated_unit(source):
    data = read(source)
    assert list(data.times) == [1.5, 30]
    assert "hours" in data.time_name
    assert "hours" in str(data.reading)


def test_durations_take_the_unit_of_their_heading_and_share_it():
    data = read({"Age (days)": [48 * HOUR], "entry": [12 * HOUR]})
    assert (data.times[0], data.entry[0]) == (2, 0.5)


def test_a_series_of_durations_is_fitted():
    fit = jl.fit(jl.exponential, pandas.Series(pandas.to_timedelta(TIMES, unit="h")))
    assert fit.params["scale"] == approx(TIMES.mean())
    assert "hours" in repr(fit)


def test_decimals_in_a_frame():
    data = read(
        pandas.DataFrame({key: [decimal.Decimal("1.0")] for key in ("time", "failed", "load")})
    )
    assert (data.times[0], data.failures, data.covariates["load"][0]) == (1, 1, 1)


@pytest.mark.parametrize(
    ("start", "end", "days"),
    [
        ("2020-01-05 9:00", "2020-01-15 21:00", 10.5),
        ("2020-1-5 9:00", "2020-1-6 3:00:00", 0.75),
        ("01/15/72", "01/15/82", 3653),
        ("15-Jan-68", "15-Jan-02", 12419),
    ],
)
def test_dates(start, end, days):
    assert read(f"start,end\n{start},{end}\n").times[0] == days


@pytest.mark.parametrize("units", ["-,-,-", "-,h,-", "[-],[s],[-]", "–,s,°C", ",h,"])
def test_a_row_of_units(units):
    assert rows(f"serial,hours,state\n{units}\nA,10,F\nB,20,S\n") == [(10, 10, 1), (20, INF, 1)]


@pytest.mark.parametrize(
    ("heading", "states", "options"),
    [
        ("status", "2 1 2", {"failed": "status=2"}),
        ("status", "2.0 0 1", {"failed": "Status = 1, 2"}),
        ("status", "2 1 3", {"censored": "status=1"}),
        ("mark", "X  x", {"failed": "mark=x"}),
        ("mode", "wear shock wear", {"failed": "2=wear"}),
        ("F=1", "1 0 1", {"failed": "F=1"}),
    ],
)
def test_any_coding_of_the_state(heading, states, options):
    lines = [f"{time},{state}" for time, state in zip((5, 6, 7), states.split(" "), strict=True)]
    assert list(read("\n".join([f"time,{heading}", *lines]), **options).failed) == [1, 0, 1]


def test_units_inspected_once():
    found = rows("hours,inspected,failed\n100,20,2\n200,10,0\n")
    assert found == [(0, 100, 2), (100, INF, 18), (200, INF, 10)]


INTERVALS = [["Lower", "Upper"], [10, 50], [20, None], [30, None]]
FORMULAS = [["Lower", "Upper"], [10, 20], [20, "=A3+10"]]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("time,status\n5,2\n6,1\n", {}, "--failed 'status=VALUE'"),
        ("time,failed\n5,x\n6,\n", {}, 'failed="failed=VALUE"'),
        ("time,status\n5,2\n6,1\n", {"failed": "status=3"}, "no cell"),
        ("time,status\n5,2\n6,1\n7,NA\n", {"failed": "status=2"}, "line 4"),
        ("time,tl,tr\n3,1,9\n4,1,2\n", {}, "line 3.*cutoff"),
        ("hours,inspected,failed\n1,20,2\n2,18,4\n3,14,1\n", {}, "same units"),
        ("hours,inspected,failed\n1,20,2\n2,3,4\n", {}, "line 3.*more failed"),
        ("time\n1:30:00\n2:00:00\n5\n", {}, "line 4"),
        (workbook(INTERVALS, ["B2:B4"]), {}, "line 2.*merged"),
        (workbook(INTERVALS, ["A3:B3"]), {}, "line 3.*merged"),
        (workbook(FORMULAS), {}, "line 3.*formula"),
        (workbook(FORMULAS, replace=(b"<v />", b"<v>0</v>")), {}, "line 3.*formula"),
        (workbook([["Hours"], [5], ["=A2*2"], [7]]), {}, "line 3.*formula"),
        (workbook([["Hours"], ["=1+1"]]), {}, "formula"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_would_be_misread_is_refused(source, options, message):
    with pytest.raises(jl.DataError, match=message):
        read(source, **options)


def test_a_formula_with_a_saved_value_is_read():
    assert rows(workbook(FORMULAS, replace=(b"<v />", b"<v>30</v>")))[1] == (20, 30, 1)


def test_a_merged_title_is_harmless_and_a_merged_label_fills_its_rows():
    table = [["Report"], ["Site", "Hours"], ["north", 5], [None, 6], ["south", 7]]
    data = read(workbook(table, ["A1:B1", "A3:A4"]))
    assert list(data.covariates["Site"]) == ["north", "north", "south"]
    assert "merged" in str(data.reading)


@pytest.mark.parametrize("marker", ["NA", "n/a", "#N/A", "NULL", "#REF!"])
def test_na_among_labels_is_missing_unless_it_is_said_to_be_a_label(marker):
    text = f"time,region\n5,EU\n6,{marker}\n7,EU\n"
    with pytest.raises(jl.DataError, match="row 1.*missing"):
        jl.fit(jl.regression(jl.exponential, scale="region"), read(text))
    assert read(text, labels="region").covariates["region"][1] == marker

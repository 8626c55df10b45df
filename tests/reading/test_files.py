"""Files as people save them."""

import contextlib
import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas
import polars
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxlife as jl
from jaxlife.reading import sheet

INF = np.inf
USUAL = [(450.5, 450.5, 1), (1150, INF, 1), (1560, 1560, 1)]


def rows(source, **options):
    content = source.encode() if isinstance(source, str) else source
    data = jl.read(io.BytesIO(content) if isinstance(content, bytes) else content, **options)
    return list(zip(data.lower, data.upper, data.count, strict=True))


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, table in sheets.items():
        page = book.create_sheet(title)
        for row in table:
            page.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "source",
    [
        "time,failed\n450.5,1\n1150,0\n1560,1",
        "\ufeff Time (h) , CENSORED \r\n450.5, 0\r\n\r\n1150 ,1\r\n1560,0\r\n,\r\n",
        "hours;status\r450,5;1\r1.150;0\r1.560,0;1\r",
        "time\tevent\n450.5\tTRUE\n1,150\tfalse\n1 560\tTrue\n".encode("utf-16"),
        "time\tsuspended\n450.5\tno\n1150\tyes\n1560\tNo\n".encode("utf-16-be"),
        "Durée;État\n450,5;F\n1150;S\n1560;F\n".encode("cp1252"),
        "Время;Состояние\n450,5;F\n1150;C\n1560;F\n".encode("cp1251"),
        "Fan test, lot 7\nPart:,4711\n\nSerial,Life,Result,Comment\n"
        '17,450.5,Failed,"a, b"\n9,1150,running,\n4,1560,failed,x\n',
        "Time (h)   state\n450.5   F\n1150    S\n1560    F\n",
        "# time failed\n4.505e+02 1.000e+00\n1150 0.000000000000000000e+00\n1560 1\n",
        "time,failed\nh,\n450.5,1\n1150,0\n1560,1",
        "450.5 h\n1150 h+\n1560 h\n",
        "450.5\n1150+\n1560\n",
        "life\n450,5\n1150+\n1560\n",
        "450.5,F\n1150,S\n1560,F\n",
        ",time,failed\n0,450.5,1\n1,1150,0\n2,1560,1\n",
        "lower,upper\n450.5,450.5\n1150,*\n1560,1560\n",
        "time,failures,suspensions\n450.5,1,0\n1150,0,1\n1560,1,\n",
        workbook(
            Notes=[["none"]],
            Data=[["Title"], [], ["Time", "Failed"], [450.5, True], [1150, False], ["1560", 1]],
        ),
        pandas.DataFrame({"hours": [450.5, 1150, 1560], "censored": [False, True, False]}),
        polars.DataFrame({"hours": [450.5, 1150, 1560], "state": ["F", "S", "F"]}),
    ],
    ids=lambda source: type(source).__name__,
)
def test_the_same_sample_in_many_forms(source):
    assert sorted(rows(source)) == USUAL


def test_intervals_with_counts():
    text = "Lower,Upper,Qty\n,5,2\n5,9,3\n9,NA,4\n9,inf,1e9\n"
    assert rows(text) == [(0, 5, 2), (5, 9, 3), (9, INF, 4), (9, INF, 1e9)]


def test_entry_ages():
    assert list(jl.read(io.StringIO("entry age,age\n2,5\n,7")).entry) == [2, 0]


def test_dates_with_a_unit_still_running():
    dated = "installed;removed\n13/01/2024;02/02/2024\n2024-03-01;\n"
    assert rows(dated, until="2024-03-11") == [(20, 20, 1), (10, INF, 1)]


def test_dates_in_a_workbook():
    days = [["Start", "End"], [datetime.date(2024, 1, 1), datetime.datetime(2024, 1, 3, 12)]]
    assert rows(workbook(Data=days)) == [(2.5, 2.5, 1)]


def test_series_of_two_libraries():
    assert list(jl.Data(polars.Series([1.0, 2.0]), failed=pandas.Series([True, False])).upper) == [
        1,
        INF,
    ]


def test_the_reading_is_stated_and_other_columns_are_kept():
    data = jl.read(io.StringIO("Report\ntime,censored,celsius\n1,1,80\n2,0,90"))
    told = "\n".join(data.reading)
    assert "0 = failure, 1 = suspension" in told
    assert "skipped 1" in told
    assert "'celsius'" in told
    assert list(data.covariates["celsius"]) == [80, 90]


@pytest.mark.parametrize(
    ("source", "message", "option", "first"),
    [
        ("time,flag\n5,1\n6,0", "--failed 'flag'", {"censored": "flag"}, (5, INF, 1)),
        ("5,1\n6,0", "--failed 2", {"failed": 2}, (5, 5, 1)),
        ("hours,cycles\n5,70\n6,80", "--time", {"time": "cycles"}, (70, 70, 1)),
        ('time\n"1,234"\n950', "--decimal", {"decimal": "."}, (1234, 1234, 1)),
        ("time;failed\n1.234;1\n2.500;1", "--decimal", {"decimal": ","}, (1234, 1234, 1)),
        ("17,88\n28,92", "--decimal", {"decimal": ","}, (17.88, 17.88, 1)),
        ("start,end\n01/02/2024,03/02/2024", "--dates", {"dates": "dmy"}, (2, 2, 1)),
        ("start,stop,event\n1,5,1", "--entry", {"entry": "start", "time": "stop"}, (5, 5, 1)),
        ("time,repaired\n5,yes\n6,no", "--ignore", {"ignore": "repaired"}, (5, 5, 1)),
        (workbook(A=[[1.5]], B=[[2.5]]), "--sheet", {"sheet": "b"}, (2.5, 2.5, 1)),
    ],
    ids=lambda value: value if isinstance(value, str) and value[0] == "-" else "",
)
def test_what_is_ambiguous_names_the_option_that_settles_it(source, message, option, first):
    with pytest.raises(jl.DataError, match=message):
        rows(source)
    assert rows(source, **option)[0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,failed\n1,1\n\n2x,0\n3,1", "line 4, column 'time'.*'2x'"),
        ("time,failed\n1,1\n,0", "line 3, column 'time'.*empty"),
        ("time,status\n1,1\n2,2", "line 3, column 'status'"),
        ("time,how\n1,F\n2,S\n3,?", "line 4, column 'how'"),
        ("time\n1\n-2", "line 3, column 'time'.*negative"),
        ("time\n0\n2", "line 2.*left-censored"),
        ("hours\n#DIV/0!\n5", "line 2"),
        ("hours\nunknown\n5", "line 2"),
        ("12O\n5\n6", "line 1"),
        ("5 h\n6 min\n7 h", "line 2"),
        ("time,failed\n1,1\n1,234,1\n5,1", "line 3.*3 cells"),
        ('time,note\n1,"a\n2,b\n3,c', "quotes"),
        ("time,state\n5+,F", "contradicts"),
        ("unit,time\na,1\nb,2\nTotal,3", "summary"),
        ("", "empty"),
    ],
)
def test_a_bad_cell_is_reported_by_line_and_column(text, message):
    with pytest.raises(jl.DataError, match=message):
        rows(text)


def test_the_limit_on_bytes(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(sheet.MOST_BYTES + 1)
    with pytest.raises(jl.DataError, match="limit of 1,000,000,000 bytes"):
        jl.read(tmp_path / "huge.csv")


def test_the_limit_on_rows():
    with pytest.raises(jl.DataError, match="limit of 10,000,000 rows"):
        rows("1\n" * 10_001_000)


def test_the_limit_on_an_unpacked_workbook(monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(100_000))
    monkeypatch.setattr(sheet, "MOST_BYTES", 50_000)
    with pytest.raises(jl.DataError, match="unpacked"):
        rows(packed.getvalue())


PIECES = "time failed censored lower upper count entry start end state F S yes "
PIECES += "0 1 2.5 1,234 -3 1e999 inf NA + > * # 2024-02-30 1/2/24 é"
cells = st.sampled_from([*PIECES.split(), "", " ", '"'])
tables = st.builds(
    lambda table, separator: "\n".join(map(separator.join, table)),
    st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(cells, min_size=n, max_size=n), max_size=5)
    ),
    st.sampled_from(",;\t |"),
)
BOOK = workbook(Data=[["time"], [1]])
damaged = st.builds(
    lambda at, junk: BOOK[:at] + junk + BOOK[at + len(junk) :],
    st.integers(4, len(BOOK)),
    st.binary(),
)


@settings(max_examples=1500)
@given(st.one_of(tables, tables.map("time,failed\n".__add__), st.binary(), st.text(), damaged))
def test_anything_gives_data_or_a_data_error(source):
    with contextlib.suppress(jl.DataError):
        assert all(0 <= lower <= upper and count >= 0 for lower, upper, count in rows(source))

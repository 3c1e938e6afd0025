"""The files of statistical programs and of spreadsheets give what those programs show."""

import pickle
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from market_files import assert_same, load, long_form, market, says
from scipy.io import savemat

from lqalpha import data

RETURNS, FACTORS = market(names=list("ABCD"))
EXCESS = RETURNS.sub(FACTORS["RF"], axis=0)
FROM_R = Path(__file__).with_name("from-r")
IN_R = pd.DataFrame(
    {"A": [0.01, -0.03, 0.05, 0], "B": [-0.02, np.nan, 0.06, 0.04]},
    pd.date_range("2020-01-31", periods=4, freq="ME"),
)


@pytest.mark.parametrize("name", ["tibble.rds", "long.sas7bdat", "long.xpt"])
def test_a_table_from_r_or_sas(name):
    assert_same(data.read_returns(FROM_R / name), IN_R)


def test_each_table_of_an_r_workspace():
    names = data.list_tables(FROM_R / "objects.RData")
    assert names == ["wide", "long", "matrix", "table", "tokyo", "xts", "zoo"]
    for name in names:
        assert_same(data.read_returns(FROM_R / "objects.RData", table=name), IN_R)


@pytest.mark.parametrize("as_in_r", [False, True])
def test_tables_of_a_database(tmp_path, as_in_r):
    tables = {'crsp "monthly"': long_form(RETURNS), "factors": FACTORS.reset_index()}
    with closing(sqlite3.connect(path := tmp_path / "a.sqlite")) as database:
        database.execute("pragma journal_mode = wal")
        for name, table in tables.items():
            days = (table["date"] - pd.Timestamp(0)).dt.days.astype(float)
            (table.assign(date=days) if as_in_r else table).to_sql(name, database, index=False)
    found = load(path, path, table="crsp", factor_table="factors")
    assert_same(found.excess_returns, EXCESS)
    assert says(found.notes, "days from 1970") == as_in_r


def test_feather(tmp_path):
    RETURNS.reset_index().to_feather(tmp_path / "a")
    assert_same(data.read_returns(tmp_path / "a"), RETURNS)


@pytest.mark.parametrize(
    ("write", "kind"),
    [
        (lambda file: savemat(file, {"r": RETURNS.to_numpy()}), "MATLAB"),
        (lambda file: pickle.dump(RETURNS, file), "pickle"),
        (lambda file: np.save(file, RETURNS), "NumPy"),
        (
            lambda file: RETURNS.to_json(file, orient="index", date_format="iso"),
            "JSON",
        ),
    ],
)
def test_another_format_is_named(tmp_path, write, kind):
    with (tmp_path / "a").open("wb") as file:
        write(file)
    with pytest.raises(ValueError, match=f"this is .*{kind}.*CSV or Parquet"):
        data.read_returns(tmp_path / "a")


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize("unit", ["td", "tm"])
def test_stata_dates_that_are_aligned_left(tmp_path, unit, version):
    RETURNS.to_stata(path := tmp_path / "a.dta", convert_dates={"date": unit}, version=version)
    path.write_bytes(path.read_bytes().replace(f"%{unit}\0".encode(), f"%-{unit}".encode(), 1))
    assert_same(data.read_returns(path), RETURNS)


def test_stata_weeks_meet_weeks_that_end_on_friday(tmp_path, save):
    returns, factors = market(dates=pd.date_range("2017-01-06", "2020-12-25", freq="W-FRI"))
    returns = returns.set_axis(list("ABCD"), axis=1)
    returns.to_stata(tmp_path / "a.dta", convert_dates={"date": "tw"})
    found = load(tmp_path / "a.dta", save(factors), excess=True)
    assert_same(found.excess_returns, returns, "W")
    assert found.warnings == ()


@pytest.mark.parametrize("kind", [float, "Int64", "Float64", "uint64"])
def test_large_identifiers_in_parquet(tmp_path, kind):
    ids = [10_000_000_000, 10_000_000_001, 201_234_567_801_001, 7]
    table = long_form(RETURNS.set_axis(ids, axis=1), "id").astype({"id": kind})
    table.to_parquet(tmp_path / "a")
    assert_same(data.read_returns(tmp_path / "a"), RETURNS.set_axis([*map(str, ids)], axis=1))


def workbook(path, table, style="General", **cells):
    table.to_excel(path)
    book = openpyxl.load_workbook(path)
    for row in book.active.iter_rows(min_row=2, min_col=2):
        for cell in row:
            cell.number_format = style
    for place, value in cells.items():
        book.active[place] = value
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["", " (%)"])
@pytest.mark.parametrize(("scale", "style"), [(1, "0.00%"), (100, "0.00"), (100, '0.00"%"')])
def test_a_percentage_is_divided_once(tmp_path, suffix, scale, style):
    path = workbook(tmp_path / "a.xlsx", scale * RETURNS.add_suffix(suffix), style)
    assert_same(data.read_returns(path), RETURNS.add_suffix(suffix))


def test_formulas_that_were_never_calculated(tmp_path, save):
    path = workbook(tmp_path / "a.xlsx", RETURNS, C5="=B5*2", C6="=B6*2")
    assert says(load(path, save(FACTORS)).warnings, "formulas in C5, C6 have no stored result")
    path = workbook(path, RETURNS.astype(object).map(lambda value: f"={value}"))
    with pytest.raises(ValueError, match="formulas in B2.* have no stored result"):
        data.read_returns(path)


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
@pytest.mark.parametrize(
    ("shape", "told"), [((240, 5000), "no period in common"), ((12, 100_001), "limit is 100,000")]
)
def test_a_wide_file_under_a_memory_cap(save, shape, told):
    values = np.random.default_rng(0).choice(["0.0123", "-0.0456", "0.0789"], shape)
    rows = (f"{1900 + i // 12}-{i % 12 + 1:02},{','.join(row)}" for i, row in enumerate(values))
    path = save("\n".join(["date," + ",".join(f"S{i}" for i in range(shape[1])), *rows]))
    capped = ["sh", "-c", 'ulimit -v 2097152; exec "$@"', "sh", sys.executable, "-m", "lqalpha"]
    command = [*capped, "test", path, "--factors", save(FACTORS, "factors.csv")]
    # The first is read whole, and only then found to end before the factors begin.
    assert told in subprocess.run(command, capture_output=True, text=True).stderr


def test_a_database_with_rows_still_in_its_log_is_refused(tmp_path):
    path = tmp_path / "returns.sqlite"
    rows = long_form(RETURNS).astype({"date": str})
    with closing(sqlite3.connect(path)) as database:
        rows[:-60].to_sql("returns", database, index=False)
        database.execute("pragma journal_mode = wal")
        rows[-60:].to_sql("returns", database, index=False, if_exists="append")
        with pytest.raises(ValueError, match="returns.sqlite-wal.*Close"):
            data.read_returns(path)
    assert data.read_returns(path).count().sum() == len(rows)

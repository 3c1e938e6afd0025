import numpy as np
import pandas as pd
import pytest

from lqalpha.book import record
from lqalpha.book._record import _views


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (1 / 3, "0.3333"),
        (np.float64(1.23456e-200), "1.235e-200"),
        (10170.2, "10170"),
        (-0.0, "0"),
        (np.nan, "–"),
        (np.True_, "True"),
        (123456789, "123456789"),
    ],
)
def test_a_scalar_is_shown_rounded(value, shown, capsys):
    record("x", value)
    assert capsys.readouterr().out == f"x: {shown}\n"


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([5.12345, 12.98765, np.nan], ["5.12", "12.99", "–"]),
        ([5.1, 12.0], ["5.1", "12.0"]),
        ([0.51234, 1e-30], ["0.5123", "1e-30"]),
        ([0.0, np.inf, 0.25], ["0.00", "inf", "0.25"]),
    ],
)
def test_a_column_shares_its_decimals_unless_that_hides_a_value(values, shown):
    lines = _views("x", pd.Series(values))["text/plain"].splitlines()
    assert [line.split()[1] for line in lines[1:]] == shown


def test_round_off_does_not_show():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 3)), index=np.arange(9) * 0.1)
    nudged = (table * (1 + 1e-13)).set_axis(table.index * (1 + 1e-13))
    assert _views("x", table) == _views("x", nudged)


def test_names_stay_text():
    table = pd.DataFrame({"<b>": ["<i>"]}, index=pd.Index(["$x$"], name="<u>"))
    html = _views("x", table)["text/html"]
    assert not any(markup in html for markup in ("<b>", "<i>", "<u>", "$x$"))
    assert "&lt;b&gt;" in html


def test_a_quiet_record_shows_nothing_but_is_still_checked(capsys):
    record("x", 1.0, show=False)
    assert capsys.readouterr().out == ""
    with pytest.raises(ValueError, match="cannot be recorded"):
        record("x", {1}, show=False)
    with pytest.raises(ValueError, match="name"):
        record(0.5, "x")

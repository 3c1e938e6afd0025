"""The theory notebooks' figures and tables show what they are given."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import pandas as pd
import pytest
import sympy as sp

from lqalpha import book
from lqalpha.book import formulas, theory_figures

TABLE = pd.DataFrame({"L2": [1.0, 2.0], "other": [3.0, 4.0]}, index=[10, 100])


@pytest.fixture(autouse=True)
def no_window():
    mpl.use("agg")
    yield
    plt.close("all")


def test_curves_draw_each_test_in_its_style_with_bars_of_two_standard_errors():
    theory_figures.curves(points={"a": TABLE}, stderrs={"a": TABLE / 10}, x="N", y="%", log="x")
    (axes,) = plt.gcf().axes
    line, _, (bars,) = axes.containers[0]
    assert line.get_color() == book.test_style("L2")["color"]
    assert bars.get_segments()[1].tolist() == [[100, 1.6], [100, 2.4]]
    assert [text.get_text() for text in plt.gcf().legends[0].texts] == ["L2", "other"]


def test_the_map_puts_each_power_in_its_own_cell():
    winners = pd.DataFrame([["Linf", "L2"]], index=[3.0], columns=[1, 200])
    theory_figures.winner_map(winners, pd.DataFrame([[0.25, 0.5]]), pd.DataFrame([[True, False]]))
    texts = plt.gcf().axes[0].texts
    assert {text.get_text(): round(text.get_position()[0]) for text in texts} == {
        "25%": 0,
        "50%": 1,
    }


def test_coefficients_are_never_rounded():
    x, y = sp.symbols("x y")
    with pytest.raises(ValueError, match="must be integers"):
        formulas.coefficients({"half": x / 2})
    with pytest.raises(ValueError, match="one variable"):
        formulas.coefficients({"two": x * y})

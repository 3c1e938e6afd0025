import re

import numpy as np
import pytest

from lqalpha.studies import published

TESTS = ["L2", "L4", "L6", "Linf", "minP", "CC"]


def test_size_tables_fill_the_whole_grid_once():
    rows = published.size_tables()
    axes = ["errors", "spatial", "test", "n_periods", "latent_strength", "n_assets"]
    assert [rows[axis].nunique() for axis in axes] == [2, 2, 6, 3, 3, 3]
    assert len(rows) == len(rows.drop_duplicates(axes)) == 648
    assert list(rows["test"].unique()) == TESTS


def test_capm_rates_are_fractions_by_window_and_test():
    rates = published.capm_rejection_rates()
    assert list(rates.index) == [60, 72, 84, 96, 108, 120]
    assert list(rates.columns) == TESTS
    assert rates.loc[84, "Linf"] == 0.0828


def test_sizes_are_those_printed_in_the_paper(shared_data):
    paper = shared_data.parent / "paper" / "paper.tex"
    if not paper.exists():
        pytest.skip("the paper's source is not beside the data folder")
    lines = re.findall(r"^& *\d+ *((?:& *\d+\.\d *){9})\\\\", paper.read_text("utf-8"), re.M)
    printed = [float(cell) for line in lines for cell in line.split("&")[1:]]
    np.testing.assert_allclose(100 * published.size_tables()["rate"], printed)

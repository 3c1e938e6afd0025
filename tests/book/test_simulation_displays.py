import shutil
import subprocess

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from made_up_sizes import faithful

from lqalpha.book import simulation_displays as displays
from lqalpha.simulation import Design
from lqalpha.studies import power_curves, sizes


@pytest.fixture(scope="module")
def comparison():
    return sizes.compare(faithful().assign(rate=0.0512, stderr=0.0049))


@pytest.fixture(autouse=True)
def no_window():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_a_table_has_the_papers_layout(comparison):
    table = displays.size_table(comparison, 3)
    assert list(table.index.unique("test")) == ["L2", "L4", "L6", "Linf", "minP", "CC"]
    assert list(table.columns[2:4]) == [("δ = 0", "200"), ("δ = 0.25", "50")]
    ours, paper = table.to_numpy()[18:20]  # Linf at T = 60
    assert " ".join(paper[:-1]) == "7.3 7.4 10.1 6.8 7.8 8.8 7.0 8.4 7.6"
    assert list(ours) == ["5.1"] * 9 + ["0.5"]
    uneven = comparison.assign(stderr=comparison["n_assets"] / 10_000)
    assert displays.size_table(uneven, 1).iloc[0, -1] == "0.5–2.0"
    with pytest.raises(ValueError, match="from 1 to 4"):
        displays.size_table(comparison, 5)


def test_the_export_keeps_every_figure(comparison, tmp_path):
    names = displays.export_sizes(comparison, tmp_path / "new")
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == sorted(names)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "new" / "sizes.csv"), comparison)
    latex = (tmp_path / "new" / "size_table_4.tex").read_text()
    assert r"$t_8$ errors and $\psi = 0.25$" in latex
    assert "paper & 7.3 & 8.9 & 8.8 & 7.0 & 9.4 & 8.0 & 7.4 & 9.8 & 9.2 " in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_and_fits_a_page(comparison, tmp_path):
    inputs = [rf"\input{{{name}}}" for name in displays.export_sizes(comparison, tmp_path)[1:]]
    head = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "main.tex").write_text("\n".join([head, *inputs, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "main.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log
    assert "too large" not in log


def test_every_cell_is_drawn_in_points(comparison):
    displays.plot_differences(comparison, sizes.agreement(comparison))
    drawn = np.concatenate([marks.get_offsets()[:, 0] for marks in plt.gca().collections[:6]])
    np.testing.assert_allclose(np.sort(drawn), np.sort(100 * comparison["difference"]))


def test_sizes_are_drawn_as_means_with_their_errors(comparison):
    displays.plot_sizes(comparison)
    line, _, (bars,) = plt.gcf().axes[2].containers[0]
    np.testing.assert_allclose(line.get_xydata(), [[60, 5.12], [120, 5.12], [240, 5.12]])
    assert np.ptp(bars.get_segments()[0][:, 1]) == pytest.approx(4 * 0.49 / np.sqrt(12))


def test_power_is_drawn_raw_and_adjusted():
    curves = power_curves.curves(power_curves.simulate(Design(20, 50), 400, rng=0))
    displays.plot_power(curves, 0.5)
    for axes, kind in zip(plt.gcf().axes, ["raw", "size-adjusted"] * 2, strict=True):
        expected = curves["power"].xs((kind, 0.5)).xs("L4", level="test").drop(0)
        assert axes.lines[1].get_label() == "L4"
        np.testing.assert_allclose(axes.lines[1].get_ydata(), 100 * expected)
    with pytest.raises(ValueError, match="latent_strength must"):
        displays.plot_power(curves, 0.3)

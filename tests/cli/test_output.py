"""Outputs are whole or absent, and are the same under any locale."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
from market_files import market
from tiny_notebooks import write

from lqalpha._cli import inputs
from lqalpha._cli.main import main
from lqalpha._display import escape
from lqalpha._writing import write_whole


@pytest.fixture
def command(tmp_path):
    returns, factors = market(names=["トヨタ", "Nestlé", "A--B", "IBM"])
    returns.to_csv(tmp_path / "returns.csv")
    factors.to_csv(tmp_path / "factors.csv")
    files = [str(tmp_path / "returns.csv"), "--factors", str(tmp_path / "factors.csv")]
    return ["test", *files, "--n-resamples", "99"]


def test_a_full_disk_keeps_the_old_report_and_names_it(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    report = tmp_path / "report.html"
    report.write_text("good")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="cannot be written .No space left.*report.html"):
        write_whole(report, "new")
    assert report.read_text() == "good"
    assert list(tmp_path.iterdir()) == [report]


def test_a_replaced_file_keeps_its_links_and_its_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_whole(link, "né")
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == ("né".encode(), 0o600)


@pytest.mark.parametrize("arguments", [["run", "one.ipynb"], ["batch", "grid.yaml"], ["download"]])
def test_an_unwritable_folder_is_found_first(tmp_path, monkeypatch, capsys, arguments):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LQALPHA_OFFLINE", "1")
    write(tmp_path / "one.ipynb", "open('ran', 'w')")
    (tmp_path / "grid.yaml").write_text("version: 1\nruns:\n  - notebook: one.ipynb\n")
    assert main([*arguments, "--output", "grid.yaml/results"]) == 2
    assert "grid.yaml/results: cannot be written" in capsys.readouterr().err
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("form", "dashes"), [("csv", "A--B"), ("latex", "A-{}-B")])
def test_redirected_results_are_utf8(command, monkeypatch, form, dashes):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main([*command, "--format", form]) == 0
    text = sys.stdout.buffer.getvalue().decode()
    assert all(name in text for name in ("トヨタ", "Nestlé", dashes))


def test_latex_joins_no_characters():
    assert escape.latex("a---b ''c'' !`") == r"a-{}-{}-b '{}'c'{}' !\textasciigrave{}"


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_one_long_line_is_refused_under_a_memory_cap(command):
    Path(command[1]).write_text("0.1," * 10_000_000)
    capped = ["sh", "-c", 'ulimit -v 2000000; exec "$@"', "sh", sys.executable, "-m", "lqalpha"]
    done = subprocess.run([*capped, *command], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "returns.csv: too large: a line is longer" in done.stderr


def test_running_out_of_memory_is_a_sentence(command, monkeypatch, capsys):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(inputs, "load_models", exhausted)
    assert main(command) == 2
    assert capsys.readouterr().err.startswith("lqalpha: error: there is not enough memory.")

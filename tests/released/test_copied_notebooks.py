"""The notebooks of each release still run. `notebooks/` holds their code, and never changes."""

from pathlib import Path

import pytest

from lqalpha import _records, data
from lqalpha._cli.main import main

COPIES = Path(__file__).with_name("notebooks")


@pytest.mark.book
@pytest.mark.parametrize(("commit", "count"), [("21dd664", 10), ("a871d5f", 12)])
def test_a_users_copy_of_the_book_runs_to_its_report(commit, count, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    small = ["--quick", "-p", "windows", "120"]  # the longest windows are the fewest
    status = main(["run", str(COPIES / commit), *small, "--no-book", "--output", "executed"])
    assert status == 0, capsys.readouterr().err
    names = [path.stem for path in (COPIES / commit).glob("*.ipynb")]
    unfinished = [n for n in names if _records.read("executed", n).status != "current"]
    assert len(names) == count
    lacks_data = commit == "21dd664" and not data.sp500_available()  # Later ones store p-values.
    assert unfinished == (["08_capm_sp500"] if lacks_data else [])

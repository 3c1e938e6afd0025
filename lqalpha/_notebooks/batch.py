"""Run a grid: keep each executed notebook, skip those already done, and gather one table."""

from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from tqdm import tqdm

from lqalpha import __version__, _records
from lqalpha._notebooks import document, tidy
from lqalpha._notebooks.backends import Backend
from lqalpha._notebooks.execute import Outcome, State, mark_failed, outcome_of
from lqalpha._notebooks.grid import Run
from lqalpha._notebooks.progress import say, shows_bars
from lqalpha._writing import write_whole

TABLE = "results.csv"


def run(runs: Sequence[Run], output: Path, backend: Backend) -> list[Outcome]:
    """Execute the runs that `output` does not hold yet, then write the table of all of them."""
    table = output / TABLE
    if table.exists() and not tidy.is_table(table):
        raise ValueError(f"{table} is not a batch's table, and would be overwritten; use --output")
    by_name = {run.name: run for run in runs}
    paths = {name: output / f"{name}.ipynb" for name in by_name}
    package = [__version__, _records.fingerprint()]
    keys = {name: _records.digest([*package, run.inputs()]) for name, run in by_name.items()}
    pending = {
        name: nbformat.writes(document.prepare(run.source, run.values, inputs=keys[name]))
        for name, run in by_name.items()
        if not _is_done(paths[name], keys[name])
    }
    for path in (table, *(paths[name] for name in pending)):
        path.unlink(missing_ok=True)
    outcomes = {name: Outcome(State.DONE) for name in by_name if name not in pending}
    say(f"{len(runs)} in the grid: {len(outcomes)} done earlier, {len(pending)} to run.")
    bar = tqdm(total=len(runs), initial=len(outcomes), leave=False, disable=not shows_bars())
    with bar:
        for name, result in backend(pending):
            notebook = _executed(pending[name], result)
            document.save(notebook, paths[name])
            outcomes[name] = outcome = outcome_of(notebook)
            values = ", ".join(f"{key}={value!r}" for key, value in by_name[name].values.items())
            label = f"[{len(outcomes)}/{len(runs)}] {name} ({values})"
            say(f"{label}: {outcome.state}", outcome.message)
            bar.update()
    results = [(run, outcomes[run.name], _records.read(output, run.name).records) for run in runs]
    write_whole(table, tidy.to_csv(results))
    return [outcomes[run.name] for run in runs]


def _is_done(path: Path, key: str) -> bool:
    notebook = document.earlier_output(path)
    return (
        notebook is not None
        and notebook.metadata[_records.KEY]["run"].get("inputs") == key
        and _records.results_of(notebook).status is _records.Status.CURRENT
    )


def _executed(prepared: str, result: str | BaseException) -> NotebookNode:
    """The notebook to keep. Every kind of failure shows in it as an error output."""
    notebook: NotebookNode = nbformat.reads(result if isinstance(result, str) else prepared, 4)
    cells = _records.code_cells(notebook)
    if isinstance(result, BaseException):
        mark_failed(cells[0], type(result).__name__, str(result))
    elif _records.results_of(notebook).status is _records.Status.STALE:
        words = "the kernel's lqalpha is not this one: a worker has another, or it was just edited"
        mark_failed(cells[-1], "StaleResult", words)
    return notebook

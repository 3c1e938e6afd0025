"""Small notebooks for the tests of the runner and of records."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from lqalpha import _records


def build(*code, parameters=None, quick=None, prose="# A question?"):
    """An unexecuted notebook."""
    cells = [new_markdown_cell(prose)]
    if parameters:
        cells.append(new_code_cell(parameters, metadata={"tags": ["parameters"]}))
    notebook = new_notebook(cells=cells + [new_code_cell(source) for source in code])
    if quick:
        notebook.metadata.lqalpha = {"quick": quick}
    return notebook


def write(path, *code, **options):
    """An unexecuted notebook's file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(build(*code, **options), path)
    return path


def pretend_run(notebook, **records):
    """Give a notebook the marks of a run whose last cell made these records, with no kernel."""
    cells = _records.code_cells(notebook)
    for count, cell in enumerate(cells, start=1):
        cell.execution_count = count
    for name, value in records.items():
        metadata = _records.pack(name, value, _records.fingerprint(), [c.source for c in cells])
        cells[-1].outputs.append(new_output("display_data", data={}, metadata=metadata))
    return notebook


def printed(path):
    """All that an executed notebook printed."""
    cells = _records.code_cells(nbformat.read(path, 4))
    return "".join(output.get("text", "") for cell in cells for output in cell.outputs)

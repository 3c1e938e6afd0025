"""Results stored in an executed notebook, and whether they can still be trusted.

A record sits in the metadata of one display output. Beside its value it holds two digests: of the
package's computing source, and of the code that the kernel had run up to that point. So a record
speaks for itself, whichever tool executed the notebook. The records that come with lqalpha are
spared the first digest, since its tests compute them again.
"""

import ast
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from lqalpha._records.source import SHIPPED
from lqalpha._records.source import digest as digest
from lqalpha._records.source import fingerprint as fingerprint
from lqalpha._records.values import decode, encode

VERSION = 1
KEY = "lqalpha"
CAPTION_KEY = "lqalpha-caption"
INJECTED_TAG = "injected-parameters"
NO_DATA = "the notebook was not run: its data is not available"
_SECTION = re.compile(r"^#+ (.*)\n+<!-- claims: (.*) -->", re.MULTILINE)

Notebook = Mapping[str, Any]
"""A notebook as parsed JSON, or as nbformat reads it."""


class Status(StrEnum):
    """What a notebook's records are worth."""

    CURRENT = "current"
    STALE = "stale"  # computed by other source or other cells than today's
    FAILED = "failed"  # stopped part-way: the records before the stop are there, and current
    MISSING = "missing"  # no file, never executed, or its data was not available


@dataclass(frozen=True)
class Results:
    """One notebook's records, the parameters it ran with, and why they are not current, if so."""

    status: Status
    reason: str = ""  # plain text, with no path
    records: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    changed: dict[str, Any] = field(default_factory=dict)  # the parameters not at their defaults
    sections: dict[str, str] = field(default_factory=dict)  # by a claim's key, or a glob of keys


def pack(name: str, value: object, source: str, history: Iterable[str]) -> dict[str, Any]:
    """Output metadata for one record, given the `fingerprint` and the cells run so far."""
    body = {"name": name, "value": encode(value), "source": source, "code": digest(history)}
    return {KEY: {"version": VERSION, **body}}


def read(folder: str | Path, notebook: str) -> Results:
    """The results in `folder` of the notebook with a name such as "06_size_tables"."""
    path = Path(folder) / f"{notebook.removesuffix('.ipynb')}.ipynb"
    try:
        return results_of(json.loads(path.read_text(encoding="utf-8")), path.name)
    except FileNotFoundError:
        return Results(Status.MISSING, "the notebook is not in this folder")
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return Results(Status.MISSING, "the notebook's file cannot be read")


def results_of(notebook: Notebook, file_name: str = "") -> Results:
    """The results in a notebook. Of two records with one name, the later stands."""
    records, stale = _collect(notebook, is_shipped=_is_shipped(notebook, file_name))
    defaults = literals(notebook, "parameters")
    used = defaults | literals(notebook, INJECTED_TAG)
    changed = {name: used[name] for name in used if used[name] != defaults.get(name)}
    cells = code_cells(notebook)
    executed = [cell.get("execution_count") is not None for cell in cells]
    error = first_error(notebook)
    if stale:
        status, reason = Status.STALE, stale
    elif error and lacks_data(error):
        status, reason = Status.MISSING, NO_DATA
    elif error:
        status, reason = Status.FAILED, f"the notebook stopped with {error['ename']}"
    elif cells and not any(executed):
        status, reason = Status.MISSING, "the notebook has not been executed"
    elif not all(executed):
        status, reason = Status.FAILED, "the notebook was not executed to its end"
    else:
        status, reason = Status.CURRENT, ""
    prose = "\n".join(source_of(c) for c in notebook["cells"] if c["cell_type"] == "markdown")
    sections = {key: title for title, keys in _SECTION.findall(prose) for key in keys.split()}
    return Results(status, reason, records, used, changed, sections)


def stored_in(outputs: Iterable[Mapping[str, Any]]) -> list[Any]:
    """The records among a cell's outputs, as they are stored."""
    return [output["metadata"][KEY] for output in outputs if KEY in output.get("metadata", {})]


def _is_shipped(notebook: Notebook, file_name: str) -> bool:
    """Whether the records are the book's own, in place or in a copy that was never run."""
    path = SHIPPED / "notebooks" / file_name
    if not path.is_file() or "run" in notebook["metadata"].get(KEY, {}):
        return False
    pair = notebook, json.loads(path.read_text(encoding="utf-8"))
    ours, books = ([stored_in(cell["outputs"]) for cell in code_cells(each)] for each in pair)
    return ours == books


def _collect(notebook: Notebook, *, is_shipped: bool) -> tuple[dict[str, Any], str]:
    """The records, and the reason why they are stale, if they are."""
    records, history, stale, source = {}, [], "", fingerprint()
    if notebook["metadata"].get(KEY, {}).get("run", {}).get("superseded"):
        stale = "the notebook was edited after this copy of it was executed"
    for cell in code_cells(notebook):
        history.append(source_of(cell))
        for record in stored_in(cell["outputs"]):
            if record["version"] != VERSION:
                return {}, f"its records have format {record['version']}; this is {VERSION}"
            records[record["name"]] = decode(record["value"])
            if record["source"] != source and not is_shipped:
                stale = "lqalpha's computing source or tables have changed since the notebook ran"
            elif record["code"] != digest(history):
                stale = "its code cells were edited since it ran, or not run once, top to bottom"
    return records, stale


def code_cells(notebook: Notebook) -> list[Any]:
    """The cells that a kernel is given."""
    return [c for c in notebook["cells"] if c["cell_type"] == "code" and source_of(c).strip()]


def source_of(cell: Mapping[str, Any]) -> str:
    """A cell's text, which a file holds as a list of lines."""
    return "".join(cell["source"])


def has_tag(cell: Mapping[str, Any], tag: str) -> bool:
    return tag in cell["metadata"].get("tags", ())


def first_error(notebook: Notebook) -> Mapping[str, Any] | None:
    """The output of the exception that stopped a notebook."""
    cells = (cell for cell in code_cells(notebook) if not has_tag(cell, "raises-exception"))
    outputs = (output for cell in cells for output in cell["outputs"])
    return next((output for output in outputs if output["output_type"] == "error"), None)


def lacks_data(error: Mapping[str, Any]) -> bool:
    """Whether an error output says that a data set is neither here nor within reach."""
    return bool(error["ename"] == "DataUnavailableError")


def literals(notebook: Notebook, tag: str) -> dict[str, Any]:
    """The names assigned in the cells with a tag, and their values; None where not a literal."""
    values = {}
    for cell in (cell for cell in code_cells(notebook) if has_tag(cell, tag)):
        try:
            statements = ast.parse(source_of(cell)).body
        except SyntaxError as error:
            raise ValueError(f"the `{tag}` cell is not plain Python: {error.msg}") from None
        for statement in statements:
            match statement:
                case (
                    ast.Assign(targets=[ast.Name(id=name)], value=node)
                    | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as node)
                ):
                    try:
                        values[name] = ast.literal_eval(node)
                    except ValueError:
                        values[name] = None
    return values

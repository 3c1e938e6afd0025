"""Execute one notebook with papermill, on a kernel of the running interpreter."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

import ipykernel  # noqa: F401  (so that its absence is reported here, and not as a dead kernel)
import nbformat
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.engines import NBClientEngine

from lqalpha import _records

_START_SECONDS = 180  # a kernel can be slow to start on a busy or networked machine


class State(StrEnum):
    """How a notebook's run ended."""

    DONE = "done"
    FAILED = "failed"
    NOT_RUN = "not run"  # its data is not available


@dataclass(frozen=True)
class Outcome:
    """How a run ended, and the exception's words if it did not reach the end."""

    state: State
    message: str = ""


def execute(
    notebook: NotebookNode,
    folder: Path,
    *,
    progress: str | None = None,
    environment: Mapping[str, str] | None = None,
) -> NotebookNode:
    """Execute a prepared notebook in place, in `folder`. An error stays in its outputs.

    `progress` labels a bar that counts cells; `environment` is added to the kernel's.
    """
    bar = progress and {"desc": progress, "leave": False, "dynamic_ncols": True}
    try:
        NBClientEngine.execute_notebook(
            notebook,
            "python3",
            progress_bar=bar,
            start_timeout=_START_SECONDS,
            kernel_manager_class=_manager({"LQALPHA_PROGRESS": "0", **(environment or {})}),
            resources={"metadata": {"path": str(folder)}},
            record_timing=False,
            coalesce_streams=True,
        )
    except DeadKernelError:
        cells = _records.code_cells(notebook)
        started = [cell for cell in cells if cell.metadata.papermill["start_time"]]
        words = "the kernel died: it was killed, or ran out of memory"
        error = nbformat.v4.new_output("error", ename="DeadKernelError", evalue=words)
        error.traceback = [words]
        (started or cells)[-1].outputs.append(error)
    return notebook


def outcome_of(notebook: NotebookNode) -> Outcome:
    """How an executed notebook ended."""
    error = _records.first_error(notebook)
    if error is None:
        return Outcome(State.DONE)
    if _records.lacks_data(error):
        return Outcome(State.NOT_RUN, error["evalue"])
    return Outcome(State.FAILED, f"{error['ename']}: {error['evalue']}".rstrip(": "))


def _manager(environment: dict[str, str]) -> type[AsyncKernelManager]:
    """A kernel manager that ignores installed kernels, which may belong to other environments."""
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]

    class ThisInterpreter(KernelSpecManager):
        def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
            return KernelSpec(argv=command, language="python", env=environment)

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options, kernel_spec_manager=ThisInterpreter())

    return Manager

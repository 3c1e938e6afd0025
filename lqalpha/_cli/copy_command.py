"""`lqalpha copy`: copy the notebooks and the batch grids out of the package."""

import argparse
import json
import re
import sys
from pathlib import Path

from lqalpha import _records
from lqalpha._notebooks import catalogue
from lqalpha._writing import write_whole

_SOLUTION = re.compile(r"\n*<details>\s*<summary>Solution</summary>.*?</details>", re.DOTALL)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="where the copies go; no file is overwritten")
    which = "a number (1) or a name (local_power); if none, the whole book and the batch grids"
    add("notebooks", nargs="*", metavar="NOTEBOOK", help=which)
    add("--student", action="store_true", help="leave out the solutions of the exercises")


def run(args: argparse.Namespace) -> int:
    """Copy the files that the folder lacks, and name those that it has in another form."""
    notebooks = [catalogue.find_chapter(name) for name in args.notebooks]
    grids = [] if notebooks else catalogue.shipped("grids", ".yaml")
    notebooks = notebooks or catalogue.shipped("notebooks", ".ipynb")
    args.folder.mkdir(parents=True, exist_ok=True)
    for source in (*notebooks, *catalogue.companions(), *grids):
        target, content = args.folder / source.name, source.read_bytes()
        if args.student and source in notebooks:
            content = _without_solutions(content)
        if not target.exists():
            write_whole(target, content)
        elif target.read_bytes() != content:
            risk = ", which may hold solutions" if args.student and source in notebooks else ""
            print(f"Kept your {target}{risk}; delete it to get a fresh copy.", file=sys.stderr)
    print(args.folder.resolve())
    return 0


def _without_solutions(content: bytes) -> bytes:
    notebook = json.loads(content)  # nbformat is not in the base install
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = _SOLUTION.sub("", _records.source_of(cell)).splitlines(keepends=True)
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()

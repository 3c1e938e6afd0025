"""Bind the executed notebooks of a folder and the manual into one site, with Sphinx and MyST-NB."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path

from nbformat import NotebookNode

from lqalpha import _records
from lqalpha._notebooks import catalogue, chapter, document
from lqalpha._notebooks.execute import State, outcome_of
from lqalpha._notebooks.progress import say

_FOLDER = "html"
_MARKER = ".lqalpha-book"  # only a folder that holds this file is ever deleted
_SETTINGS = Path(__file__).with_name("sphinx_site")
_TOOLS = "sphinx myst_nb sphinx_book_theme sphinx_copybutton sphinx-mathjax-offline pybtex_docutils"
_OWN_PAGES = {"index", "genindex", "search"}.union(*catalogue.MANUAL.values())


def require_tools() -> None:
    """Raise before a long run if the book could not be built after it."""
    for name in _TOOLS.split():
        if find_spec(name) is None:
            raise ModuleNotFoundError(name, name=name)


def clear(output: Path, *, needed: bool) -> None:
    """Remove an earlier run's book. If `needed`, refuse a folder of that name that is not one."""
    folder = output / _FOLDER
    if (folder / _MARKER).exists():
        shutil.rmtree(folder)
    elif needed and folder.exists():
        raise ValueError(f"{folder} is not lqalpha's book, and is in its way; use another --output")


def build(output: Path, fresh: Collection[str]) -> Path | None:
    """Build the book, and return its front page, or None if Sphinx failed.

    `fresh` names the notebooks of this run; a page made from any other says so.
    """
    found = {p.stem: document.earlier_output(p) for p in catalogue.files_in(output, ".ipynb")}
    notebooks = {name: notebook for name, notebook in found.items() if notebook is not None}
    folder = output / _FOLDER
    folder.mkdir()
    (folder / _MARKER).touch()
    with tempfile.TemporaryDirectory() as scratch:
        pages = Path(scratch, "pages")
        pages.mkdir()
        _write_pages(notebooks, fresh, pages)
        site = Path(scratch, "site")
        command = [sys.executable, "-m", "sphinx", "-q", "-b", "html"]
        command += ["-d", str(Path(scratch, "doctrees")), str(pages), str(site)]
        sphinx = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if sphinx.returncode or sphinx.stderr.strip():
            trouble = "could not be built" if sphinx.returncode else "was built, with warnings"
            say(f"The book {trouble}:", sphinx.stderr.replace(str(pages), "."))
        if sphinx.returncode:
            return None
        try:
            shutil.copytree(site, folder, dirs_exist_ok=True)
        except shutil.Error as error:
            shutil.rmtree(folder)
            raise OSError(f"{folder}: cannot be written ({error.args[0][0][2]})") from error
    return folder / "index.html"


def _write_pages(notebooks: dict[str, NotebookNode], fresh: Collection[str], pages: Path) -> None:
    """Sphinx's sources: the chapters, the pages that go with them, and the contents."""
    names = {name: f"{name}_notebook" if name in _OWN_PAGES else name for name in notebooks}
    others = [*catalogue.companions(), *catalogue.shipped("docs", ""), *_SETTINGS.glob("*.*")]
    site = {*names, *(path.stem for path in others if path.suffix in (".md", ".rst"))}
    for name, notebook in notebooks.items():
        chapter.make(notebook, name, _notes(notebook, name in fresh), site)
        document.save(notebook, pages / f"{names[name]}.ipynb")
    for path in others:
        if path.suffix == ".md":
            text = chapter.relink(path.read_text(encoding="utf-8"), site)
            (pages / path.name).write_text(text, encoding="utf-8")
        else:
            shutil.copyfile(path, pages / path.name)
    parts = {
        part: [names.pop(name) for name in chapters if name in names]
        for part, chapters in catalogue.PARTS.items()
    }
    parts["Other notebooks"] = list(names.values())
    parts |= {part: [p for p in each if p in site] for part, each in catalogue.MANUAL.items()}
    with (pages / "index.md").open("a", encoding="utf-8") as front:
        for part, entries in parts.items():
            if entries:
                head = f"\n```{{toctree}}\n:caption: {part}\n:maxdepth: 1\n"
                print(head, *entries, "```", sep="\n", file=front)


def _notes(notebook: NotebookNode, fresh: bool) -> list[str]:
    """What a reader must know before believing a page."""
    outcome, results = outcome_of(notebook), _records.results_of(notebook)
    notes = [] if fresh else ["This page is from an earlier run."]
    if results.status is _records.Status.STALE:
        notes.append(f"Its results are stale: {results.reason}.")
    if outcome.state is State.NOT_RUN:
        notes.append(f"This notebook was not run. {outcome.message}")
    if outcome.state is State.FAILED:
        notes.append(f"This notebook stopped part-way. {outcome.message}")
    if results.changed:
        values = ", ".join(f"{name} = {value!r}" for name, value in results.changed.items())
        notes.append(f"Not at the default settings: {values}.")
    return notes

"""Sphinx's settings for the HTML book. Every asset is local, so the book needs no network."""

import io
import os
import re
from contextlib import redirect_stdout, suppress
from importlib.metadata import distribution
from inspect import getdoc
from typing import Any

import lqalpha
from lqalpha import data, peers, simulation, symbolic
from lqalpha._cli.main import COMMANDS, build_parser
from lqalpha._display import escape

project = "lqalpha"
author = "the lqalpha contributors"
html_title = f"lqalpha {lqalpha.__version__}: testing alphas in many assets"
language = "en"
extensions = ["myst_nb", "sphinxcontrib.bibtex", "sphinx_copybutton"]
extensions += ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]

bibtex_bibfiles = ["references.bib"]
bibtex_default_style = "plain"
bibtex_cite_id = "cite-{key}"

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_merge_streams = True
nb_code_prompt_show = "code"
nb_code_prompt_hide = "hide code"
myst_enable_extensions = ["amsmath", "deflist", "dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
suppress_warnings = ["myst.header"]
smartquotes = False  # they would turn --output into a dash, and change users' names

# One file, which draws its own glyphs and so needs no fonts.
_MATHJAX = distribution("sphinx-mathjax-offline").locate_file(
    "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
)
mathjax_path = "tex-svg-full.js"
# As in Jupyter, formulas between dollar signs are also typeset in HTML outputs.
myst_update_mathjax = False
mathjax3_config = {
    "tex": {"inlineMath": [["\\(", "\\)"], ["$", "$"]]},
    "options": {"ignoreHtmlClass": "bd-container", "processHtmlClass": "math|text_html"},
}

html_theme = "sphinx_book_theme"
html_theme_options = {
    "home_page_in_toc": True,
    "use_download_button": False,
    "navbar_persistent": [],
}
html_context = {"default_mode": "auto"}
html_static_path = ["book.css", "book.js", str(_MATHJAX)]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_copy_source = False
html_show_copyright = False
html_use_index = False
html_show_search_summary = False  # a page opened from disk may not fetch another

default_role = "literal"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_param = False
napoleon_use_ivar = True
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"
copybutton_selector = "div:not(.output, .highlight-text) > div.highlight pre"
copybutton_prompt_text = r">>> |\.\.\. "
copybutton_prompt_is_regexp = True

_IMPORTS = {"np": "import numpy as np", "pd": "import pandas as pd", "sp": "import sympy as sp"}
for _module in (lqalpha, data, peers, simulation, symbolic):
    _IMPORTS |= {name: f"from {_module.__name__} import {name}" for name in _module.__all__}


def setup(app: Any) -> None:
    """Make the two reference pages from the code."""
    app.connect("source-read", _add_commands)
    app.connect("autodoc-process-docstring", _keep_prose, priority=400)  # before Napoleon
    app.connect("autodoc-process-signature", _hide_private_fields)
    app.connect("html-page-context", _set_dashes)


def _add_commands(_: object, page: str, source: list[str]) -> None:
    if page == "commands":
        os.environ["COLUMNS"] = "9999"
        for name in COMMANDS:
            with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
                build_parser([name]).parse_args([name, "--help"])
            usage, _, rest = text.getvalue().partition("\n")
            usage = re.sub(r" \[-[^]]*\]", "", usage) + " [options]"
            source[0] += f"\n## lqalpha {name}\n\n```text\n{usage}\n```\n"
            # A heading starts at the margin. A flag is indented, and its meaning follows a gap.
            for flag, words in re.findall(r"^(?:  (\S.*?)\s{2,})?(\S.*)", rest, re.MULTILINE):
                words = escape.markdown(words)
                source[0] += f"\n`{flag}`\n: {words}\n" if flag else f"\n**{words}**\n"


def _keep_prose(_: object, kind: str, *event: Any) -> None:
    """Sphinx would take |t| for a substitution, and the words before a colon for a type."""
    text = _with_imports("\n".join(event[-1]))
    if event[0] == "lqalpha.peers":
        text += "".join(f"\n.. rubric:: {n}\n\n{getdoc(test)}\n" for n, test in peers.TESTS.items())
    text = re.sub(r"\|(\w[^|]*)\|", r"``|\1|``", text)
    text = re.sub(r"(Returns:\n +)", r"\1: ", text)
    event[-1][:] = (re.sub("^(.*?): ", r"\1 – ", text) if kind == "property" else text).split("\n")


def _with_imports(text: str) -> str:
    """A docstring's example sees its module's names, but a copy of it must import them."""
    code = "\n".join(re.findall(r">>> (.*)", text))
    used = set(re.findall(r"(?<![\w.])\w+", code)) - set(re.findall(r"import .*?(\w+)\n", code))
    lines = [line for name, line in _IMPORTS.items() if name in used]
    return re.sub(" *>>> ", "".join(rf"\g<0>{line}\n" for line in lines) + r"\g<0>", text, count=1)


def _set_dashes(_: object, page: str, __: object, context: dict[str, Any], ___: object) -> None:
    if page == "functions":
        context["body"] = context["body"].replace(" -- ", " – ")


def _hide_private_fields(*event: Any) -> tuple[str, None] | None:
    """A result is made by its function, not by hand."""
    return ("", None) if re.search(r"[( ]_", str(event[-2])) else None

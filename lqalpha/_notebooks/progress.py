"""Tell the user how a run stands, on standard error."""

import os
import sys
from collections import Counter
from collections.abc import Iterable

from tqdm import tqdm

from lqalpha._display import escape


def shows_bars() -> bool:
    """Bars are for a person at a terminal; a log gets one line for each notebook."""
    return sys.stderr.isatty() and os.environ.get("LQALPHA_PROGRESS") != "0"


def say(headline: str, detail: str = "") -> None:
    """Write a line, and any detail indented under it, without breaking a bar."""
    lines = [headline, *(f"    {line}" for line in detail.splitlines())]
    tqdm.write("\n".join(map(escape.line, lines)), file=sys.stderr)


def say_totals(states: Iterable[str]) -> None:
    totals = sorted(Counter(states).items())
    say(", ".join(f"{count} {state}" for state, count in totals) + ".")

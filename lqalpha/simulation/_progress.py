"""The progress bar."""

import os
import sys
from typing import Any


def progress_bar(total: int, show: bool | None) -> Any:
    """A tqdm bar over replications: a widget in Jupyter, else text on standard error.

    When `show` is None the bar appears only where someone is watching, and LQALPHA_PROGRESS=0
    hides it there too.
    """
    if show is None:
        watched = _in_jupyter() or (sys.stderr is not None and sys.stderr.isatty())
        show = watched and os.environ.get("LQALPHA_PROGRESS") != "0"
    if show:
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm  # which has no warning to give where widgets are missing
    return tqdm(total=total, desc="Simulating", unit=" panels", leave=False, disable=not show)


def _in_jupyter() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")

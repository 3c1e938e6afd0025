"""What the notebooks call to show their results. Needs the `notebooks` extra."""

from lqalpha._present.style import draw_level, test_style
from lqalpha.book._prose import listing, literal, say, setup
from lqalpha.book._record import record

__all__ = ["draw_level", "listing", "literal", "record", "say", "setup", "test_style"]

"""What the readers tell their user: notes, warnings, and the phrases that they share."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice


class DataWarning(UserWarning):
    """The data was read, but something in it looks wrong and may change the answer."""


@dataclass
class Log:
    """Sentences gathered while reading."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def absorb(self, other: "Log", source: str) -> None:
        """Take over the sentences about one file."""
        self.notes += [f"{source}: {note}" for note in other.notes]
        self.warnings += [f"{source}: {warning}" for warning in other.warnings]

    def issue_warnings(self) -> None:
        """Warn the caller of the public function that calls this."""
        for warning in self.warnings:
            warnings.warn(warning, DataWarning, stacklevel=3)


def option(name: str, *values: str) -> str:
    """An option as both the command and Python spell it.

    >>> option("date_order", "dmy", "mdy")
    '--date-order dmy|mdy (date_order= in Python)'
    """
    flag = "--" + name.replace("_", "-")
    if not values:
        return f"{flag} ({name}=True in Python)"
    return f"{flag} {'|'.join(values)} ({name}= in Python)"


def quoted(text: object, limit: int = 60) -> str:
    """The user's text in quotes, cut short if it is long."""
    text = str(text)
    return repr(text if len(text) <= limit else text[:limit] + "...")


def some(items: Collection[object], limit: int = 5, total: int | None = None) -> str:
    """The first few items, and how many more there are.

    >>> some("abcd", 2)
    'a, b and 2 more'
    """
    shown = [str(item)[:120] for item in islice(items, limit)]
    more = (len(items) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def counted(number: int, noun: str) -> str:
    """A number and its noun, such as '1 row' or '2,000 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

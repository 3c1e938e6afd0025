"""Read the usual spellings of days, months, quarters and years.

General parsers settle each cell alone and guess where they must. Here the whole column
settles the order of day and month, and what it leaves open is asked for.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lqalpha.data._messages import Log, option, quoted

Days: TypeAlias = NDArray[np.datetime64]
# D, M, Q and Y are complete. "order" is like 01/02/2020, and "serial" is a spreadsheet's count.
Kind: TypeAlias = Literal["D", "M", "Q", "Y", "order", "serial"]

_FIRST_YEAR, _LAST_YEAR = 1700, 2200
# 1980 in a spreadsheet. As a SAS or Stata date, which counts from 1960, it would be 2040.
_FIRST_CLEAR_SERIAL = 29_221
# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # It starts both juin and juillet.
}
_TIME = re.compile(
    r"[t\s,:]\s*(\d{1,2}):\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*([a-z]{1,4}|[-+]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_DECORATION = re.compile(r"(?<=\d)(st|nd|rd|th)\b|\bde\b|[年月日년월일]")


@dataclass(frozen=True)
class Label:
    """One cell read as a date. `parts` is (year, month, day), or the numbers as written."""

    kind: Kind
    parts: tuple[int, int, int]
    # A bare number may as well be an identifier or a price.
    bare: bool = False
    short_year: bool = False
    late_utc: bool = False


@lru_cache(maxsize=4096)
def parse_label(cell: str) -> Label | None:
    """The date that a cell spells, if any.

    >>> parse_label("31jan2020").parts, parse_label("2020m2").kind, parse_label("0.25")
    ((2020, 1, 31), 'M', None)
    """
    if not 4 <= len(cell) <= 48:
        return None
    text = unicodedata.normalize("NFKD", cell.casefold())
    text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", text)).strip("' ")
    if re.fullmatch(r"[0-9]+(\.0+)?", text):
        return _bare_number(text.partition(".")[0])
    if grouped := re.fullmatch(r"[12][0-9]{2}[,.' ][0-9]{3}|[12][0-9]([,.' ][0-9]{3}){2}", text):
        return _bare_number(re.sub(r"\D", "", grouped[0]))  # 202001, formatted with thousands.
    if month := re.fullmatch(r"([0-9]{4})\.([0-9]{2})", text):
        return _checked(Label("M", (int(month[1]), int(month[2]), 1), bare=True))
    time = _TIME.search(text)
    text = text[: time.start()] if time else text
    text = re.sub(r"^\d{4}-\d\d-\d\d/(?=\d{4}-)", "", text)  # pandas writes a week as first/last.
    text = _DECORATION.sub(" ", _WEEKDAY.sub("", text)).strip()
    if not re.fullmatch(r"[0-9a-z]+((\s?[-/.:_]\s?|,?\s+)[0-9a-z]+){0,2}\.?", text):
        return None
    label = _from_tokens(re.findall(r"[0-9]+|[a-z]+", text), text)
    if label and time and int(time[1]) >= 12 and time[2] in ("z", "utc", "+00:00", "+0000", "+00"):
        return Label(label.kind, label.parts, short_year=label.short_year, late_utc=True)
    return label


def _bare_number(digits: str) -> Label | None:
    number = int(digits)
    if len(digits) == 8:
        return _checked(Label("D", (number // 10_000, number // 100 % 100, number % 100), True))
    if len(digits) == 6:
        return _checked(Label("M", (number // 100, number % 100, 1), True))
    if _FIRST_YEAR <= number <= _LAST_YEAR:
        return Label("Y", (number, 1, 1), True)
    return Label("serial", (number, 0, 0), True) if _LAST_YEAR < number < 73_000 else None


def _from_tokens(tokens: list[str], text: str) -> Label | None:
    shape = " ".join(
        {1: "n", 2: "n", 4: "Y", 8: "D"}.get(len(token), "?")
        if token.isdigit()
        else "name"
        if token in _MONTHS
        else token
        if token in ("m", "q")
        else "?"
        for token in tokens
    )
    numbers = [int(token) if token.isdigit() else _MONTHS.get(token, 0) for token in tokens]
    if shape == "D":
        return _bare_number(tokens[0])
    if shape in ("n n Y", "n n n"):
        first, second, third = numbers
        possible = 1 <= min(first, second) <= 12 or (shape == "n n n" and 1 <= second <= 12)
        label = Label("order", (first, second, third), short_year=shape == "n n n")
        return label if possible and ":" not in text else None
    if shape in ("Y q n", "q n Y", "n q Y"):
        year, quarter = max(numbers), numbers[shape.split().index("n")]
        return _checked(Label("Q", (year, 3 * quarter, 1)))
    if shape not in _SHAPES or (shape in ("Y n", "n Y") and re.search(r"\d{4}\.|^\d\.", text)):
        return None  # 2020.1 and 1.2020 are numbers.
    roles = dict(zip(_SHAPES[shape], numbers, strict=True))
    short = "Y" not in shape
    parts = (_full_year(roles["y"]) if short else roles["y"], roles["m"], roles.get("d", 1))
    return _checked(Label("D" if "d" in roles else "M", parts, short_year=short))


# The roles of the tokens of each spelling that has only one reading.
_SHAPES = {
    "Y n n": "ymd",
    "Y name n": "ymd",
    "n name Y": "dmy",
    "n name n": "dmy",
    "name n Y": "mdy",
    "name n n": "mdy",
    "Y n": "ym",
    "Y m n": "y_m",
    "Y name": "ym",
    "n Y": "my",
    "name Y": "my",
    "name n": "my",
    "n name": "ym",
}


def _full_year(year: int) -> int:
    """The latest year with these last two digits that is not in the future."""
    this_year = dt.date.today().year
    return this_year - (this_year - year) % 100


def _is_date(parts: tuple[int, int, int]) -> bool:
    try:
        return _FIRST_YEAR <= dt.date(*parts).year <= _LAST_YEAR
    except ValueError:
        return False


def _checked(label: Label) -> Label | None:
    return label if _is_date(label.parts) else None


def _as_days(parts: Sequence[tuple[int, int, int]]) -> Days:
    return np.array([dt.date(*each) for each in parts], dtype="datetime64[D]")


def parse_dates(
    texts: Sequence[str], order: str | None, epoch: str, place: Callable[[int], str], log: Log
) -> tuple[Days, str]:
    """The days of distinct date cells, and their precision: "D", "M", "Q" or "Y"."""
    labels = [label for text in texts if (label := parse_label(text))]
    kinds = [label.kind for label in labels]
    if len(set(kinds)) > 1:
        odd = next(i for i, kind in enumerate(kinds) if kind != kinds[0])
        raise ValueError(
            f"the dates are of two kinds: {quoted(texts[0])} on {place(0)} and "
            f"{quoted(texts[odd])} on {place(odd)}. Write them all alike, as in 2020-01-31."
        )
    if kinds[0] == "serial":
        return _serial_days(labels, epoch, log), "D"
    if kinds[0] == "order":
        days = _ordered_days(labels, texts, order, place, log)
    else:
        days = _as_days([label.parts for label in labels])
    if any(label.short_year for label in labels):
        log.notes.append(f"years have two digits; {quoted(texts[0])} was read as {days[0]}.")
    if any(label.late_utc for label in labels):
        log.warnings.append(
            "the dates carry times late in the UTC day, and were taken as written. If they stand "
            "for midnight east of Greenwich, each is a day early: save local dates instead."
        )
    return days, "D" if kinds[0] == "order" else kinds[0]


def _serial_days(labels: list[Label], epoch: str, log: Log) -> Days:
    counts = np.array([label.parts[0] for label in labels])
    if counts.max() < _FIRST_CLEAR_SERIAL:
        raise ValueError(
            f"the dates are counts of days, such as {counts[0]}, which a spreadsheet starts in "
            "1900, SAS and Stata in 1960, and R in 1970. Format them as dates and save again."
        )
    days: Days = np.datetime64(epoch) + counts.astype("timedelta64[D]")
    log.notes.append(f"the dates are a spreadsheet's day numbers; {counts[0]} is {days[0]}.")
    return days


def _in_order(label: Label, order: str) -> tuple[int, int, int]:
    year, month, day = (label.parts[order.index(role)] for role in "ymd")
    return (_full_year(year) if label.short_year else year), month, day


def _is_regular(days: Days) -> bool:
    gaps = np.sort(np.diff(np.unique(days)).astype(int))
    return len(gaps) > 0 and bool(gaps[-1] <= 10 * gaps[(len(gaps) - 1) // 2])


def _ordered_days(
    labels: list[Label],
    texts: Sequence[str],
    chosen: str | None,
    place: Callable[[int], str],
    log: Log,
) -> Days:
    readings: dict[str, Days] = {}
    failures = []
    for order in ("dmy", "mdy", "ymd"):
        parts = [_in_order(label, order) for label in labels]
        bad = next((i for i, each in enumerate(parts) if not _is_date(each)), None)
        if bad is None:
            readings[order] = _as_days(parts)
        elif order != "ymd":
            failures.append(f"{quoted(texts[bad])} on {place(bad)} is not {order}")
    # Nearly any 31/01/20 could be 20 January 1931, but then the series would jump about.
    if "ymd" in readings and chosen != "ymd" and not _is_regular(readings["ymd"]):
        del readings["ymd"]
    if not readings:
        raise ValueError(f"no order of day and month fits all dates: {'; '.join(failures)}.")
    if chosen not in readings:
        if "dmy" in readings and "." in texts[0][:3]:
            readings.pop("mdy", None)  # Where dates are written with points, the day comes first.
        chosen, *others = readings
        if differing := [np.flatnonzero(readings[o] != readings[chosen]) for o in others]:
            _ask_for_order(readings, texts, np.concatenate(differing), place)
    log.notes.append(f"dates such as {quoted(texts[-1])} were read in the order {chosen}.")
    return readings[str(chosen)]


def _ask_for_order(
    readings: dict[str, Days],
    texts: Sequence[str],
    differing: NDArray[np.intp],
    place: Callable[[int], str],
) -> None:
    if len(differing):
        first = int(differing.min())
        meanings = " or ".join(f"{days[first]} ({order})" for order, days in readings.items())
        raise ValueError(
            f"the order of day and month is ambiguous: {quoted(texts[first])} on {place(first)} "
            f"may be {meanings}. Pass {option('date_order', *readings)}."
        )

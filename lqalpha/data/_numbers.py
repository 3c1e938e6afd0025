"""Read the usual spellings of numbers and of missing values."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lqalpha.data import _vocabulary
from lqalpha.data._grid import Floats, Texts, distinct_texts, matches
from lqalpha.data._messages import Log, counted, option, quoted, some


def _number_pattern(point: str, group: str) -> str:
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([{group} '][0-9]{{3}})+)"
    return rf"^[-+]?({whole}([{point}][0-9]*)?|[{point}][0-9]+)([eE][-+]?[0-9]+)?$"


_PLAIN = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$"
_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
# In order, these leave a sign, digits and marks. Percent signs are noted before they go.
_REWRITES = (
    ("^[\u2212\u2012\u2013]", "-"),
    ("\u2019", "'"),
    (r"\s*%", ""),
    (r"\s*[$€£¥]\s*", ""),
    (r"^\(([0-9.,' ]+)\)$", r"-\1"),
    ("^([0-9.,' ]+)[-\u2212]$", r"-\1"),
    (r"^([-+])\s+", r"\1"),
)


@dataclass(frozen=True)
class Numbers:
    """A block of cells as numbers, as they were written: 1.5% is 1.5."""

    values: Floats
    # By column: whether its numbers carry percent signs, and whether it is text alone.
    percent: NDArray[np.bool_]
    text: NDArray[np.bool_]


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or spells a missing value."""
    return (
        not cell
        or cell.casefold() in _vocabulary.MISSING
        or _vocabulary.MISSING_CODE.fullmatch(cell) is not None
    )


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number in any spelling; for sorting rows, not for reading."""
    pattern = r"[-+\u2212(]?[$€£]?[.,]?\d[\d.,'\s]*([eE][-+]?\d+)?\s?[%)-]?"
    return re.fullmatch(pattern, cell) is not None


def is_fraction(cell: str) -> bool:
    """Whether a cell is a number that no one would take for a name."""
    return is_number(cell) and not cell.removesuffix(".0").isdigit()


def parse_numbers(
    cells: Texts,
    n_columns: int,
    *,
    decimal: str | None,
    usual_decimal: str | None,
    place: Callable[[int, int], str],
    log: Log,
) -> Numbers:
    """Read cells, given row by row. `place` words the position of a row and a column."""
    filled = np.flatnonzero(pc.binary_length(cells).to_numpy() > 0)
    written = cells.take(filled)
    columns = filled % n_columns

    def cite(index: int) -> str:
        return f"{quoted(written[index].as_py())} ({place(*divmod(int(filled[index]), n_columns))})"

    def per_column(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.bincount(columns[flags], minlength=n_columns) > 0

    texts, percent = _simplified(written)
    mark, valid = _find_decimal_mark(texts, decimal, usual_decimal, cite, log)
    values = np.full(len(cells), np.nan)
    values[filled[valid]] = _converted(texts.filter(pa.array(valid)), mark)

    unread = np.flatnonzero(~valid)
    codes, spellings = distinct_texts(written.take(unread))
    words = spellings.to_pylist()
    missing = np.array([is_missing(word) for word in words], dtype=bool)[codes]
    wrong = np.isinf(values[filled])
    wrong[unread[~missing]] = True
    numeric = per_column(valid)
    if (faults := np.flatnonzero(wrong & numeric[columns])).size:
        raise ValueError(
            f"{cite(faults[0])} is not a finite number"
            + (f", nor are {len(faults) - 1:,} more cells" if len(faults) > 1 else "")
            + ". Correct it, or leave the cell empty if the value is missing."
        )

    signed = per_column(percent & valid)
    unsigned = valid & ~percent & signed[columns]
    unsigned &= ~np.isin(values[filled], (0, *_vocabulary.LIBRARY_CODES))
    if unsigned.any():
        raise ValueError(
            f"{cite(int(unsigned.argmax()))} has no percent sign, unlike other numbers in its "
            "column, so its units are unclear. Write them all alike."
        )

    tally = np.bincount(codes[missing & numeric[columns[unread]]], minlength=len(words))
    gaps = Counter({word: int(count) for word, count in zip(words, tally, strict=True) if count})
    for code in _vocabulary.LIBRARY_CODES:
        if (coded := values == code).any():
            gaps[f"{code:g}"] = int(coded.sum())
            values[coded] = np.nan
    if gaps:
        spelled = some([quoted(word) for word, _ in gaps.most_common()])
        log.notes.append(f"read as missing: {counted(gaps.total(), 'cell')} holding {spelled}.")
    return Numbers(values.reshape(-1, n_columns), signed, per_column(wrong) & ~numeric)


def _simplified(written: Texts) -> tuple[Texts, NDArray[np.bool_]]:
    """The cells without currency, percent and accountants' signs; and which were percentages."""
    unusual = ~matches(written, _PLAIN)
    percent = np.zeros(len(written), dtype=bool)
    if not unusual.any():
        return written, percent
    codes, texts = distinct_texts(written.filter(pa.array(unusual)))
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        # Full-width digits and no-break spaces become plain. A footnote's ² must not become a 2.
        texts = pa.array(
            [re.sub(r"[\uff01-\uff5e\s]", _plain_character, text) for text in texts.to_pylist()],
            pa.large_string(),
        )
    percent[unusual] = matches(texts, "%")[codes]
    for pattern, replacement in _REWRITES:
        texts = pc.replace_substring_regex(texts, pattern, replacement, max_replacements=1)
    return pc.replace_with_mask(written, pa.array(unusual), texts.take(codes)), percent


def _plain_character(match: re.Match[str]) -> str:
    return unicodedata.normalize("NFKC", match[0])


def _find_decimal_mark(
    texts: Texts, chosen: str | None, usual: str | None, cite: Callable[[int], str], log: Log
) -> tuple[str, NDArray[np.bool_]]:
    """The decimal mark, and which cells are numbers under it."""
    point, comma = (matches(texts, _PATTERNS[mark]) for mark in ".,")
    only_point, only_comma = point & ~comma, comma & ~point
    if only_point.any() and only_comma.any():
        raise ValueError(
            f"{cite(int(only_point.argmax()))} has a decimal point and "
            f"{cite(int(only_comma.argmax()))} a decimal comma. Write them all alike."
        )
    mark = "." if only_point.any() else "," if only_comma.any() else chosen or usual
    if mark is None:
        # Every mark has three digits after it. Among bare numbers, as in 998 and 1.002, that
        # may be thousands. If all have it, a wrong reading only rescales prices alike.
        marked = point & matches(texts, "[.,]")
        has_comma = (point & matches(texts, ",")).any()
        mixed = has_comma and (point & matches(texts, r"\.")).any()
        if mixed or (marked.any() and (point & ~marked).any()):
            raise ValueError(
                f"the mark in {cite(int(marked.argmax()))} may separate decimals or thousands. "
                f"Pass {option('decimal', '.', ',')}."
            )
        mark = "," if has_comma else "."
    if mark == ",":
        log.notes.append("the numbers have decimal commas.")
    return mark, point if mark == "." else comma


def _converted(texts: Texts, mark: str) -> Floats:
    for grouping in " '+" + ("," if mark == "." else "."):
        texts = pc.replace_substring(texts, grouping, "")
    if mark == ",":
        texts = pc.replace_substring(texts, ",", ".")
    return np.asarray(texts.cast(pa.float64()).to_numpy(), dtype=np.float64)

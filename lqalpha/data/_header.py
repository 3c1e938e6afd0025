"""Read the rows above a table's data: its title, its names, its units and its quote fields."""

import re
from collections import Counter
from dataclasses import dataclass

from lqalpha.data import _vocabulary
from lqalpha.data._messages import quoted
from lqalpha.data._numbers import is_fraction, is_number
from lqalpha.data._tables import Table
from lqalpha.data._vocabulary import key

_MAX_HEADER_ROWS = 8
_FIELD = r"adj[ ._]?close|adjusted|close|open|high|low|volume|dividends|stock[ ._]splits"
_FLAT_NAMES = (
    re.compile(rf"\(?'?(?P<field>{_FIELD})'?[ ._,]+'?(?P<asset>.+?)'?\)?", re.IGNORECASE),
    re.compile(rf"\(?'?(?P<asset>.+?)'?[ ._,]+'?(?P<field>{_FIELD})'?\)?", re.IGNORECASE),
)


@dataclass(frozen=True)
class Header:
    """What is written above each column. The lists are as long as the table is wide."""

    names: list[str]
    # "Close", "Volume" and so on, if there are several columns for each asset.
    fields: list[str] | None
    percent: list[bool]
    # Rows that were not used.
    skipped: list[int]
    present: bool = True


def title_of(table: Table) -> str:
    """The sheet's name and the lines of text that stand directly above the names."""
    top = min(_header_rows(table), default=int(table.runs[0][0]))
    lines: list[str] = []
    for row in reversed([row for row in table.lead if row < top][-_MAX_HEADER_ROWS:]):
        if table.grid.lines[row + 1] - table.grid.lines[row] > 1:
            break
        lines.insert(0, ", ".join(filter(None, table.grid.row(row))))
    return ": ".join(filter(None, [table.grid.origin.sheet, " ".join(lines)]))


def _header_rows(table: Table) -> list[int]:
    """The last unbroken run of leading rows that have something above the values."""
    rows: list[int] = []
    for row in reversed(table.lead[-_MAX_HEADER_ROWS:]):
        if rows and table.grid.lines[row + 1] - table.grid.lines[row] > 1:
            break
        if table.values_of(row):
            rows.insert(0, row)
        elif rows:
            break
    return rows


def read_header(table: Table) -> Header:
    """The names of a table's columns. Raises if its rows do not line up with them."""
    grid = table.grid
    data_width = int(grid.widths[table.rows].max())
    rows = _header_rows(table)
    numeric = [row for row in rows if _is_data(table, row)]
    rows = [row for row in rows if row not in numeric]
    if numeric and (not rows or numeric[-1] > rows[-1]):
        raise table.undated_error(numeric[-1])
    if not rows:
        names = [f"column {number + 1}" for number in range(data_width)]
        return Header(names, None, [False] * data_width, table.lead, present=False)

    cells = {row: grid.row(row) for row in rows}
    units = [row for row in rows if _is_units(table.values_of(row))] if len(rows) > 1 else []
    fields = [row for row in rows if _is_fields(table.values_of(row))][:1]
    candidates = [row for row in rows if row not in units + fields] or rows

    def rank(row: int) -> tuple[int, bool, int]:
        is_named = key(table.date_of(row)) in _vocabulary.DATES
        distinct = len(set(table.values_of(row)[: data_width - len(table.date_columns)]))
        return distinct, is_named, -row if is_named else row

    best = max(candidates, key=rank)
    if _omits_row_names(table, cells[best], data_width):
        cells[best] = ["", *cells[best]]
    width = max(data_width, len(cells[best]))
    cells = {row: (texts + [""] * width)[:width] for row, texts in cells.items()}
    names = cells[best]
    _require_full_rows(table, names)

    used = [best, *units, *fields]
    field_names = _filled_forward(cells[fields[0]]) if fields else None
    if fields:
        names = _filled_forward(names) if best != fields[0] else ["asset"] * width
    elif flat := _split_flat_names(table, names):
        names, field_names = flat
    elif _repeated(table, names) and (others := [row for row in candidates if row != best]):
        levels = [_filled_forward(cells[row]) for row in sorted([best, others[-1]])]
        names = [" ".join(parts).strip() for parts in zip(*levels, strict=True)]
        used.append(others[-1])
    percent = [
        bool(re.search(r"[(\[](in )?%[)\]]$", cells[best][column]))
        or any(_says_percent(cells[row][column]) for row in units)
        for column in range(width)
    ]
    unused = [row for row in table.lead if row not in used and row > best and table.values_of(row)]
    return Header(names, field_names, percent, unused)


def _is_data(table: Table, row: int) -> bool:
    date, values = table.date_of(row), table.values_of(row)
    if key(date) in _vocabulary.DATES:
        return False
    return any(map(is_fraction, values)) or (date[:1].isdigit() and any(map(is_number, values)))


def _says_percent(cell: str) -> bool:
    return "%" in cell or key(cell) in _vocabulary.PERCENT_UNITS


def _is_units(cells: list[str]) -> bool:
    return all(
        key(cell) in ("", "in", *_vocabulary.UNITS) or re.fullmatch(r"\(.*\)|\[.*\]|%.*", cell)
        for cell in cells
    )


def _is_fields(cells: list[str]) -> bool:
    keys = set(map(key, set(cells)))
    closes = {"close", *_vocabulary.ADJUSTED_PRICES}
    return keys <= _vocabulary.QUOTE_FIELDS and bool(keys & closes)


def _omits_row_names(table: Table, names: list[str], data_width: int) -> bool:
    """R's write.table gives the first column no field in the header."""
    return (
        table.grid.origin.delimited
        and table.date_columns == (0,)
        and len(names) == data_width - 1 == table.grid.widths[table.rows].min() - 1
        and key(names[0]) not in ("", *_vocabulary.DATES)
        and any(table.grid.row(row)[-1] for row in table.rows[[0, -1]])
    )


def _require_full_rows(table: Table, names: list[str]) -> None:
    grid = table.grid
    if not grid.origin.delimited:
        return
    needed = max(column for column, name in enumerate(names) if name) + 1
    rows = table.rows
    for row in rows[grid.widths[rows] < needed]:
        if table.values_of(row):
            raise ValueError(
                f"{grid.place(row)} has {grid.widths[row]} fields and the names need {needed}, so "
                "its values cannot be matched to columns. Is the file cut short?"
            )


def _filled_forward(cells: list[str]) -> list[str]:
    """A merged cell of a workbook has its text in its first column only."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _split_flat_names(table: Table, names: list[str]) -> tuple[list[str], list[str]] | None:
    """Names such as AAPL.Close or Close_AAPL as assets and fields."""
    for pattern in _FLAT_NAMES:
        found = {
            column: pattern.fullmatch(name)
            for column, name in enumerate(names)
            if name and column not in table.date_columns
        }
        parts = {column: match for column, match in found.items() if match}
        if len(parts) == len(found) and _is_fields([match["field"] for match in parts.values()]):
            assets, fields = (
                [parts[column][part] if column in parts else "" for column in range(len(names))]
                for part in ("asset", "field")
            )
            return assets, fields
    return None


def _repeated(table: Table, names: list[str]) -> list[str]:
    return repeated_names([n for column, n in enumerate(names) if column not in table.date_columns])


def repeated_names(names: list[str]) -> list[str]:
    """The names that head more than one column, quoted."""
    return [quoted(name) for name, count in Counter(names).items() if name and count > 1]

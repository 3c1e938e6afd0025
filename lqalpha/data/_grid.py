"""A file's cells as text, before anything is known of their meaning."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lqalpha.data._limits import require_at_most

Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
# An Arrow array of strings. Tens of millions of cells are too many to hold as Python objects.
Texts: TypeAlias = Any

_BLOCK_CELLS = 500_000
_PADDING = " \t\r\n\xa0\u2009\u202f\u3000\u200b\ufeff\x1a"


@dataclass(frozen=True)
class Origin:
    """What the file's format says about its cells."""

    sheet: str = ""
    row_word: str = "row"
    # The decimal mark to assume when the numbers themselves leave it open.
    decimal: str | None = "."
    # Whether a row has a field for each column, so that a short row is a damaged one.
    delimited: bool = False
    serial_epoch: str = "1899-12-30"


class Grid:
    """Rows of text cells, without the empty rows. `lines` holds each row's number in the file."""

    origin: Origin
    lines: Integers
    widths: Integers

    def take(self, rows: Integers, columns: Sequence[int]) -> Texts:
        """The trimmed cells of increasing `rows`, row by row; "" where a row has none."""
        raise NotImplementedError

    def row(self, index: int) -> list[str]:
        """One row's cells."""
        return list(self.take(np.array([index]), range(self.widths[index])).to_pylist())

    def place(self, index: int) -> str:
        """Where the user finds a row, such as 'line 12'."""
        return f"{self.origin.row_word} {self.lines[index]}"


class RowGrid(Grid):
    """The grid of a text file or a sheet, which arrives row by row."""

    def __init__(self, rows: Iterable[tuple[int, list[str]]], origin: Origin, limit: int) -> None:
        self.origin = origin
        self._blocks: list[Any] = []
        lines = array("q")
        pending: list[list[str]] = []
        n_cells = flushed = 0
        for line, cells in rows:
            n_cells += len(cells)
            if any(cells):
                lines.append(line)
                pending.append(cells)
            if n_cells - flushed > _BLOCK_CELLS:
                require_at_most(n_cells, limit, "cells")
                self._blocks.append(pa.array(pending, pa.list_(pa.string())))
                pending, flushed = [], n_cells
        self._blocks.append(pa.array(pending, pa.list_(pa.string())))
        self._firsts = np.cumsum([0, *map(len, self._blocks)])
        self.lines = np.array(lines, dtype=np.int64)
        self.widths = np.concatenate([np.diff(b.offsets.to_numpy()) for b in self._blocks])

    def take(self, rows: Integers, columns: Sequence[int]) -> Texts:
        wanted = np.asarray(columns, dtype=np.int64)
        bounds = np.searchsorted(rows, self._firsts)
        pieces = [pa.array([], pa.large_string())]
        for number in np.flatnonzero(np.diff(bounds)):
            block, chosen = self._blocks[number], rows[bounds[number] : bounds[number + 1]]
            starts = block.offsets.to_numpy()[chosen - self._firsts[number]]
            outside = wanted >= self.widths[chosen, None]
            positions = pa.array((starts[:, None] + wanted).ravel(), mask=outside.ravel())
            pieces.append(_trimmed(block.values.take(positions)))
        return pa.concat_arrays(pieces)


class FrameGrid(Grid):
    """The grid of a Parquet or Stata file. Only the columns that are asked for become text."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.origin = Origin()
        self._frame = frame
        self._header = [
            [str(name).strip(_PADDING) for name in frame.columns.get_level_values(level)]
            for level in range(frame.columns.nlevels)
        ]
        self.lines = np.arange(1 - len(self._header), len(frame) + 1)
        self.widths = np.full(len(self.lines), frame.shape[1])

    def row(self, index: int) -> list[str]:
        return self._header[index] if index < len(self._header) else super().row(index)

    def take(self, rows: Integers, columns: Sequence[int]) -> Texts:
        depth = len(self._header)
        above, body = rows[rows < depth], rows[rows >= depth] - depth
        pieces = [pa.array([], pa.large_string())]
        for column in columns:
            if len(above):
                pieces.append(pa.array([self._header[i][column] for i in above], pa.large_string()))
            if len(body):
                # Slicing first spares Arrow from joining a whole column's chunks for a few cells.
                span = self._frame.iloc[body[0] : body[-1] + 1, column]
                pieces.append(_as_text(span.iloc[body - body[0]]))
        by_row = np.arange(len(columns) * len(rows)).reshape(len(columns), len(rows)).T.ravel()
        return pa.concat_arrays(pieces).take(by_row)


def _as_text(values: pd.Series) -> Texts:
    if values.dtype.kind in "fiu":
        return _trimmed(pa.array(values.to_numpy(), from_pandas=True))
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # Lists and other nested values cannot be hashed.
        codes, distinct = pd.factorize(values.map(str))
    texts = pa.array([str(value) for value in distinct], pa.string())
    return _trimmed(texts.take(pa.array(codes, mask=codes < 0)))


def _trimmed(cells: Any) -> Texts:
    return pc.utf8_trim(cells.cast(pa.large_string()).fill_null(""), _PADDING)


def distinct_texts(cells: Texts) -> tuple[Integers, Texts]:
    """Each cell's position among the distinct cells, and those in order of appearance."""
    encoded = cells.dictionary_encode()
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary


def matches(cells: Texts, pattern: str) -> NDArray[np.bool_]:
    """Which cells match a regular expression."""
    return np.array(pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False))

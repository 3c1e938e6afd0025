"""Open a file by what it holds, whatever its name says, and return its grids."""

import bz2
import gzip
import io
import lzma
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from lqalpha.data import _limits
from lqalpha.data._grid import FrameGrid, Grid, Origin, RowGrid
from lqalpha.data._messages import Log, some
from lqalpha.data._text import text_grid

_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".dta"}
_ZIP = b"PK\x03\x04"


def read_grids(path: Path, encoding: str | None, log: Log) -> list[Grid]:
    """The grid of each sheet of a workbook, or the one grid of any other file."""
    _limits.require_at_most(path.stat().st_size, _limits.MAX_BYTES, "bytes")
    with path.open("rb") as stream:
        # A pipe has no size, so it is counted as it arrives.
        content = _unpacked(_read_bounded(stream, None))
    if not content:
        raise ValueError("the file is empty.")
    if content.startswith(_ZIP):
        with _parsing("an Excel workbook"):
            return list(_xlsx_grids(content))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        with _parsing("an Excel workbook without a password"):
            return list(_xls_grids(content))
    if content.startswith(b"PAR1"):
        with _parsing("Parquet"):
            return [_frame_grid(_parquet_frame(content))]
    if content.startswith(b"<stata_dta>") or _is_old_stata(content):
        with _parsing("a Stata file"):
            return [_frame_grid(_stata_frame(content))]
    return [text_grid(content, encoding, log)]


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into the readers' one error."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
            yield
    except (ImportError, _limits.TooLargeError):
        raise
    except Exception as error:
        raise ValueError(
            f"cannot be read as {kind} ({str(error)[:200] or type(error).__name__}). "
            "If it is not damaged, save it as CSV."
        ) from error


def _read_bounded(stream: Any, packed: int | None) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(8 * _limits.MIB):
        content.write(chunk)
        size = content.tell()
        _limits.require_modest_expansion(packed or size, size, _limits.MAX_BYTES)
    return content.getvalue()


def _unpacked(content: bytes) -> bytes:
    for magic, opener in _STREAMS.items():
        if content.startswith(magic):
            with _parsing("a compressed file"), opener(io.BytesIO(content)) as stream:
                return _read_bounded(stream, len(content))
    if not content.startswith(_ZIP):
        return content
    with _parsing("a zip file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            return content
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
        ]
        tables = [m for m in members if PurePosixPath(m.filename.lower()).suffix in _TABLE_SUFFIXES]
        members = tables or members
        if len(members) == 1:
            _limits.require_modest_expansion(len(content), members[0].file_size, _limits.MAX_BYTES)
            with archive.open(members[0]) as stream:
                return _read_bounded(stream, len(content))
    names = some([member.filename for member in members]) or "none"
    raise ValueError(f"a zip file must hold one data file, and this holds {names}. Unpack it.")


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value)


def _xlsx_grids(content: bytes) -> Iterator[Grid]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    _limits.require_modest_expansion(len(content), unpacked, _limits.MAX_WORKBOOK_BYTES)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    origin = Origin(serial_epoch=f"{book.epoch:%Y-%m-%d}")
    # Hidden sheets come last, so that the default table is one that the user can see.
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        sheet.reset_dimensions()  # Many programs declare a wrong range, which would cut rows off.
        rows = ([*map(_cell_text, row)] for row in sheet.iter_rows(values_only=True))
        named = replace(origin, sheet=sheet.title)
        yield RowGrid(enumerate(rows, 1), named, _limits.MAX_WORKBOOK_CELLS)
    book.close()


def _xls_grids(content: bytes) -> Iterator[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return _cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    origin = Origin(serial_epoch="1904-01-01") if book.datemode else Origin()
    for sheet in sorted(book.sheets(), key=lambda sheet: sheet.visibility):
        rows = ([*map(text, row)] for row in sheet.get_rows())
        named = replace(origin, sheet=sheet.name)
        yield RowGrid(enumerate(rows, 1), named, _limits.MAX_WORKBOOK_CELLS)


def _parquet_frame(content: bytes) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    layout = pq.read_metadata(pa.BufferReader(content))
    _limits.require_at_most(layout.num_rows * layout.num_columns, _limits.MAX_CELLS, "cells")
    unpacked = sum(layout.row_group(i).total_byte_size for i in range(layout.num_row_groups))
    _limits.require_at_most(unpacked, 2 * _limits.MAX_BYTES, "bytes when unpacked")
    return pd.read_parquet(io.BytesIO(content))


def _is_old_stata(content: bytes) -> bool:
    """Before Stata 13, a file began with its format's number, its byte order and a 1."""
    return 102 <= content[0] <= 115 and content[1:3] in (b"\x01\x01", b"\x02\x01")


def _stata_frame(content: bytes) -> pd.DataFrame:
    try:
        return pd.read_stata(io.BytesIO(content))
    except ValueError:  # pandas refuses value labels that repeat; the values serve as well.
        return pd.read_stata(io.BytesIO(content), convert_categoricals=False)


def _frame_grid(frame: pd.DataFrame) -> Grid:
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None:
        names = [name or "" for name in frame.index.names]
        frame = frame.copy(deep=False).reset_index(names=names, allow_duplicates=True)
    return FrameGrid(frame)

"""The user's choices on how to read the returns and the factors, checked once."""

import inspect
import io
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, TypeVar, get_args

import numpy as np
import pandas as pd

from lqalpha._calendar.spellings import parse_bound

FilePath: TypeAlias = str | os.PathLike[str]
FilePaths: TypeAlias = FilePath | Sequence[FilePath]
Tables: TypeAlias = int | str | Sequence[int | str] | None
Names: TypeAlias = str | Sequence[str] | None
_Reader = TypeVar("_Reader", bound=Callable[..., object])

UNITS = ("percent", "decimal")
RISK_FREE_UNITS = (*UNITS, "annual-percent", "annual-decimal")
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")


class _TableOptions(TypedDict, total=False):
    table: Tables
    date_order: str | None
    decimal: str | None
    encoding: str | None


class ReturnOptions(_TableOptions, total=False):
    prices: bool
    log_returns: bool
    delisting_returns: bool
    exclude: Names
    date_column: str | None
    asset_column: Names
    value_column: str | None


class FactorOptions(_TableOptions, total=False):
    model: Names
    risk_free_column: str | None
    risk_free_units: str | None


class LoadOptions(ReturnOptions, FactorOptions, total=False):
    excess: bool
    start: str | int | None
    end: str | int | None
    shift: int
    min_price: float | None
    factor_lags: int
    factor_table: Tables
    returns_units: str | None
    factor_units: str | None


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `load`, for the returns or the factors. None leaves a choice to the file."""

    model: Names = None
    prices: bool = False
    excess: bool = False
    log_returns: bool = False
    delisting_returns: bool = False
    exclude: Names = None
    start: str | int | None = None
    end: str | int | None = None
    shift: int = 0
    min_price: float | None = None
    factor_lags: int = 0
    table: Tables = None
    factor_table: Tables = None
    returns_units: str | None = None
    factor_units: str | None = None
    risk_free_units: str | None = None
    risk_free_column: str | None = None
    date_column: str | None = None
    asset_column: Names = None
    value_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    of_factors: bool = False
    units: str | None = None
    units_argument: str = "units"  # what the caller's argument is called, for messages

    @property
    def bounds(self) -> tuple[pd.Period | None, pd.Period | None]:
        return parse_bound("start", self.start), parse_bound("end", self.end)

    def __post_init__(self) -> None:
        first, last = self.bounds
        for name in ("prices", "excess", "log_returns", "delisting_returns"):
            if not isinstance(flag := getattr(self, name) or False, int | np.bool_):
                raise ValueError(f"{name} must be True or False; got {flag!r}.")
        for name in ("date_column", "value_column", "risk_free_column"):
            if not isinstance(column := getattr(self, name), str | None):
                raise ValueError(f"{name} must be a column's name; got {column!r}.")
        for name, value, choices in (
            (self.units_argument, self.units, UNITS),
            ("risk_free_units", self.risk_free_units, RISK_FREE_UNITS),
            ("date_order", self.date_order, DATE_ORDERS),
            ("decimal", self.decimal, DECIMAL_MARKS),
        ):
            if value not in (None, *choices):
                allowed = ", ".join(map(repr, choices))
                raise ValueError(f"{name} must be one of {allowed}; got {value!r}.")
        if self.prices and (self.units or self.log_returns or self.delisting_returns):
            raise ValueError("Prices have no units, logs or delisting returns. Are these returns?")
        for name, count, low in (("shift", self.shift, -12), ("factor_lags", self.factor_lags, 0)):
            if not isinstance(count, int | np.integer) or not low <= count <= 12:
                raise ValueError(f"{name} must be a whole number from {low} to 12; got {count!r}.")
        if (price := self.min_price) is not None and not (isinstance(price, Real) and price > 0):
            raise ValueError(f"min_price must be a number above 0; got {price!r}.")
        if first and last and first.start_time > last.end_time:
            raise ValueError(f"start ({first}) is after end ({last}).")
        try:
            io.TextIOWrapper(io.BytesIO(), self.encoding)
        except (LookupError, TypeError):
            raise ValueError(f"encoding must be like 'cp1250'; got {self.encoding!r}.") from None


def spelled_out(reader: _Reader) -> _Reader:
    """Show `help` the keys of a reader's `**options: Unpack[...]`, with their defaults."""
    signature = inspect.signature(reader)
    *own, options = signature.parameters.values()
    keys = get_args(options.annotation)[0].__annotations__
    own += [field for field in inspect.signature(Request).parameters.values() if field.name in keys]
    vars(reader)["__signature__"] = signature.replace(parameters=own)
    return reader


def refuse_unknown(reader: Callable[..., object], options: Iterable[str]) -> None:
    known = inspect.signature(reader).parameters
    if unknown := [name for name in options if name not in known]:
        takes = ", ".join(known)
        raise TypeError(f"{reader.__name__} has no option {unknown[0]!r}. It takes {takes}.")


def as_list(given: object) -> list[Any]:
    if isinstance(given, Collection) and not isinstance(given, str | pd.DataFrame):
        return list(given)
    return [] if given is None or str(given) == "" else [given]


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"A file's path is needed; got {type(path).__name__}.")
    return Path(path).expanduser()

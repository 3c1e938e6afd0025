"""The user's choices on how to read one file, checked once."""

import io
from dataclasses import dataclass

UNITS = ("percent", "decimal")
RISK_FREE_UNITS = (*UNITS, "annual-percent")
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")


def require_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    """Refuse a value that is neither None nor one of `choices`."""
    if value is not None and value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


@dataclass(frozen=True, kw_only=True)
class Request:
    """None leaves a choice to the file. The public readers describe each field."""

    prices: bool = False
    excess: bool = False
    table: int | str | None = None
    date_column: str | None = None
    asset_column: str | None = None
    value_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        require_choice("date_order", self.date_order, DATE_ORDERS)
        require_choice("decimal", self.decimal, DECIMAL_MARKS)
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
            except LookupError:
                raise ValueError(
                    f"encoding must be a name such as 'cp1250' or 'gbk'; got {self.encoding!r}."
                ) from None

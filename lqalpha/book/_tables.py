"""Tables of figures with a second figure in brackets."""

from typing import cast

import pandas as pd


def with_errors(values: pd.DataFrame, stderrs: pd.DataFrame, *, decimals: int) -> pd.DataFrame:
    """A table of text in which each value has its standard error, or a comparison, in brackets.

    >>> with_errors(pd.DataFrame({"L2": [5.04]}), pd.DataFrame({"L2": [0.31]}), decimals=1)
              L2
    0  5.0 (0.3)
    """

    def text(table: pd.DataFrame) -> pd.DataFrame:
        return table.map(lambda value: "–" if pd.isna(value) else f"{value:z.{decimals}f}")

    both = text(values) + " (" + text(stderrs.reindex_like(values)) + ")"
    return both.where(values.notna(), "–")


def percentages(rates: pd.DataFrame, *, columns: str) -> pd.DataFrame:
    """Columns `rate` and `stderr` as text in per cent, with the index level `columns` across."""
    rows = cast(pd.MultiIndex, rates.index).droplevel(columns).unique()
    values, stderrs = (pd.DataFrame(100 * rates[n].unstack(columns)) for n in ("rate", "stderr"))
    in_order = values.reindex(index=rows, columns=rates.index.unique(columns))
    return with_errors(in_order, stderrs, decimals=1)

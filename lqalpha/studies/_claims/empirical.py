"""The paper's Section 4: the CAPM on S&P 500 stocks."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from lqalpha.studies._claims.model import Claim, Finding, Records, Verdict

_NOTEBOOK = "08_capm_sp500"
_PAPERS_LEVEL = 0.05
_PAPERS_MONTHS = 228  # returns from February 2005 to January 2024
_COMBINED, _NORMS = ["minP", "CC"], ["L2", "L4", "L6", "Linf"]
_PERSISTENT = ["L2", "L4", "minP", "CC"]
_OVER_WINDOWS = (
    "Holds if so for every window length, with a caveat if for half of them or more. The windows "
    "overlap, so we give the range over lengths and no standard error."
)

Reading = Callable[[Records], tuple[pd.Series, str]]
"""Whether a statement is true for each window length, and the figure."""


def _range(values: "pd.Series | pd.DataFrame", scale: float = 100) -> str:
    numbers = scale * values.to_numpy(dtype=float)
    return f"{numbers.min():.0f} to {numbers.max():.0f}"


def _other_level(records: Records) -> Finding | None:
    if records["level"] == _PAPERS_LEVEL:
        return None
    return Finding(Verdict.UNCHECKABLE, "The notebook did not run at the paper's 5% level.")


def _whole_windows(records: Records) -> Finding:
    paper = records["published"]
    n_windows = _PAPERS_MONTHS + 1 - paper.index.to_series()
    nearest = paper.mul(n_windows, axis=0).round().div(n_windows, axis=0)
    n_wrong = int(((paper - nearest).abs() > 0.5001e-4).sum().sum())
    return Finding(
        Verdict.FAILS if n_wrong else Verdict.HOLDS,
        f"{paper.size - n_wrong} of {paper.size} rates are such counts, to the printed digit.",
    )


def _table(records: Records) -> Finding:
    gaps = (records["rates"] - records["published"]).dropna().abs()
    if gaps.empty:
        return Finding(Verdict.UNCHECKABLE, "The notebook ran none of the paper's window lengths.")
    n_windows = records["n_windows"]
    if (n_windows != _PAPERS_MONTHS + 1 - n_windows.index).any():
        verdict = Verdict.UNCHECKABLE
    else:
        verdict = Verdict.HOLDS if gaps.mean(axis=None) < 0.05 else Verdict.FAILS
    distance = records["distance by haircut"]
    return _other_level(records) or Finding(
        verdict,
        f"Our cells are {100 * gaps.mean(axis=None):.0f} points from the paper's on average (range "
        f"{_range(gaps)}), and {distance.min():.0f} once {distance.idxmin()}% a year is taken off "
        "every return.",
    )


def _valid_pvalues(records: Records) -> Finding:
    rows = records["real sizes"].xs("asymptotic", level="calibration")
    excess = (rows["rate"] - 1.5 * records["level"]).groupby(level="market").max()
    margin = 2 * rows["stderr"].max()
    if (excess < -margin).all():
        verdict = Verdict.HOLDS
    else:
        verdict = Verdict.FAILS if (excess > margin).all() else Verdict.CAVEAT
    return _other_level(records) or Finding(
        verdict,
        f"True nulls are rejected {_range(rows['rate'])}% of the time (s.e. at most "
        f"{100 * rows['stderr'].max():.1f}).",
    )


def _substantial(records: Records) -> tuple[pd.Series, str]:
    paper_way, calibrated = records["rates"]["CC"], records["sign-flip rates"]["CC"]
    return (paper_way >= 0.25) & (calibrated >= 0.25), (
        f"CC rejects {_range(paper_way)}% of windows, and {_range(calibrated)}% under sign-flip."
    )


def _lead(records: Records, higher: list[str], lower: list[str]) -> pd.Series:
    rates: pd.DataFrame = records["rates"]
    return rates[higher].min(axis=1) - rates[lower].max(axis=1)


def _low_orders(records: Records) -> tuple[pd.Series, str]:
    lead = _lead(records, ["L2", "L4"], ["L6", "Linf"])
    return lead > 0, f"The lead is {_range(lead)} points."


def _maximum_last(records: Records) -> tuple[pd.Series, str]:
    lead = _lead(records, [*_NORMS[:3], *_COMBINED], ["Linf"])
    return lead > 0, f"Linf trails the next test by {_range(lead)} points."


def _diffuse(records: Records) -> tuple[pd.Series, str]:
    rates = records["sign-flip rates"]
    return rates["L2"] > 2 * rates["Linf"], (
        f"Under sign-flip, L2 rejects {_range(rates['L2'])}% of windows and Linf "
        f"{_range(rates['Linf'])}%."
    )


def _between(records: Records) -> tuple[pd.Series, str]:
    above, below = _lead(records, ["L6"], ["Linf"]), _lead(records, ["L2"], ["L6"])
    return (above > 0) & (below > 0), (
        f"L6 is {_range(above)} points above Linf and {_range(below)} below L2."
    )


def _combinations(records: Records) -> tuple[pd.Series, str]:
    shortfall = -_lead(records, _COMBINED, _NORMS)
    return shortfall < 0.1, f"The weaker of the two trails by {_range(shortfall)} points."


def _timing(
    column: str, least: float, scale: float, wording: str, records: Records
) -> tuple[pd.Series, str]:
    weakest = records["timing"][column].unstack("test")[_PERSISTENT].min(axis=1).dropna()
    return weakest >= least, wording.format(_range(weakest, scale) if len(weakest) else "")


def _over_windows(reading: Reading, records: Records) -> Finding:
    true, figure = reading(records)
    if true.empty:
        return Finding(Verdict.UNCHECKABLE, "The sample has no such window.")
    if true.all():
        verdict = Verdict.HOLDS
    else:
        verdict = Verdict.CAVEAT if true.mean() >= 0.5 else Verdict.FAILS
    return _other_level(records) or Finding(
        verdict, f"{figure} True for {true.sum()} of {len(true)} lengths."
    )


def _claim(key: str, statement: str, check: str, reading: Reading) -> Claim:
    judge = partial(_over_windows, reading)
    return Claim(
        f"capm-{key}", "Section 4", statement, f"{check} {_OVER_WINDOWS}", _NOTEBOOK, judge
    )


CLAIMS: tuple[Claim, ...] = (
    Claim(
        "capm-table-counts",
        "Table 5",
        "The 36 rejection rates come from monthly windows between January 2005 and January 2024.",
        "Holds if each is a whole number of windows out of 229 − T.",
        _NOTEBOOK,
        _whole_windows,
    ),
    Claim(
        "capm-table",
        "Table 5",
        "The CAPM is rejected at these rates for S&P 500 stocks.",
        "Can be checked only on a panel with the paper's number of windows. It then holds if our "
        "cells are within 5 points of the paper's on average.",
        _NOTEBOOK,
        _table,
    ),
    _claim(
        "substantial",
        "The CAPM is rejected over a substantial part of the sample.",
        "On our survivors, CC should reject a quarter of the windows, under sign-flip too.",
        _substantial,
    ),
    _claim(
        "low-orders",
        "L2 and L4 are the most informative norms.",
        "The weaker of the two should reject more often than L6 and Linf.",
        _low_orders,
    ),
    _claim(
        "maximum-last",
        "Linf is uniformly the least sensitive test.",
        "It should reject less often than every other test.",
        _maximum_last,
    ),
    _claim(
        "diffuse",
        "The mispricing is spread over many stocks, and not driven by a few extreme alphas.",
        "With sizes made equal by sign-flip, L2 should reject over twice as often as Linf.",
        _diffuse,
    ),
    _claim(
        "between",
        "L6 behaves between the low orders and Linf.",
        "Its rate should lie between those of Linf and L2.",
        _between,
    ),
    _claim(
        "combinations",
        "minP and CC are close to the best single norm.",
        "Both should be within 10 points of it.",
        _combinations,
    ),
    _claim(
        "persistent",
        "Rejections by L2, L4, minP and CC are persistent, not isolated dates.",
        "Each should reject 24 windows in a row. Overlap alone makes runs likely, so this "
        "describes the paths and is no further evidence against the CAPM.",
        partial(
            _timing, "longest_run", 24, 1, "The shortest of the four longest runs is {} months."
        ),
    ),
    _claim(
        "covid",
        "The rejections broadly cover the COVID-19 period.",
        "Each of those four should reject two thirds of the windows that end from March 2020 to "
        "December 2021.",
        partial(_timing, "during", 2 / 3, 100, "The weakest of the four rejects {}% of them."),
    ),
    _claim(
        "not-only-covid",
        "The rejections are not confined to the pandemic.",
        "Each of those four should reject a quarter of the windows that end before March 2020.",
        partial(_timing, "before", 0.25, 100, "The weakest of the four rejects {}% of them."),
    ),
    Claim(
        "capm-valid-pvalues",
        "Section 4",
        "Implicitly: the asymptotic p-values keep their 5% level on S&P 500 residuals.",
        "On each null made of those residuals, the largest of the six sizes should be under 7.5%. "
        "Holds if all are by two standard errors, does not hold if all are over by as much, and "
        "otherwise a caveat.",
        "09_calibration",
        _valid_pvalues,
    ),
)

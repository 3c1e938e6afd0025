"""The regressions as papers print them: a grid for a two-way sort, or a row for each asset."""

import re
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lqalpha._calendar.periods import span
from lqalpha._display import escape, tables
from lqalpha._inference.panel import Panel, name
from lqalpha._inference.sample import Sample
from lqalpha._kernel import peers
from lqalpha._kernel.fitting import ragged
from lqalpha._kernel.options import SIDES, Options, choice, whole_number

UNITS = ("month", "year", "given")
_PERIOD_NAMES = {252: "day", 52: "week", 12: "month", 4: "quarter", 1: "year"}
# No factor in decimals has a standard deviation of 50% a period, and nearly all in per cent do.
_MAX_DECIMAL_VOLATILITY = 0.5
# A wider grid has its t-statistics under its estimates, not beside them.
_MAX_SIDE_BY_SIDE = 5
# The two sorts in a name: "SMALL LoBM", "ME1_BM2" or "S1V3".
_TWO_SORTS = re.compile(r"(\S+?)(?:[ _./-]|(?<=\d)(?=[A-Za-z]))(\S+)")


class Grs(NamedTuple):
    """GRS on all the assets tested. Where it does not exist, NaN and the reason."""

    statistic: float = np.nan
    pvalue: float = np.nan
    why_not: str | None = None


def grs(sample: Sample) -> Grs:
    """On all the assets or not at all, since on fewer it would answer another question."""
    fit = sample.fit
    if not fit.observed.all():
        return Grs(why_not="some assets have gaps.")
    if fit.n_assets > fit.dof:
        return Grs(why_not=f"it takes at most {fit.dof} assets.")
    try:
        statistic, pvalue = peers.grs(fit)
    except peers.DependentAssetError as error:
        asset = name(sample.assets[error.args[0]])
        return Grs(why_not=f"asset {asset} is a portfolio of the factors and the other assets.")
    return Grs(float(statistic), float(pvalue))


def alpha_units(panel: Panel, units: str | None) -> tuple[float, str]:
    """What to multiply an alpha by, and the units that it then has."""
    per_year = panel.frequency.per_year if panel.frequency else 0
    are_decimals = panel.factors.std(axis=0).max() < _MAX_DECIMAL_VOLATILITY
    if units is None and are_decimals:
        return 100, f"per cent a {_PERIOD_NAMES.get(per_year, 'period')}"
    if units is None or units == "given":
        return 1, "the units of the returns, per period"
    choice("units", units, UNITS)
    if not per_year:
        raise ValueError(f"units={units!r} needs dated rows. Index the returns by date.")
    if not are_decimals:
        fault = "The factors seem to be in per cent, which would make these alphas 100 times too"
        warnings.warn(f"{fault} large. Divide the data by 100, or use units='given'.", stacklevel=2)
    return 100 * per_year / (12 if units == "month" else 1), f"per cent a {units}"


def method(options: Options) -> str:
    """The calibration, with any option that changes what a p-value means."""
    changes = ", one-sided" if SIDES[options.alternative] else ", no hedge" * (not options.hedge)
    return f"{options.calibration} calibration{changes}"


def own_periods(sample: Sample) -> list[str]:
    """A sentence on the gaps, if there are any."""
    fewest, most = sample.fit.n_observed.min(), sample.fit.n_observed.max()
    if fewest == sample.fit.n_periods:
        return []
    return [f"Each asset is tested on its own periods, {fewest} to {most} of them."]


def regressions(sample: Sample) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """By asset: the alpha and loadings, their t-statistics, and R² with the residual s.d."""
    fit = sample.fit
    regressors = fit.basis @ fit.triangle  # the factors, then the constant
    grams = ragged.grams(fit.observed, regressors, regressors)
    deviations = fit.residual_norms / np.sqrt(fit.own_dof)
    stderrs = deviations[:, None] * np.sqrt(np.diagonal(np.linalg.inv(grams), axis1=1, axis2=2))
    centred = grams[:, :-1, :-1] - grams[:, :-1, -1:] * grams[:, -1:, :-1] / grams[:, -1:, -1:]
    explained = (fit.betas[:, None] @ centred @ fit.betas[..., None]).ravel()
    labels = ["α", *map(escape.line, sample.panel.factor_names)]
    estimates = pd.DataFrame(np.column_stack([fit.alphas, fit.betas]), sample.assets, labels)
    fits = {"R²": explained / (explained + fit.residual_norms**2), "s(e)": deviations}
    tstats = estimates.div(np.roll(stderrs, 1, axis=1))
    return estimates, tstats, pd.DataFrame(fits, sample.assets)


def describe(
    sample: Sample,
    pvalue: float,
    options: Options,
    warning: str | None,
    *,
    grid: tuple[int, int] | None,
    loadings: bool,
    units: str | None,
) -> tables.Summary:
    """The table, with the joint test's `pvalue` and GRS in its note."""
    panel = sample.panel
    scale, unit = alpha_units(panel, units)
    estimates, tstats, fits = (part.reindex(panel.assets) for part in regressions(sample))
    estimates.iloc[:, 0] *= scale
    notes = [f"Alphas (α) are in {unit}."]
    if not loadings:
        estimates, tstats = estimates.iloc[:, :1], tstats.iloc[:, :1]
    if grid is None:
        rows = _by_asset(estimates, tstats, fits["R²"])
        notes.append("Least-squares t-statistics are in parentheses, and R² is unadjusted.")
    else:
        labels, order = _grid_labels(panel.assets, grid)
        pairs = zip(estimates.items(), tstats.add_prefix("t(").add_suffix(")").items(), strict=True)
        blocks = [block for pair in pairs for block in pair]
        notes += [order, "The t-statistics are those of least squares."]
        if loadings:
            scale, unit = alpha_units(panel, "given" if scale == 1 else None)
            blocks += [("R²", fits["R²"]), ("s(e)", scale * fits["s(e)"])]
            notes.append(f"R² is unadjusted; s(e) is the residual standard deviation, in {unit}.")
        rows = list(_grid(blocks, *labels))
    notes += own_periods(sample)
    if not sample.kept.all():
        notes.append("A dash marks an asset that could not be tested.")
    joint = f"Test that every alpha is zero: {tables.p_equals(pvalue)} (CC, {method(options)})"
    if not (found := grs(sample)).why_not:
        joint += f"; GRS = {found.statistic:.2f}, {tables.p_equals(found.pvalue)}"
    title = (
        f"Regressions of {len(panel.assets):,} assets on {', '.join(map(str, panel.factor_names))}"
        f": {span(panel.periods)}, {len(panel.periods):,} periods"
    )
    return tables.Summary(title, rows, warning, [f"{joint}.", *notes], breakable=True)


def _numbers(values: Iterable[float], form: str = "{:z.2f}") -> list[str]:
    return [tables.number(value, form.format) for value in values]


def _by_asset(
    estimates: pd.DataFrame, tstats: pd.DataFrame, r2: pd.Series
) -> list[tuple[str, ...]]:
    rows = [("Asset", *estimates.columns, "R²")]
    own = decimals(estimates.iloc[:, 0])
    for asset, (alpha, *betas), t, fit in zip(
        estimates.index, estimates.to_numpy(), tstats.to_numpy(), r2, strict=True
    ):
        rows.append((escape.line(asset), *_numbers([alpha], own), *_numbers([*betas, fit])))
        rows.append(("", *_numbers(t, "({:z.2f})"), ""))
    return rows


def decimals(values: pd.Series, digits: int = 2) -> str:
    """A format with two decimals, or enough to give the largest value that many digits."""
    size = int(np.floor(np.log10(values.abs().max() or 1)))
    return f"{{:z.{max(2, digits - 1 - size)}f}}"


def _grid(
    blocks: list[tuple[object, pd.Series]], down: list[str], across: list[str]
) -> Iterator[tuple[str, ...]]:
    abreast = 2 if len(across) <= _MAX_SIDE_BY_SIDE else 1
    yield ("", *across * abreast)
    for first in range(0, len(blocks), abreast):
        shown = blocks[first : first + abreast]
        yield ("", *(str(heading) for heading, _ in shown))
        cells = [np.reshape(_numbers(v, decimals(v)), (len(down), -1)) for _, v in shown]
        for label, row in zip(down, np.hstack(cells).tolist(), strict=True):
            yield (label, *row)


def _grid_labels(assets: pd.Index, grid: object) -> tuple[tuple[list[str], list[str]], str]:
    """The labels down and across, from the names if they fit the grid, and a note on the order."""
    if not isinstance(grid, tuple | list) or len(grid) != 2:
        raise ValueError(f"grid must be the numbers of rows and columns, as (5, 5); got {grid!r}.")
    n_down, n_across = (whole_number("Each side of the grid", side, 2) for side in grid)
    if n_down * n_across != len(assets):
        raise ValueError(
            f"A grid of {n_down} by {n_across} needs {n_down * n_across} assets, and there are "
            f"{len(assets)}. Give the portfolios of one sort, row by row, and no others."
        )
    names = list(map(escape.line, assets))
    order = f"The first row runs from {names[0]} to {names[n_across - 1]}."
    matches = [match for match in map(_TWO_SORTS.fullmatch, names) if match]
    if len(matches) == len(names):
        first, second = np.reshape([m.groups() for m in matches], (n_down, n_across, 2)).T
        first = first.T  # so that each sort has a row for each of its groups
        if _is_sort(first) and _is_sort(second):
            return (first[:, 0].tolist(), second[:, 0].tolist()), order
        order += " The names do not form a grid of this shape: check the order of the assets."
    down, across = ([str(n + 1) for n in range(side)] for side in (n_down, n_across))
    return (down, across), order


def _is_sort(words: "np.ndarray[tuple[int, ...], np.dtype[np.str_]]") -> bool:
    """Whether each row has one word of its own. French gives the corners other words."""
    inner = [words[0, 1:-1], *words[1:-1], words[-1, 1:-1]]
    corners = (words[[0, -1], 0] == words[[0, -1], -1]).all()
    return corners and len(set(words[:, 0])) == len(words) and all(len(set(r)) < 2 for r in inner)

"""Set the assets' t-statistics beside those that luck alone would give."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lqalpha._calendar.periods import span
from lqalpha._display import tables
from lqalpha._inference.diagnostics import diagnose
from lqalpha._inference.panel import Table, align
from lqalpha._inference.sample import Sample, periods_needed, testable_sample
from lqalpha._kernel.arrays import Floats
from lqalpha._kernel.calibrations import RECOMMENDED
from lqalpha._kernel.follow_ups import bootstrap
from lqalpha._kernel.options import Options, Seed, generator, probability
from lqalpha._kernel.resampling import multiple

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PERCENTS = np.array([0, 1, 5, *range(10, 100, 10), 95, 99, 100])
# With fewer blocks in a history, its draws vary too little and the median rejects too often.
_MIN_BLOCKS = 6
# Blocks of L periods miss about 2 r / (L (1 - r²)) of the long-run variance of an autoregression.
_MAX_MISSED_VARIANCE = 0.12
# Assets are in effect few series, whose autocorrelation goes unnoticed, if one component holds more
# than this share of their residual variance. Single stocks have about 0.1, and funds 0.2 or more.
_MAX_COMMON_SHARE = 0.15


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LuckResult:
    """What `luck_test` found. Made by that function, not by hand.

    Attributes:
        percentiles: A row for each percentile of the least-squares t-statistics, from the worst
            asset at 0 to the best at 100. Beside the `actual` value are its mean in the draws,
            `simulated`; their central 95%, `lower` to `upper`; the share of them below it,
            `share_below`; and a two-sided `pvalue`, which is not adjusted for the other rows.
        shares: Estimates of the shares of `zero`, `positive` and `negative` alphas, which sum to 1.
            They follow Storey (2002) and Barras, Scaillet and Wermers (2010), on Student's
            p-values, or on the draws' if periods were drawn in blocks. Estimates out of range are
            clipped.
        n_resamples: The number of draws in which some asset could be refitted.
        block_length: The length of the runs in which periods were drawn.
        warning: One sentence if the p-values may be too small for these residuals, otherwise None.
        tstats: The least-squares t-statistics of the alphas, each from its asset's own periods.
        dropped: For each asset that was left out, the reason.
        unmatched_periods: The periods of the returns left out because the factors lack them.
    """

    percentiles: pd.DataFrame
    shares: pd.Series
    n_resamples: int
    block_length: int
    warning: str | None
    tstats: pd.Series
    dropped: pd.Series
    unmatched_periods: pd.Index
    _sample: Sample
    _raw_shares: pd.Series

    def summary(self) -> str:
        """The percentiles, the shares and what was left out, as plain text."""
        return tables.as_text(self._describe())

    def to_latex(self) -> str:
        """The same as a LaTeX table, which needs the booktabs package."""
        return tables.as_latex(self._describe())

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the actual percentiles against luck's, on `ax` or on a new figure."""
        from lqalpha._display import figures

        return figures.luck(self.percentiles, ax)

    __repr__ = summary

    def _repr_html_(self) -> str:
        return tables.as_html(self._describe())

    def _describe(self) -> tables.Summary:
        fit, when = self._sample.fit, span(self._sample.panel.periods)
        title = f"Luck or skill: {fit.n_assets} assets, {fit.n_periods} periods ({when})"
        rows = [
            (
                {"0": "Worst", "100": "Best"}.get(str(percent), str(percent)),
                f"{row['actual']:z.2f}",
                f"{row['simulated']:z.2f}",
                f"{row['share_below']:.1%}",
                tables.format_pvalue(row["pvalue"]),
            )
            for percent, row in self.percentiles.iterrows()
        ]
        header = ("Percentile", "Actual t", "By luck", "Draws below", "p-value")
        left_out = tables.listed(self.dropped, "asset(s) left out", "dropped")
        notes = [*self._notes(), *left_out, *tables.unmatched(self.unmatched_periods)]
        return tables.Summary(title, [header, *rows], self.warning, notes)

    def _notes(self) -> list[str]:
        def in_words(shares: pd.Series) -> str:
            return ", ".join(f"{share:z.0%} {kind}" for kind, share in shares.items())

        runs = f"runs of {self.block_length}" if self.block_length > 1 else "single"
        notes = [
            f"By luck: the mean of {self.n_resamples} draws of {runs} periods, with no alphas. "
            "The p-values are two-sided, and not adjusted for the number of rows.",
            f"Estimated shares of alphas: {in_words(self.shares)}. They are rough when assets are "
            "few or move together, and a small alpha counts as zero.",
        ]
        if in_words(self.shares) != in_words(self._raw_shares):
            notes.append(f"Those shares were clipped from {in_words(self._raw_shares)}.")
        if not self._sample.fit.observed.all():
            notes.append("Assets that vanish after bad returns can still bias the result.")
        return notes


def luck_test(
    excess_returns: Table,
    factors: Table,
    *,
    min_periods: int | None = None,
    n_resamples: int = 9999,
    block_length: int | None = None,
    share_threshold: float = 0.5,
    rng: Seed = None,
) -> LuckResult:
    """Ask whether the best and the worst assets are better and worse than luck would make them.

    This is the bootstrap of Fama and French (2010). Each asset's alpha is taken out, whole periods
    are drawn with replacement, and every asset is refitted. For one verdict, use `alpha_test`.

    Args:
        excess_returns: As for `alpha_test`. Each asset is fitted on its own periods.
        factors: As for `alpha_test`.
        min_periods: The periods that an asset with gaps needs, by default as for `alpha_test`.
        n_resamples: The number of draws.
        block_length: Periods are drawn in runs of this many. Fama and French's 1 is the default,
            but it mistakes autocorrelation for skill. So if the residuals show any, or move
            together too much to rule it out, the default is the root of the median history.
        share_threshold: Storey's lambda: p-values from here up are put down to zero alphas.
        rng: A seed or a NumPy generator for the draws.

    Raises:
        ValueError: If the input cannot be tested. The message names the asset, factor or date.

    Examples:
        A fifth of 200 funds have skill:

        >>> rng = np.random.default_rng(0)
        >>> market = rng.normal(0.005, 0.04, size=(120, 1))
        >>> returns = market + rng.normal(0, 0.02, size=(120, 200))
        >>> returns[:, :40] += 0.008
        >>> luck = luck_test(returns, market, n_resamples=999, rng=0)
        >>> (luck.percentiles.loc[[5, 95], "pvalue"] < 0.01).to_dict()
        {5: False, 95: True}
        >>> float(luck.shares["positive"].round(1))
        0.2
    """
    options = Options(
        calibration=RECOMMENDED.name,
        n_resamples=n_resamples,
        min_periods=min_periods,
        block_length=block_length,
    )
    threshold = probability("share_threshold", share_threshold)
    panel = align(excess_returns, factors)
    sample = testable_sample(panel, periods_needed(panel, options))
    fit, found = sample.fit, diagnose(sample.fit, options)
    serial = max(found.autocorrelation, 0) if found.serial_dependence else 0
    as_one = found.common_factors and found.top_eigenvalue > _MAX_COMMON_SHARE * fit.n_assets
    history = int(np.median(fit.n_observed))
    length = _block_length(options.block_length, history, serial > 0 or as_one)
    drawn, pvalues = bootstrap.draw(fit, _PERCENTS, options.n_resamples, length, generator(rng))
    drawn = drawn[~np.isnan(drawn[:, 0])]
    if 2 * len(drawn) < options.n_resamples:
        raise ValueError(
            f"Too few periods: in most draws no asset has {bootstrap.MIN_PERIODS_DRAWN} periods "
            "and some residual variance. Use a longer sample or fewer factors."
        )
    raw = _shares(fit.tstats, pvalues if length > 1 else multiple.student(fit), threshold)
    shares = raw.clip(0, 1)
    shares.iloc[1:] = shares.iloc[1:].clip(upper=1 - shares["zero"])
    return LuckResult(
        percentiles=_percentiles(fit.tstats, drawn),
        shares=shares,
        n_resamples=len(drawn),
        block_length=length,
        warning=_warning(serial, length, as_one),
        tstats=pd.Series(fit.tstats, sample.assets, name="tstat"),
        dropped=sample.dropped(),
        unmatched_periods=panel.unmatched_periods,
        _sample=sample,
        _raw_shares=raw,
    )


def _block_length(given: int | None, history: int, needed: bool) -> int:
    longest = max(history // _MIN_BLOCKS, 1)
    if given is None:
        return min(math.isqrt(history), longest) if needed else 1
    if given > longest:
        raise ValueError(
            f"block_length must be at most {longest}, so that the median history of {history} "
            f"periods holds {_MIN_BLOCKS} blocks; got {given}."
        )
    return given


def _warning(serial: float, length: int, as_one: bool) -> str | None:
    if serial and (length == 1 or 2 * serial > _MAX_MISSED_VARIANCE * length * (1 - serial**2)):
        why = f"blocks of {length} are too short for an autocorrelation of {serial:.2f}"
    elif as_one:
        why = "the assets move together, and may be autocorrelated"
    else:
        return None
    return f"The luck test's p-values may be too small, because {why}: trust the robust test more."


def _percentiles(tstats: Floats, drawn: Floats) -> pd.DataFrame:
    actual = np.percentile(tstats, _PERCENTS)
    rarer = np.minimum(np.sum(drawn <= actual, axis=0), np.sum(drawn >= actual, axis=0))
    lower, upper = np.percentile(drawn, [2.5, 97.5], axis=0)
    columns = {
        "actual": actual,
        "simulated": drawn.mean(axis=0),
        "lower": lower,
        "upper": upper,
        "share_below": np.mean(drawn < actual, axis=0),
        "pvalue": np.minimum(2 * (1 + rarer) / (1 + len(drawn)), 1),
    }
    return pd.DataFrame(columns, pd.Index(_PERCENTS, name="percentile"))


def _shares(tstats: Floats, pvalues: Floats, threshold: float) -> pd.Series:
    """Zero alphas have uniform p-values and either sign. The small p-values left over are real."""
    small = pvalues < threshold
    zero = np.mean(~small) / (1 - threshold)
    lucky = min(zero, 1) * threshold / 2
    positive, negative = (np.mean(small & (sign * tstats > 0)) - lucky for sign in (1, -1))
    return pd.Series({"zero": zero, "positive": positive, "negative": negative}, name="share")

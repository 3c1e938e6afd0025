"""A result's summary, worded once and rendered as text, HTML or LaTeX."""

import textwrap
from dataclasses import dataclass

import pandas as pd

from lqalpha._core import dates
from lqalpha._core.diagnostics import SERIAL_CRITICAL_VALUE, Diagnostics
from lqalpha._core.result import AlphaTestResult
from lqalpha._present import escape
from lqalpha._rolling import RollingResult

_WIDTH = 88
_MAX_LISTED = 5
# A p-value of exactly 0 has underflowed.
_SMALLEST_SHOWN = 1e-300


@dataclass(frozen=True)
class Summary:
    """Plain, unescaped text. The first row is the header, and the first column is the label."""

    title: str
    rows: list[tuple[str, ...]]
    warning: str | None
    notes: list[str]


def format_pvalue(value: float) -> str:
    """Four decimals, or three significant digits when it is small; never zero."""
    if value < _SMALLEST_SHOWN:
        return f"<{_SMALLEST_SHOWN:.0e}"
    return f"{value:.4f}" if value >= 1e-4 else f"{value:.2e}"


def describe_residuals(found: Diagnostics) -> str:
    """The measures behind the diagnostics, in one sentence."""
    return (
        f"Residuals: top eigenvalue {found.top_eigenvalue:.1f} (limit {found.eigenvalue_limit:.1f})"
        f", autocorrelation {found.autocorrelation:.3f} (s.e. {found.autocorrelation_stderr:.3f})."
    )


def describe_test(result: AlphaTestResult) -> Summary:
    """The summary of one test."""
    title = (
        f"Alpha tests: {result.n_assets} assets, {result.n_periods} periods "
        f"({dates.span(result.periods)}), {result.calibration} calibration"
    )
    rows = [
        (str(test), f"{statistic:#.4g}".rstrip("."), format_pvalue(pvalue))
        for (test, statistic), pvalue in zip(result.statistics.items(), result.pvalues, strict=True)
    ]
    found = result.diagnostics
    notes = [f"Factors: {', '.join(map(str, result.betas.columns))}."]
    if result.n_resamples is not None:
        frequencies = f" on {result.n_frequencies} frequencies" if result.n_frequencies else ""
        notes.append(
            f"{result.n_resamples} draws{frequencies}; the L statistics are power means of |t|."
        )
    notes.append(describe_residuals(found))
    negative = found.autocorrelation < -SERIAL_CRITICAL_VALUE * found.autocorrelation_stderr
    if negative and not found.serial_dependence and result.calibration != "low-frequency":
        notes.append("Mild negative autocorrelation pushes the p-values up.")
    notes += _listed(result.dropped, "asset(s) left out", "dropped")
    notes += _unmatched(result.unmatched_periods)
    return Summary(title, [("Test", "Statistic", "p-value"), *rows], found.warning, notes)


def describe_rolling(result: RollingResult, level: float) -> Summary:
    """The summary of a rolling study."""
    n_windows = len(result.pvalues)
    title = (
        f"Rolling alpha tests: {n_windows} windows of {result.window} periods, ending "
        f"{dates.span(result.pvalues.index)}, {result.calibration} calibration"
    )
    rows = [
        (str(test), f"{rate * n_windows:.0f}", f"{rate:.1%}")
        for test, rate in result.rejection_rates(level).items()
    ]
    unsafe = result.diagnostics.dropna(subset="warning")
    warning = None
    if len(unsafe):
        advice = unsafe["recommended"].value_counts().drop(result.calibration, errors="ignore")
        uses = " and ".join(f"{name} in {count}" for name, count in advice.items())
        warning = (
            f"The {result.calibration} p-values are unsafe in {len(unsafe)} of {n_windows} "
            f"windows: {f'use {uses}' if uses else 'no calibration is safer; see .diagnostics'}."
        )
    fewest, most = result.n_assets.min(), result.n_assets.max()
    notes = [f"Assets in a window: {fewest}{f' to {most}' if most > fewest else ''}."]
    if len(result.dropped):
        notes.append(f"{len(result.dropped)} asset(s) left out of some windows; see .dropped.")
    notes += _listed(result.skipped, "window(s) skipped", "skipped")
    notes += _unmatched(result.unmatched_periods)
    return Summary(
        title, [("Test", f"Rejections at {100 * level:g}%", "Rate"), *rows], warning, notes
    )


def _listed(reasons: pd.Series, what: str, attribute: str) -> list[str]:
    if reasons.empty:
        return []
    lines = [f"{dates.show(label)}: {why}" for label, why in reasons.head(_MAX_LISTED).items()]
    rest = [f"and {len(reasons) - len(lines)} more; see .{attribute}."]
    return [f"{len(reasons)} {what}:", *lines, *(rest if len(reasons) > len(lines) else [])]


def _unmatched(periods: pd.Index) -> list[str]:
    if periods.empty:
        return []
    first = dates.show(periods[0])
    return [f"{len(periods)} period(s) with no factors left out, such as {first}."]


def as_text(summary: Summary) -> str:
    """For a terminal. The warning is not wrapped, so that a search of a log finds it whole."""
    widths = [max(map(len, column)) for column in zip(*summary.rows, strict=True)]
    header, *body = (
        "   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in summary.rows
    )
    notes = [textwrap.fill(escape.line(note), _WIDTH) for note in summary.notes]
    warning = [summary.warning] if summary.warning else []
    title = escape.line(summary.title)
    return "\n".join([title, "", header, "-" * len(header), *body, "", *warning, *notes])


def as_html(summary: Summary) -> str:
    """For Jupyter."""
    header, *body = (
        "<tr>" + "".join(f"<{tag}>{escape.html(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in zip(["th"] + ["td"] * (len(summary.rows) - 1), summary.rows, strict=True)
    )
    warning = f"<p><strong>{escape.html(summary.warning)}</strong></p>" if summary.warning else ""
    return (
        f"<div><p>{escape.html(summary.title)}</p>"
        f'<table class="dataframe"><thead>{header}</thead><tbody>{"".join(body)}</tbody></table>'
        f"{warning}<p>{'<br>'.join(map(escape.html, summary.notes))}</p></div>"
    )


def as_latex(summary: Summary) -> str:
    """For a paper."""
    header, *body = (" & ".join(map(escape.latex, row)) + r" \\" for row in summary.rows)
    sentences = filter(None, [summary.warning, *summary.notes])
    notes = " ".join(text if text.endswith((".", ":")) else f"{text};" for text in sentences)
    return "\n".join(
        [
            r"\begin{table}[htbp]",
            r"\centering",
            rf"\caption{{{escape.latex(summary.title)}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(summary.rows[0]) - 1)}}}",
            r"\toprule",
            header,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            rf"\par\smallskip\parbox{{0.8\linewidth}}{{\footnotesize {escape.latex(notes)}}}",
            r"\end{table}",
            "",
        ]
    )

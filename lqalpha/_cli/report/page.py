"""The findings of `lqalpha test` as one HTML page that needs nothing else."""

import base64
import hashlib
import html
import io
import warnings
from collections.abc import Callable, Iterable
from importlib.resources import files

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lqalpha import __version__
from lqalpha._cli.output import with_flags
from lqalpha._cli.report.findings import Findings
from lqalpha._cli.report.summaries import summaries
from lqalpha._cli.report.verdict import headline
from lqalpha._display import escape, style, tables
from lqalpha._inference.rolling import RollingResult

_STYLE, _SCRIPT = (
    files("lqalpha._cli.report").joinpath(name).read_text("utf-8")
    for name in ("page.css", "page.js")
)
_SCRIPT_HASH = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
# Even a name that slipped through unescaped could then neither run nor fetch anything.
_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    f"script-src 'sha256-{_SCRIPT_HASH}'"
)
# In inches. The first fills a screen of 390 pixels, so that its text is not scaled down.
_NARROW, _WIDE = 3.7, 7.5
_GUIDE = (
    "Every test has the null hypothesis that all alphas are zero. L2 is best at finding many "
    "small alphas, Linf at finding a few large ones, and the orders between cover the middle. "
    "minP combines L2 and Linf; CC combines them all. The tests are from Zhao, Ma and Feng, "
    "“High dimensional alpha test for linear factor pricing model with Lq-norm” "
    "(arXiv:2603.29764); the resampled p-values and the diagnostics go beyond that paper."
)


def page(findings: Findings) -> str:
    title = html.escape(escape.line(findings.title))
    lines = headline(findings)
    body = [f"<h1>{title}</h1>", f'<p id="verdict">{escape.html(lines.pop("Verdict"))}</p>']
    facts = (f"<dt>{label}</dt><dd>{escape.html(text)}</dd>" for label, text in lines.items())
    body.append(f'<dl id="headline">{"".join(facts)}</dl>')
    if findings.warnings:
        listed = _list(map(with_flags, findings.warnings))
        body.append(f'<section id="warnings"><h2>Warnings</h2>{listed}</section>')
    shown = summaries(findings, full=True)
    if not findings.dropped.empty:
        rows = [(str(asset), with_flags(why)) for asset, why in findings.dropped.items()]
        shown["dropped"] = tables.Summary("Assets left out", [("Asset", "Reason"), *rows], None, [])
    for name, summary in shown.items():
        body.append(
            f'<section id="{name}"><h2>{escape.html(summary.title)}</h2>'
            f'<div class="table" tabindex="0">{tables.html_table(summary.rows)}</div>'
            f'<p class="note">{" ".join(map(escape.html, summary.notes))}</p>'
            f"{_figures(findings, name)}</section>"
        )
    read = _list(findings.notes(verbose=True))
    body.append(f'<section id="read"><h2>What was read</h2>{read}</section>')
    body.append(f"<footer><p>{_GUIDE}</p><p>Made by lqalpha {__version__}.</p></footer>")
    body.append(f"<script>{_SCRIPT}</script>")
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f'<meta name="generator" content="lqalpha {__version__}">',
        '<link rel="icon" href="data:,">',
        f"<title>{title}</title>",
        f"<style>{_STYLE}</style>",
    ]
    parts = ["<!DOCTYPE html>", '<html lang="en-GB"><head>', *head, "</head><body>", *body]
    return "\n".join([*parts, "</body></html>", ""])


def _list(sentences: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape.html(text)}</li>" for text in sentences) + "</ul>"


def _figures(findings: Findings, section: str) -> str:
    level, result = findings.settings.level, findings.result
    if section == "windows":
        shown = findings.shown(findings.windows).values()
        return "".join(_paths_image(paths, level) for paths in shown)
    if section == "luck" and (luck := findings.luck):
        text = "The percentiles of the t-statistics against those of draws with no alphas"
        return _figure(lambda axes: luck.plot(ax=axes), 3.2, text)
    if section == "tests" and result:
        text = f"Each test's {result.calibration} p-value against the level"
        return _figure(lambda axes: result.plot(level=level, ax=axes), 2.2, text)
    if section == "assets" and result:
        text = "Each asset's absolute t-statistic against what is expected with no alphas"
        return _figure(lambda axes: result.plot_evidence(ax=axes), 3.2, text)
    return ""


def _paths_image(paths: RollingResult, level: float) -> str:
    def draw(axes: Axes) -> None:
        paths.plot(level=level, ax=axes).legend(loc="outside upper center", ncols=3)
        axes.tick_params(axis="x", labelrotation=45)

    text = f"Each test's {paths.calibration} p-value, window by window"
    return _figure(draw, 3.6, text, wide=True)


def _figure(
    draw: Callable[[Axes], object], height: float, description: str, *, wide: bool = False
) -> str:
    """A picture that suits a phone, and if `wide` another for larger screens."""
    source, caption = _drawing(draw, _NARROW, height)
    image = f'<img alt="{html.escape(description)}" src="{source}">'
    if wide:
        larger = f'<source media="(min-width: 47rem)" srcset="{_drawing(draw, _WIDE, height)[0]}">'
        image = f"<picture>{larger}{image}</picture>"
    return f"<figure>{image}<figcaption>{escape.html(caption)}.</figcaption></figure>"


def _drawing(draw: Callable[[Axes], object], width: float, height: float) -> tuple[str, str]:
    """The picture's address, and its title, which the page can wrap."""
    drawing = io.BytesIO()
    # Text stays text, so the browser's fonts cover names in any script. The salt fixes the ids.
    settings = mpl.rc_context(style.RC | {"svg.fonttype": "none", "svg.hashsalt": "lqalpha"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width, height))
        draw(axes := figure.subplots())
        title = axes.get_title()
        axes.set_title("")
        figure.savefig(drawing, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}", title

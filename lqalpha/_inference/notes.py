"""A result's summary, and sentences on what its draws can and cannot show."""

from typing import TYPE_CHECKING

import numpy as np

from lqalpha._calendar.periods import span
from lqalpha._display import tables
from lqalpha._inference.diagnostics import SERIAL_CRITICAL_VALUE, describe_residuals
from lqalpha._kernel.calibration import Blocks
from lqalpha._kernel.options import SIDES, Options
from lqalpha._kernel.resampling import multiple

if TYPE_CHECKING:
    from lqalpha._inference.result import AlphaTestResult

# A p-value within this many Monte Carlo standard errors of the level could fall on either side.
_BORDERLINE = 1.96


def describe(result: "AlphaTestResult") -> tables.Summary:
    """The tests, the diagnostics and what was left out."""
    title = (
        f"Alpha tests: {result.n_assets} assets, {result.n_periods} periods "
        f"({span(result.periods)}), {result.calibration} calibration"
    )
    rows = [
        (str(test), f"{statistic:#.4g}".rstrip("."), tables.format_pvalue(pvalue))
        for (test, statistic), pvalue in zip(result.statistics.items(), result.pvalues, strict=True)
    ]
    found = result.diagnostics
    said = [f"Factors: {', '.join(map(str, result.betas.columns))}."]
    if result._blocks and result._blocks.persistence.values.size > 1:
        assets, hedged = (tables.format_pvalue(p) for p in result.evidence.min())
        said.append(f"Smallest p-value of a norm: {assets} for the assets, {hedged} once hedged.")
    if cannot := _undecided(result):
        said.append(cannot)
    elif is_borderline(result, 0.05):
        said.append("At the 5% level CC is borderline: another seed could reverse it.")
    said += describe_method(result)
    said.append(describe_residuals(found))
    negative = found.autocorrelation < -SERIAL_CRITICAL_VALUE * found.autocorrelation_stderr
    if negative and not (found.serial_dependence or result.n_frequencies or result.block_length):
        said.append("Mild negative autocorrelation pushes the p-values up.")
    said += tables.listed(result.dropped, "asset(s) left out", "dropped")
    said += tables.unmatched(result.unmatched_periods)
    return tables.Summary(title, [("Test", "Statistic", "p-value"), *rows], found.warning, said)


def describe_method(result: "AlphaTestResult") -> list[str]:
    """Sentences on the draws, the sides and the gaps, where there are any."""
    said, counts = [], result.n_observed
    if result._blocks and result.n_resamples:
        said += _on_blocks(result._blocks, result.n_resamples, result._options)
    elif result.n_resamples:
        frequencies = f" on {result.n_frequencies} frequencies" if result.n_frequencies else ""
        said.append(
            f"{result.n_resamples} draws{frequencies}; the L statistics are power means of |t|."
        )
    if side := SIDES[result.alternative]:
        said.append(f"One-sided: only {'positive' if side > 0 else 'negative'} alphas count.")
    if counts.min() < result.n_periods:
        said.append(
            f"Each asset is tested on its own periods, {counts.min()} to {counts.max()} of them. "
            "Assets that vanish after bad returns can still bias the result."
        )
    return said


def _on_blocks(blocks: Blocks, n_draws: int, options: Options) -> list[str]:
    """The blocks, the hedge and the variance inflation of the robust calibration."""
    notes = [
        f"{n_draws} draws flip {blocks.count} blocks of up to {blocks.length} periods, so the "
        f"smallest possible p-value is {1 / (n_draws + 1):.2g}."
    ]
    if len(blocks.inflations) == 1:
        notes.append("The assets are tested as they are, with no hedge.")
    elif options.latent_factors:
        notes.append(f"Latent factors found or asked for: {blocks.n_latent}.")
    if blocks.inflations.max() >= 0.005:
        views = zip(blocks.inflations, ("the assets", "the hedged assets"), strict=False)
        divisors = " and ".join(f"{1 + inflation:.2f} for {view}" for inflation, view in views)
        notes.append(
            "To allow for autocorrelation that outlasts the blocks, the squared statistics were "
            f"divided by {divisors}."
        )
    if blocks.asset_inflations.any():
        least, most = (f"{1 + end:.2f}" for end in np.sort(blocks.asset_inflations)[[0, -1]])
        notes.append(
            "The assets move together, which can hide slow autocorrelation. So the asset table "
            f"divides each squared statistic by {least if least == most else f'{least} to {most}'}."
        )
    if blocks.short.any():
        notes.append(
            f"{blocks.short.sum():,} of the assets span so few blocks that no alpha of theirs may "
            "be significant alone; shorter blocks would help."
        )
    return notes


def cautions(result: "AlphaTestResult") -> list[str]:
    """What a table must say wherever it prints the p-value."""
    return [text for text in (result.diagnostics.warning, _undecided(result)) if text]


def _undecided(result: "AlphaTestResult") -> str | None:
    why = why_undecided(result, 0.05)
    return why and f"At the 5% level this sample cannot decide: {why}."


def is_borderline(result: "AlphaTestResult", level: float) -> bool:
    """Whether another seed could well put CC on the other side of the level."""
    draws, options, pvalue = result._outcome.draws, result._options, result.pvalues["CC"]
    # Fewer draws than were asked for means that every pattern of signs was used.
    if not draws or draws.n_draws < options.n_resamples or 1 / (draws.n_draws + 1) > level:
        return False
    stderr = np.sqrt(level * (1 - level) / draws.n_draws)
    return bool(abs(pvalue - level) <= _BORDERLINE * stderr)


def why_undecided(result: "AlphaTestResult", level: float) -> str | None:
    """Why a failure to reject says little, if the test could not have done otherwise."""
    draws, options, pvalue = result._outcome.draws, result._options, result.pvalues["CC"]
    if not draws or pvalue <= level:
        return None
    if (floor := 1 / (draws.n_draws + 1)) > level:
        cause = "blocks" if draws.n_draws < options.n_resamples else "draws"
        return f"with so few {cause} the smallest possible p-value is {floor:.2g}"
    if not draws.blocks:
        return None
    # An asset whose blocks all agree can give the flips no more evidence, however large its alpha.
    fit, sums = draws.fit, draws.columns[: draws.blocks.count]
    spent = draws.blocks.short | (sums.min(axis=0) >= 0) | (sums.max(axis=0) <= 0)
    large = multiple.student(fit, SIDES[options.alternative]) * fit.n_assets <= level
    if not (spent & large).any():
        return None
    return (
        f"{np.sum(spent & large):,} of the assets, with |t| of up to "
        f"{np.abs(fit.tstats[spent & large]).max():.1f}, span too few blocks to tell an alpha from "
        "autocorrelated errors"
    )

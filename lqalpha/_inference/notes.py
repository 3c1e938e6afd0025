"""Sentences on how the draws were made, and on what they can and cannot show."""

import numpy as np

from lqalpha._kernel.calibration import Blocks, Outcome
from lqalpha._kernel.options import SIDES, Options
from lqalpha._kernel.resampling import multiple

# A p-value within this many Monte Carlo standard errors of the level could fall on either side.
_BORDERLINE = 1.96


def on_blocks(blocks: Blocks, n_draws: int, options: Options) -> list[str]:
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


def is_borderline(outcome: Outcome, options: Options, level: float) -> bool:
    """Whether another seed could well put CC on the other side of the level."""
    draws, pvalue = outcome.draws, outcome.pvalues[-1]
    # Fewer draws than were asked for means that every pattern of signs was used.
    if not draws or draws.n_draws < options.n_resamples or 1 / (draws.n_draws + 1) > level:
        return False
    stderr = np.sqrt(level * (1 - level) / draws.n_draws)
    return bool(abs(pvalue - level) <= _BORDERLINE * stderr)


def why_undecided(outcome: Outcome, options: Options, level: float) -> str | None:
    """Why a failure to reject says little, if the test could not have done otherwise."""
    draws, pvalue = outcome.draws, outcome.pvalues[-1]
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

"""Flip the signs of blocks of periods, which holds with gaps, serial dependence and skewness.

Each statistic is a sum over blocks, divided by a scale that no flip changes. The draws then carry
each asset's long-run variance, and the dependence between assets, with neither estimated. The
assets are tested twice: as they are, and hedged with each other. None of this is in the paper;
docs/robust.md gives the equations.
"""

from dataclasses import replace

import numpy as np

from lqalpha._kernel.calibration import Blocks, Calibration, Draws
from lqalpha._kernel.calibrations.robust import blocks, flips, hedge, persistence, whitening
from lqalpha._kernel.calibrations.robust.constants import CONSTANTS, Constants
from lqalpha._kernel.calibrations.robust.residuals import weighted_residuals
from lqalpha._kernel.fitting.regression import Fit
from lqalpha._kernel.options import SIDES, Options


def draws(fit: Fit, options: Options, constants: Constants = CONSTANTS) -> Draws:
    """The steps, in order."""
    residuals = weighted_residuals(fit, constants)

    views, n_latent = [residuals.values], 0
    # A hedged alpha need not have its asset's sign, so one-sided tests use the assets alone.
    if options.hedge and not SIDES[options.alternative]:
        hedged, n_latent = hedge.hedged(fit, residuals, options.latent_factors)
        views.append(hedged)

    for view in views:
        whitening.whiten(view, residuals.chunks, constants)

    found = persistence.measure(fit, views, residuals.chunks, constants)

    if options.block_length:
        starts = blocks.given_starts(fit, options.block_length)
    else:
        starts = blocks.default_starts(fit, persistence.is_marked(found, constants), constants)
    absorbed, shares = blocks.factor_sums(residuals, starts)
    trim = flips.can_trim(absorbed, shares, constants)
    share = flips.factors_share(absorbed, trim, constants)

    lengths = np.add.reduceat(fit.observed.any(axis=0), starts, dtype=int)
    inflations, flipped = persistence.inflations(found, lengths.mean(), constants), []
    for view, inflation in zip(views, inflations, strict=True):
        sums = blocks.studentised_sums(view, residuals, starts, constants)
        drawn = flips.draws(fit, options, sums, share, trim, constants)
        observed = drawn.observed
        if trim:
            observed = persistence.stretched(observed, sums, shares, constants)
        flipped.append(replace(drawn, observed=observed / (1 + inflation)))

    short = np.count_nonzero(shares, axis=0) < min(constants.min_blocks, len(starts))
    short = np.broadcast_to(short, fit.n_assets)
    by_asset = persistence.asset_inflations(found, fit, constants)
    chosen = Blocks(starts, int(lengths.max()), short, found, inflations, by_asset, n_latent)
    return replace(flipped[0], hedged=flipped[1] if len(flipped) > 1 else None, blocks=chosen)


CALIBRATION = Calibration(
    "robust",
    draws,
    ("min_periods", "block_length", "latent_factors", "alternative", "hedge"),
    max_autocorrelation=0.7,
)

"""Cut the periods into blocks, and add up each asset's studentised evidence in each."""

import math

import numpy as np

from lqalpha._kernel.arrays import Floats, Ints, row_dot
from lqalpha._kernel.calibrations.robust.constants import CONSTANTS, Constants
from lqalpha._kernel.calibrations.robust.residuals import Residuals
from lqalpha._kernel.fitting.regression import Fit


def default_starts(fit: Fit, long: bool, constants: Constants = CONSTANTS) -> Ints:
    """The first period of each block. Blocks are shorter where the assets' histories are.

    Each period takes up a share of a block, which follows from the histories of the assets that
    have it. Periods that no asset has take up none.
    """
    used = np.flatnonzero(fit.observed.any(axis=0))
    observed, counts = fit.observed[:, used], np.count_nonzero(fit.observed, axis=1)
    # The mean history, weighted by 1 / n² so that short ones get enough blocks once common.
    histories = np.divide(
        *(np.einsum("i,it->t", counts**power, observed) for power in (-1.0, -2.0))
    )
    lengths = (constants.long_blocks if long else constants.short_blocks) * np.sqrt(histories)
    shares = np.clip(histories / lengths, constants.min_blocks, constants.max_blocks) / histories
    count = round(shares.sum())
    # The small number settles ties, which rounding would settle by the order of the assets.
    numbers = np.floor((np.cumsum(shares) - shares / 2) * count / shares.sum() + 1e-9)
    return np.append(0, used[1:][np.diff(numbers) > 0])


def given_starts(fit: Fit, length: int) -> Ints:
    """The same for blocks of one length."""
    used = np.flatnonzero(fit.observed.any(axis=0))
    if length >= len(used):
        raise ValueError(
            f"block_length={length} makes one block of the {len(used)} periods, which leaves "
            "nothing to flip. Use a shorter block, or leave it out."
        )
    return np.append(0, used[length::length])


def add_up(rows: Floats, starts: Ints) -> Floats:
    """The sums (K, N) of rows (N, T) over each block."""
    return np.asarray(np.add.reduceat(rows, starts, axis=1).T)


def studentised_sums(
    values: Floats, residuals: Residuals, starts: Ints, constants: Constants
) -> Floats:
    """The block sums (K, N) of w x, over a scale that no flip changes. Their total is like t."""
    power, parts = constants.scale_power, []
    of_normal = 2 ** (power / 2) * math.gamma((power + 1) / 2) / math.sqrt(math.pi)  # E |Z|^power
    for chunk in residuals.chunks:
        sizes = np.abs(values[chunk.assets]) * residuals.volatility
        counts = np.count_nonzero(chunk.observed, axis=1)
        variances = row_dot(sizes, sizes) / counts - (sizes.sum(axis=1) / counts) ** 2
        powers = np.sqrt(np.sqrt(sizes)) if power == 1 / 4 else sizes**power  # Roots are quicker.
        scales = (powers.sum(axis=1) / counts / of_normal) ** (1 / power)
        scales = np.minimum(scales, constants.max_scale * np.sqrt(np.maximum(variances, 1e-30)))
        sums = add_up(values[chunk.assets] * chunk.weights, starts)
        parts.append(sums / np.maximum(scales, 1e-15))
    sums = np.concatenate(parts, axis=1)
    excess = np.sum(sums**2, axis=0) / constants.max_draw_variance
    return np.asarray(sums / np.sqrt(np.maximum(excess, 1)))


def factor_sums(residuals: Residuals, starts: Ints) -> tuple[Floats, Floats]:
    """The block sums (p, K, N) of w times each column of Q, and those (K, N) of w²."""
    parts = [
        [
            add_up(vector * chunk.weights, starts)
            for vector in (*chunk.factors.basis(), chunk.weights)
        ]
        for chunk in residuals.chunks
        if not chunk.repeated
    ]
    sums = np.concatenate(parts, axis=-1)
    return sums[:-1], sums[-1]

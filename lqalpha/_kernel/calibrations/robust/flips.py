"""The signs that the blocks are given, and the squared statistics that follow from them."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from lqalpha._kernel.arrays import Floats, row_dot
from lqalpha._kernel.calibration import Draws
from lqalpha._kernel.calibrations.robust.constants import Constants
from lqalpha._kernel.fitting.regression import Fit
from lqalpha._kernel.options import SIDES, Options

# So that a draw which equals the sample but for rounding counts as at least as large.
_TIE = 1 + 1e-7
# Odd, so that it permutes the numbers of the patterns, and near 2^32 over the golden ratio.
_SHUFFLE = 2654435761


def can_trim(absorbed: Floats, shares: Floats, constants: Constants) -> bool:
    """Whether to leave out the products of neighbouring blocks, given `blocks.factor_sums`.

    Dependence leaks across every edge of a block, and no flip can reproduce it. But a smooth
    regressor, such as a spline, ties neighbours together: without their products the sample
    would vary less than its draws do, and hardly ever be rejected.
    """
    smoothness = np.sum(absorbed[:, 1:] * absorbed[:, :-1]) / np.sum(shares**2)
    return bool(len(shares) >= constants.min_blocks and smoothness < constants.max_smoothness)


class FactorsShare(NamedTuple):
    """The share of a squared sum's variance that the fitted factors take, which the signs change.

    The draws of all the assets move with it together. With gaps, it is their mean that is taken.
    """

    root: Floats  # (m, K): signs times its rows, squared and added, give the share untrimmed
    neighbours: Floats  # (K - 1,): what trimming adds, times each product of neighbouring signs
    sample: Floats  # (N,): a sample's square over this has the mean of that asset's draws


def factors_share(absorbed: Floats, trim: bool, constants: Constants) -> FactorsShare:
    """From the block sums (p, K, N) of `blocks.factor_sums`, whose totals are zero."""
    neighbours = _neighbours(absorbed, trim).sum(axis=0)
    left = np.maximum(
        1 - np.array([neighbours.sum(axis=0), np.sum(absorbed**2, axis=(0, 1))]),
        constants.variance_floor,
    )
    root = np.linalg.qr(np.concatenate(absorbed.mT), mode="r") / np.sqrt(absorbed.shape[-1])
    return FactorsShare(root, neighbours.mean(axis=1), left[0] * left[1].mean() / left[1])


def draws(
    fit: Fit, options: Options, sums: Floats, share: FactorsShare, trim: bool, constants: Constants
) -> Draws:
    """The draws of one view's block sums (K, N)."""
    n_blocks = len(sums)
    n_free = n_blocks - (not SIDES[options.alternative])  # To two sides, g and -g are one draw.
    n_draws, patterns = options.n_resamples, partial(random_signs, n_blocks)
    if 2**n_free - 1 <= n_draws:
        n_draws, patterns = 2**n_free - 1, partial(_listed_signs, n_blocks, n_free)
    neighbours, totals = _neighbours(sums, trim), sums.sum(axis=0)
    return Draws(
        fit=fit,
        observed=np.maximum(totals**2 + neighbours.sum(axis=0), 0) / share.sample / _TIE,
        unit=1,
        n_draws=n_draws,
        patterns=patterns,
        columns=np.concatenate([sums, neighbours]),
        tiles=partial(_tiles, share, constants.variance_floor),
        directions=totals,
        drawn_directions=_signed_sums,
    )


def random_signs(n_blocks: int, rng: np.random.Generator, numbers: range) -> Floats:
    """A row of signs for each draw."""
    return np.copysign(1.0, rng.random((len(numbers), n_blocks)) - 0.5)


def _listed_signs(n_blocks: int, n_free: int, rng: np.random.Generator, numbers: range) -> Floats:
    """Each pattern of the first `n_free` signs once, but for all +1, which is the sample.

    The order is scattered, so that the first few are a fair sample of them all.
    """
    codes = (np.array(numbers) + 1) * _SHUFFLE % 2**n_free
    return np.asarray(1.0 - 2 * (codes[:, None] >> np.arange(n_blocks) & 1))


def _signed_sums(signs: Floats, piece: Floats) -> Floats:
    return np.asarray(signs @ piece[: signs.shape[1]])


def _neighbours(sums: Floats, trim: bool) -> Floats:
    """What takes each pair of neighbouring blocks out of the square of a sum (..., K, N)."""
    return -2 * trim * sums[..., 1:, :] * sums[..., :-1, :]


def _tiles(
    share: FactorsShare, floor: float, signs: Floats, pieces: list[Floats]
) -> Iterator[Floats]:
    """Each trimmed square, over the share of its variance that the factors leave."""
    pairs, fitted = signs[:, 1:] * signs[:, :-1], signs @ share.root.T
    left = np.maximum(1 - row_dot(fitted, fitted) - pairs @ share.neighbours, floor)[:, None]
    signs, pairs = signs / np.sqrt(left), pairs / left
    for piece in pieces:
        tile = _signed_sums(signs, piece)
        np.square(tile, out=tile)
        tile += pairs @ piece[signs.shape[1] :]
        yield np.maximum(tile, 0, out=tile)

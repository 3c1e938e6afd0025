"""How large the alphas are: their mean square, and an interval for each. Not in the paper."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import erfcx, ndtr, stdtrit

from lqalpha._kernel.arrays import Bools, Floats, Ints, row_dot
from lqalpha._kernel.calibration import Blocks, Draws
from lqalpha._kernel.calibrations.robust.blocks import add_up, default_starts
from lqalpha._kernel.fitting.ragged import own_rows
from lqalpha._kernel.fitting.regression import Fit
from lqalpha._kernel.resampling.draws import scan
from lqalpha._kernel.resampling.multiple import POOLED_DRAWS

# A history of three blocks has this share of its pairs of periods in blocks that are not
# neighbours. A shorter one is too noisy to count in full.
_FEWEST_PAIRS = 2 / 9


def mean_square(fit: Fit) -> tuple[float, float, int]:
    """The mean squared alpha, its standard error, and that one's degrees of freedom.

    The square of an estimate is too large by its variance. The product of two estimates from
    blocks that are not neighbours is not. The standard error is a jackknife's, over the blocks.
    """
    starts, rows = default_starts(fit, long=True), own_rows(fit.observed, fit.basis)
    errors, shares = _block_errors(fit, starts)
    sums, count = errors + fit.alphas * shares, len(starts)
    apart = np.abs(np.subtract.outer(range(count), range(count))) > 1
    weights = 1 / np.maximum(np.sum(shares * (apart @ shares), axis=0), _FEWEST_PAIRS)
    products, pairs = sums * weights @ sums.T, shares * weights @ shares.T
    *units, last = np.eye(fit.basis.shape[1])
    constant = rows.values(last)
    for unit in units:  # Fitting the betas makes the blocks' errors slightly correlated.
        absorbed = add_up(rows.values(unit) * constant, starts) * fit.stderrs
        products += absorbed * weights @ absorbed.T
    products, pairs = np.sum(products * apart, axis=1), np.sum(pairs * apart, axis=1)
    left_out = (products.sum() - 2 * products) / (pairs.sum() - 2 * pairs)
    return products.sum() / pairs.sum(), np.sqrt((count - 1) * left_out.var()), count - 1


def root_mean_square(fit: Fit, level: float) -> Floats:
    """The root of that, then the ends of its interval.

    The variance of a square grows as the mean square plus half the alphas' sampling variance. So
    the interval is symmetric in the root of that sum, whose variance is constant.
    """
    estimate, stderr, dof = mean_square(fit)
    estimate, offset = max(estimate, 0), np.mean(fit.stderrs**2) / 2
    root = np.sqrt(estimate + offset)
    margin = stdtrit(dof, 1 - level / 2) * stderr / (2 * root)
    ends = np.maximum([root - margin, root + margin], 0) ** 2 - offset
    return np.sqrt(np.maximum([estimate, *ends], 0))


def shrunk_alphas(fit: Fit) -> Floats:
    """The mean of each alpha given its estimate, if alphas are normal about zero.

    Their variance is the mean square's posterior mean, given only that it is not negative. The
    estimate itself is often zero, which would wipe out even an alpha that is plainly real.
    """
    estimate, stderr, _ = mean_square(fit)
    variance = estimate + stderr * np.sqrt(2 / np.pi) / erfcx(-estimate / stderr / np.sqrt(2))
    return np.asarray(fit.alphas * variance / (variance + fit.stderrs**2))


def margins(draws: Draws, blocks: Blocks, seed: int, level: float) -> tuple[Floats, Floats]:
    """The half-widths of each alpha's own interval, and of intervals that hold all together."""
    fit = draws.fit
    # As in HC3 standard errors: fitting the betas shrinks a residual most where factors are wild.
    unfitted = np.maximum(1 - row_dot(fit.basis[:, :-1], fit.basis[:, :-1]), 1e-6)
    errors, shares = _block_errors(fit, blocks.starts, 1 / unfitted)
    errors /= fit.stderrs * np.sqrt(np.maximum(1 - shares, 1e-12))  # The alpha took that share.
    neighbours = np.sum(errors[1:] * errors[:-1] + shares[1:] * shares[:-1])
    inflation = (1 + 2 * max(neighbours / np.sum(errors**2), 0)) * (1 + blocks.inflations[0])
    stderrs = fit.stderrs * np.sqrt(inflation * (1 + blocks.asset_inflations))
    dof = np.count_nonzero(shares, axis=0) - 1
    own = np.linalg.norm(errors, axis=0) * stdtrit(np.maximum(dof, 1), 1 - level / 2)
    flipped = replace(draws, columns=errors, tiles=_sizes, n_draws=min(draws.n_draws, POOLED_DRAWS))
    maxima = scan(replace(flipped, side=0), (), seed)[0][1:, -1]
    # The flips take each standard error as known, so Student's t widens their critical value.
    tail = ndtr(-np.quantile(maxima, 1 - level, method="higher"))
    together = np.maximum(-stdtrit(fit.own_dof, max(tail, 1e-100)), own)
    unknown = np.where(dof > 0, 0, np.inf)  # One block says nothing of its own error.
    return stderrs * own + unknown, stderrs * together + unknown


def interval(alphas: Floats, margin: Floats, rejected: Bools, side: int) -> tuple[Floats, Floats]:
    """The ends, moved just far enough that they exclude zero exactly when the test rejects."""
    signs = side or np.copysign(1, alphas)
    size = signs * alphas
    short_of_zero = np.minimum(margin, size - 1e-9 * abs(size))
    inward = np.where(rejected, short_of_zero, np.maximum(margin, size))
    outward = np.full_like(size, np.inf) if side else np.maximum(margin, inward)
    ends = signs * np.array([size - inward, size + outward])
    return ends.min(axis=0), ends.max(axis=0)


def _block_errors(fit: Fit, starts: Ints, scales: Floats | float = 1) -> tuple[Floats, Floats]:
    """Each block's part (K, N) in an alpha, once that is taken out; and its weight in it."""
    constant = np.atleast_2d(fit.unit_constant)
    errors = add_up(constant * scales * fit.unit_residuals, starts)
    errors *= fit.stderrs * np.sqrt(fit.own_dof)
    return errors, np.broadcast_to(add_up(constant**2, starts), errors.shape)


def _sizes(signs: Floats, pieces: list[Floats]) -> Iterator[Floats]:
    return (np.abs(signs @ piece) for piece in pieces)

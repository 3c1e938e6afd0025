"""Measure the autocorrelation at longer lags, which no filter removed and no flip reproduces."""

import numpy as np

from lqalpha._kernel.arrays import Floats, row_norm
from lqalpha._kernel.calibration import Persistence
from lqalpha._kernel.calibrations.robust.constants import Constants
from lqalpha._kernel.calibrations.robust.residuals import Chunk
from lqalpha._kernel.fitting.regression import Fit


def measure(
    fit: Fit, views: list[Floats], chunks: list[Chunk], constants: Constants
) -> Persistence:
    """For each view, twice the sum of the assets' mean autocorrelations from lag 2 on.

    That is the share by which those lags raise the long-run variance. Alphas are taken out first,
    and the bias that this and the factors leave in independent errors is added back.
    """
    lags = max(round(constants.long_blocks * np.sqrt(fit.n_observed.mean())), 2)
    terms = np.zeros((len(views), fit.n_periods))
    for chunk in chunks:
        if not chunk.repeated:
            basis = [*chunk.factors.basis(), chunk.alpha]
            roots = np.sqrt(np.count_nonzero(chunk.observed, axis=1) - len(basis))[:, None]
            bias = sum(_lag_products(vector / roots, lags) for vector in basis) / len(roots)
        for total, view in zip(terms, views, strict=True):
            centred = chunk.centred(view)
            centred /= np.maximum(row_norm(centred), 1e-150)[:, None]
            total += _lag_products(centred, lags) + len(centred) * bias
    terms *= 2 / fit.n_assets
    # Assets are added first, so the standard error allows for any correlation between them.
    if_independent = 2 * np.sqrt((lags - 1) * np.mean(1 / fit.n_observed) / fit.n_assets)
    return Persistence(terms.sum(axis=1), row_norm(terms), if_independent)


def is_marked(found: Persistence, constants: Constants) -> bool:
    """Whether it calls for long blocks. Negative persistence makes short ones conservative."""
    outlying = np.abs(found.values) > constants.outlier * found.stderrs
    return bool(np.any(outlying | (found.values > constants.persistence_limit)))


def inflations(found: Persistence, mean_length: float, constants: Constants) -> Floats:
    """For each view, the share by which the sample's squares may exceed the draws' by chance."""
    excess = np.maximum(found.values - found.stderrs, 0)
    return np.asarray(excess * constants.inflation_periods / mean_length)


def asset_inflations(found: Persistence, fit: Fit, constants: Constants) -> Floats:
    """The same for each asset (N,), when it is judged alone.

    Funds and portfolios share a few long spells, such as a year of rising rates. A history that
    lacks one shows an alpha, and among many assets some history does.
    """
    shared_variance = found.stderrs[0] ** 2 - found.stderr_if_independent**2
    unknown = shared_variance > constants.persistence_limit**2
    return np.asarray(unknown * constants.asset_inflation_periods / fit.n_observed)


def stretched(squares: Floats, sums: Floats, shares: Floats, constants: Constants) -> Floats:
    """The sample's trimmed squares (N,), given the blocks' sums and weights (K, N).

    A correlation r between neighbouring blocks leaves a trimmed square's mean alone, but scales
    its deviations by 1 + 2 r. Filtering smoothed returns makes r negative. Correcting for that
    raises the rejection rate, so it is done only where r is clearly negative, and within a limit.
    """
    centred = sums - sums.sum(axis=0) * shares
    variances = np.sum(centred**2, axis=0)
    bias = shares[1:] * shares[:-1] / np.maximum(1 - np.sum(shares**2, axis=0), 1e-12)
    terms = np.sum(centred[1:] * centred[:-1] + bias * variances, axis=1)
    if terms.sum() >= -constants.negative_limit * np.linalg.norm(terms):
        return squares
    means = np.sum(sums**2, axis=0)
    spread = 1 + max(2 * terms.sum() / variances.sum(), -constants.persistence_limit)
    return np.asarray(np.maximum(means + (squares - means) / spread, 0))


def _lag_products(rows: Floats, lags: int) -> Floats:
    """Each period's value times the sum of those 2 to `lags` periods before, added over rows."""
    running, products = np.cumsum(rows, axis=1), np.zeros(rows.shape[1])
    products[2:] = np.einsum("it,it->t", rows[:, 2:], running[:, :-2])
    products[lags + 1 :] -= np.einsum("it,it->t", rows[:, lags + 1 :], running[:, : -lags - 1])
    return products

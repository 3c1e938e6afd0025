"""The returns less the factors' part, with the common autocorrelation and volatility taken out."""

from dataclasses import dataclass

import numpy as np

from lqalpha._kernel.arrays import Bools, Floats, row_dot, row_norm
from lqalpha._kernel.calibrations.robust.constants import Constants
from lqalpha._kernel.fitting.ragged import OwnRows, own_rows, quasi_difference
from lqalpha._kernel.fitting.regression import Fit

# Returns in one chunk of assets, few enough for its temporary arrays to stay in the cache.
CHUNK = 2**15


@dataclass(frozen=True)
class Chunk:
    """The weighted regression of some assets. With no gaps, one row stands for them all."""

    assets: slice
    factors: OwnRows  # Q: each asset's basis of the filtered factors over the volatility
    weights: Floats  # w, of length 1: its product with x is a multiple of the alpha
    alpha: Floats  # a, of length 1: what an alpha looks like in x, period by period
    repeated: bool  # whether those are the first chunk's, as they are when no asset has a gap

    def centred(self, values: Floats) -> Floats:
        """The chunk's rows of `values`, less their alphas."""
        rows = values[self.assets]
        return np.asarray(rows - row_dot(rows, self.alpha)[:, None] * self.alpha)

    @property
    def observed(self) -> Bools:
        """Which periods the assets have."""
        return self.factors.observed


@dataclass(frozen=True)
class Residuals:
    """What the later steps share. No flip of the periods' signs changes `volatility`."""

    values: Floats  # x, (N, T): rows of length 1, which keep their alphas; zeros in the gaps
    volatility: Floats  # (T,): the root of each period's variance d
    chunks: list[Chunk]


def weighted_residuals(fit: Fit, constants: Constants) -> Residuals:
    """Filter every asset alike, measure each period's variance, and fit the betas given it."""
    rho = _common_autocorrelation(fit, constants.max_autocorrelation)
    step, complete = max(1, CHUNK // fit.n_periods), len(fit.observed) == 1
    slices = [slice(start, start + step) for start in range(0, fit.n_assets, step)]
    values, intercepts = np.empty_like(fit.unit_residuals), []
    squares, dof = np.zeros((2, fit.n_periods))
    for assets in slices:
        if not (complete and assets.start):
            rows = own_rows(fit.observed[assets], fit.basis, rho)
            *factors, intercept = rows.basis()
            unexplained = rows.observed - sum(np.square(factor) for factor in factors)
        # No test depends on the betas or the scale, so these stand for the returns.
        alphas = fit.coordinates[assets, -1:] / fit.residual_norms[assets, None]
        returns = fit.unit_residuals[assets] + alphas * (fit.basis[:, -1] * rows.observed)
        filtered = rows.without_last().residuals(quasi_difference(returns, rho, rows.observed))
        filtered *= (np.sqrt(fit.n_observed[assets]) / row_norm(filtered))[:, None]
        squares += np.einsum("it,it->t", filtered, filtered)
        dof += np.broadcast_to(unexplained, filtered.shape).sum(axis=0)
        values[assets] = filtered
        intercepts.append(intercept)
    volatility, chunks = _volatility(squares, dof, constants.variance_floor), []
    for assets, weights in zip(slices, intercepts, strict=True):
        if not (complete and assets.start):
            rows = own_rows(fit.observed[assets], fit.basis[:, :-1], rho, 1 / volatility)
            alpha = _unit(rows.residuals(weights / volatility))
            weights[:] = _unit(weights * volatility)
        values[assets] = _unit(rows.residuals(values[assets] / volatility))
        chunks.append(Chunk(assets, rows, weights, alpha, complete and assets.start > 0))
    return Residuals(values, volatility, chunks)


def _unit(rows: Floats) -> Floats:
    return np.asarray(rows / row_norm(rows)[:, None])


def _common_autocorrelation(fit: Fit, limit: float) -> float:
    """The assets' mean first-order autocorrelation, by periods observed, less Kendall's bias."""
    weights = (fit.n_observed + 4) / fit.n_observed.sum()
    return float(np.clip(fit.lag_products(weights).sum(), -limit, limit))


def _volatility(squares: Floats, dof: Floats, floor: float) -> Floats:
    known = dof > 1e-6  # A dummy factor can fit a period exactly, and a period can be empty.
    variances = np.divide(squares, dof, out=np.zeros_like(dof), where=known)
    return np.asarray(np.sqrt((variances / variances[known].mean() + floor) / (1 + floor)))

"""From a fit to the statistics and p-values of all the tests."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import log_ndtr

from lqalpha._kernel import combination, correlation, moments, variance
from lqalpha._kernel.arrays import Floats, Ints
from lqalpha._kernel.draws import map_draws
from lqalpha._kernel.frequencies import low_frequency_fit
from lqalpha._kernel.norms import power_sums
from lqalpha._kernel.options import Options
from lqalpha._kernel.ranks import joint_pvalues
from lqalpha._kernel.regression import Fit


@dataclass(frozen=True)
class Outcome:
    """The tests of a panel or batch. The last axis follows `Options.labels`."""

    statistics: Floats
    pvalues: Floats
    sums: Floats | None = None  # asymptotic only: the centred sums Q_q
    covariance: Floats | None = None  # asymptotic only: their estimated covariance
    seeds: Ints | None = None  # resampled only: each panel's draws can be repeated from its seed


def run_tests(fit: Fit, options: Options, rng: np.random.Generator | None = None) -> Outcome:
    """Run all the tests. A resampled calibration takes one number from `rng` for each panel."""
    options.check_sample(fit.n_periods, fit.basis.shape[-1] - 1)
    if options.calibration == "asymptotic":
        return _asymptotic(fit, options)
    batch = fit.residual_norms.shape[:-1]
    seeds = np.random.default_rng(rng).integers(2**63, size=batch)
    statistics, pvalues = np.empty((2, *batch, len(options.labels)))
    for index in np.ndindex(batch):
        statistics[index], pvalues[index] = _resampled(fit.panel(index), options, int(seeds[index]))
    return Outcome(statistics, pvalues, seeds=seeds)


def tested_fit(fit: Fit, options: Options) -> Fit:
    """The regression whose t-statistics the calibration tests, for one panel."""
    if options.calibration == "low-frequency":
        return low_frequency_fit(fit, options.n_frequencies)
    return fit


def _asymptotic(fit: Fit, options: Options) -> Outcome:
    """The paper's Section 2."""
    cutoff = correlation.threshold(
        fit.n_assets, fit.dof, options.threshold_level, options.threshold_exponent
    )
    exact = options.variance == "exact"
    covariance = variance.estimate(
        fit.unit_residuals, options.computed_orders, fit.dof, cutoff, exact=exact
    )
    return from_squares(fit.tstats**2, fit.dof, covariance, options)


def from_squares(squares: Floats, dof: int, covariance: Floats, options: Options) -> Outcome:
    """The asymptotic tests, given the t² (..., N) and B_N over `options.computed_orders`."""
    orders, n_assets = options.computed_orders, squares.shape[-1]
    centres = np.array([float(moments.student_moment(order, dof)) for order in orders])
    sums = (power_sums(squares, orders) - n_assets * centres) / np.sqrt(n_assets)
    standardised = sums / np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    maximum = combination.centred_maximum(squares.max(axis=-1, keepdims=True), n_assets)

    maximum_upper, maximum_lower = combination.gumbel_log_tails(maximum)
    log_upper = np.concatenate([log_ndtr(-standardised), maximum_upper], axis=-1)
    log_lower = np.concatenate([log_ndtr(standardised), maximum_lower], axis=-1)
    pvalues = np.exp(log_upper)
    smaller = np.minimum(pvalues[..., :1], pvalues[..., -1:])
    shown = slice(len(orders) - len(options.orders), None)
    cauchy, cauchy_pvalue = combination.cauchy(log_upper[..., shown], log_lower[..., shown])
    return Outcome(
        np.concatenate([standardised[..., shown], maximum, smaller, cauchy[..., None]], axis=-1),
        np.concatenate(
            [pvalues[..., shown], combination.minimum_pvalue(smaller), cauchy_pvalue[..., None]],
            axis=-1,
        ),
        sums[..., shown],
        covariance[..., shown, shown],
    )


def _resampled(fit: Fit, options: Options, seed: int) -> tuple[Floats, Floats]:
    """Rank one panel's norms among their draws. The statistics are the power means of |t|."""
    fit = tested_fit(fit, options)
    orders = options.computed_orders
    norms = np.empty((options.n_resamples + 1, len(orders) + 1))
    norms[0] = _norms(orders, [fit.tstats[None] ** 2 / fit.dof])[0]
    filled = 1
    for block in map_draws(
        partial(_norms, orders),
        fit,
        flip_signs=options.calibration == "sign-flip",
        n_resamples=options.n_resamples,
        seed=seed,
    ):
        norms[filled : filled + len(block)] = block
        filled += len(block)
    n_hidden = len(orders) - len(options.orders)
    combined, pvalues = joint_pvalues(norms, n_hidden)
    means = np.append((norms[0, :-1] / fit.n_assets) ** (2 / np.array(orders)), norms[0, -1])
    return np.append(np.sqrt(fit.dof * means[n_hidden:]), combined), pvalues


def _norms(orders: tuple[int, ...], tiles: Iterable[Floats]) -> Floats:
    """The power sums and the maximum of each draw, over all its tiles of assets."""
    sums, maxima = zip(
        *((power_sums(tile, orders), tile.max(axis=-1)) for tile in tiles), strict=True
    )
    return np.column_stack([sum(sums), np.max(maxima, axis=0)])

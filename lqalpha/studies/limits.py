"""The paper's limit theorems in finite samples, on designs whose correlations are known.

Assets come in blocks, with one correlation inside each block and none between blocks. A signal
is the paper's delta_i = sqrt(w_T) alpha_i / sigma_i: an alpha in units of its standard error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lqalpha._kernel import pipeline
from lqalpha._kernel.arrays import Floats
from lqalpha._kernel.calibration import Outcome
from lqalpha._kernel.calibrations.asymptotic import from_squares
from lqalpha._kernel.fitting import regression
from lqalpha._kernel.options import Options, Seed, choice, whole_number
from lqalpha._kernel.paper.variance import first_order_matrix
from lqalpha.studies._batches import in_batches

__all__ = ["Replications", "from_panels", "from_tstatistics", "paper_covariance", "true_covariance"]

_PAPER = Options()
_SUMS = list(_PAPER.labels[:3])
# Each has mean 0 and variance 1. "skewed" takes two values, so it is sub-Gaussian, as the paper
# assumes, with skewness 1.15. "t8" is in the paper's simulations but outside its assumptions.
_ERRORS: dict[str, Callable[[np.random.Generator, tuple[int, ...]], Floats]] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "skewed": lambda rng, shape: (4.0 * (rng.random(shape) < 0.25) - 1) / np.sqrt(3),
    "t8": lambda rng, shape: rng.standard_t(8, shape) * np.sqrt(6 / 8),
}


@dataclass(frozen=True)
class Replications:
    """The tests of many simulated samples, a row for each."""

    statistics: pd.DataFrame
    pvalues: pd.DataFrame
    sums: pd.DataFrame  # Q_2, Q_4 and Q_6, before they are standardised
    covariances: Floats  # (replications, 3, 3): the matrix B that standardised them


def paper_covariance(dof: int, *, correlation: float = 0.0) -> pd.DataFrame:
    """The paper's matrix B_N for assets in pairs with that correlation, whatever N is.

    It is right to first order in 1 / dof on its diagonal, and so is not the exact covariance.
    """
    kappas = 1 + _correlation(correlation) ** np.array([2.0, 4.0, 6.0, 8.0])
    matrix = first_order_matrix(_PAPER.orders, whole_number("dof", dof, 1), kappas)
    return pd.DataFrame(matrix, index=_SUMS, columns=_SUMS)


true_covariance = paper_covariance  # the name in release 1.0.0


def from_panels(
    n_periods: int,
    n_assets: int,
    *,
    n_factors: int = 3,
    alphas: ArrayLike = 0.0,
    correlation: float = 0.0,
    block_size: int = 2,
    errors: str = "normal",
    variance: str = "first-order",
    n_replications: int = 1000,
    rng: Seed = None,
    n_jobs: int = 1,
) -> Replications:
    """Simulate panels of returns and test them exactly as `alpha_test` would.

    Errors have variance 1 and are "normal", "skewed" or "t8"; factors are standard normal.
    """
    options = Options(variance=variance)
    block_size = whole_number("block_size", block_size, 1)
    r = _check_design(n_periods, n_assets, n_factors, correlation, block_size, n_replications)
    choice("errors", errors, tuple(_ERRORS))
    means = _by_asset("alphas", alphas, n_assets)[:, None]

    def draw(size: int, stream: np.random.Generator) -> Floats:
        factors = stream.standard_normal((size, n_periods, n_factors))
        returns = _ERRORS[errors](stream, (size, n_assets, n_periods))
        if r:  # multiply by the symmetric square root of the correlation matrix, as the paper does
            blocks = returns.reshape(size, -1, block_size, n_periods)
            common = blocks.mean(axis=2, keepdims=True)
            blocks *= np.sqrt(1 - r)
            blocks += (np.sqrt(1 + (block_size - 1) * r) - np.sqrt(1 - r)) * common
        returns += means
        return _as_rows(pipeline.run_tests(regression.fit(returns.mT, factors), options))

    return _from_rows(in_batches(draw, n_replications, n_assets * n_periods, rng, n_jobs))


def from_tstatistics(
    n_periods: int,
    n_assets: int,
    *,
    n_factors: int = 3,
    signals: ArrayLike = 0.0,
    correlation: float = 0.0,
    n_replications: int = 1000,
    rng: Seed = None,
    n_jobs: int = 1,
) -> Replications:
    """Draw t-statistics from their exact Gaussian law, and test with B_N at the true correlation.

    Assets are in pairs. The cost does not depend on T, so this reaches samples that panels cannot.
    """
    r = _check_design(n_periods, n_assets, n_factors, correlation, 2, n_replications)
    shifts, dof = _by_asset("signals", signals, n_assets), n_periods - n_factors - 1
    covariance = paper_covariance(dof, correlation=r).to_numpy()

    def draw(size: int, stream: np.random.Generator) -> Floats:
        numerators = stream.standard_normal((size, n_assets))
        residual = stream.chisquare(dof, (size, n_assets))
        if r:
            own = np.sqrt(1 - r**2)
            numerators[:, 1::2] = r * numerators[:, ::2] + own * numerators[:, 1::2]
            # Split the second asset's own residual into its part along the first's and the rest.
            length = own * np.sqrt(residual[:, 1::2])
            along = stream.standard_normal(length.shape)
            cosine = along / np.sqrt(along**2 + stream.chisquare(dof - 1, length.shape))
            shared = r * np.sqrt(residual[:, ::2])
            residual[:, 1::2] = shared**2 + 2 * shared * length * cosine + length**2
        squares = dof * (numerators + shifts) ** 2 / residual
        return _as_rows(from_squares(squares, dof, covariance, _PAPER))

    return _from_rows(in_batches(draw, n_replications, 2 * n_assets, rng, n_jobs))


def _as_rows(outcome: Outcome) -> Floats:
    assert outcome.sums is not None and outcome.covariance is not None
    covariances = np.broadcast_to(outcome.covariance, (len(outcome.sums), 3, 3)).reshape(-1, 9)
    return np.hstack([outcome.statistics, outcome.pvalues, outcome.sums, covariances])


def _from_rows(rows: Floats) -> Replications:
    statistics, pvalues, sums, covariances = np.split(rows, [6, 12, 15], axis=1)
    return Replications(
        pd.DataFrame(statistics, columns=list(_PAPER.labels)),
        pd.DataFrame(pvalues, columns=list(_PAPER.labels)),
        pd.DataFrame(sums, columns=_SUMS),
        covariances.reshape(-1, 3, 3),
    )


def _check_design(
    n_periods: int, n_assets: int, n_factors: int, r: float, block_size: int, n_replications: int
) -> float:
    """Refuse a design that cannot be simulated; return its correlation."""
    whole_number("n_replications", n_replications, 1)
    whole_number("n_assets", n_assets, 2)
    n_periods = whole_number("n_periods", n_periods, 1)
    _PAPER.check_sample(n_periods, whole_number("n_factors", n_factors, 1))
    if _correlation(r) and n_assets % block_size:
        raise ValueError(
            f"Correlated assets come in blocks of {block_size}, so n_assets must be a multiple "
            f"of that; got {n_assets}."
        )
    return float(r)


def _correlation(value: object) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < 1:
        raise ValueError(f"correlation must be at least 0 and below 1; got {value!r}.")
    return float(value)


def _by_asset(name: str, values: ArrayLike, n_assets: int) -> Floats:
    numbers = np.asarray(values, dtype=float)
    if numbers.shape not in ((), (n_assets,)) or not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be one finite number, or one for each of {n_assets} assets.")
    return np.broadcast_to(numbers, n_assets)

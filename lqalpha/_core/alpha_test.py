"""The library's front door."""

from collections.abc import Iterable
from typing import TypeAlias, cast

import numpy as np

from lqalpha._core.panel import Table, align
from lqalpha._core.result import AlphaTestResult
from lqalpha._core.sample import testable_sample
from lqalpha._kernel.options import Options
from lqalpha._kernel.pipeline import run_tests

Seed: TypeAlias = "int | np.random.Generator | np.random.SeedSequence | None"


def alpha_test(
    excess_returns: Table,
    factors: Table,
    *,
    orders: Iterable[int] = (2, 4, 6),
    calibration: str = "asymptotic",
    n_resamples: int = 9999,
    rng: Seed = None,
    variance: str = "first-order",
    threshold_level: float = 0.05,
    threshold_exponent: float = 1.0,
    n_frequencies: int | None = None,
) -> AlphaTestResult:
    """Test whether every asset's alpha is zero, with the L_q tests of Zhao, Ma and Feng.

    Args:
        excess_returns: A row for each period and a column for each asset, in excess of the
            risk-free rate. Assets with gaps or no residual variance are left out and listed.
        factors: A column for each traded factor, and no constant. Two pandas objects are aligned
            by date, in any row order; an array is paired by position.
        orders: The even orders q. CC combines them with Linf; minP always combines L2 and Linf.
        calibration: "asymptotic" is the paper's, for weakly correlated residuals. "rotation" is
            exact for Gaussian errors with any correlation. "sign-flip" also tolerates heavy tails
            and changing volatility, and suits most real returns. "low-frequency" tolerates serial
            dependence, at a cost in power.
        n_resamples: The number of draws B of the last three. No p-value is below 1 / (B + 1).
        rng: A seed or a NumPy generator for the draws.
        variance: "first-order" is the paper's, with its 1/v term. "exact" is the Gaussian
            variance that it expands, which exists when T - p - 1 > 2q.
        threshold_level: The paper's zeta. The asymptotic variance ignores residual correlations
            that are not significant at the level zeta / N^varrho.
        threshold_exponent: The paper's varrho.
        n_frequencies: The K of "low-frequency". The default is T / (3 N^(1/4)), at least p + 3.

    Raises:
        ValueError: If the input cannot be tested. The message names the asset, factor or date.

    Examples:
        Three of 500 assets have an alpha, and there are only 120 periods:

        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> market = rng.normal(0.005, 0.04, size=(120, 1))
        >>> returns = market + rng.normal(0, 0.05, size=(120, 500))
        >>> returns[:, :3] += 0.03
        >>> result = alpha_test(returns, market)
        >>> bool(result.pvalues["CC"] < 0.001)
        True
        >>> sorted(result.asset_table().query("pvalue_fwer < 0.01").index.tolist())
        [0, 1, 2]
    """
    options = Options(
        cast("tuple[int, ...]", orders),  # Options checks and converts any iterable
        calibration,
        n_resamples,
        variance,
        threshold_level,
        threshold_exponent,
        n_frequencies,
    )
    sample = testable_sample(align(excess_returns, factors))
    unused = rng is None and options.calibration == "asymptotic"  # so ask the system for no seed
    outcome = run_tests(sample.fit, options, None if unused else generator(rng))
    return AlphaTestResult(sample, options, outcome)


def generator(rng: Seed) -> np.random.Generator:
    """The `rng` argument as a generator."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"rng must be a whole number from 0 up, a NumPy Generator or None; got {rng!r}."
        ) from error

"""The robust calibration on real portfolios, funds and stocks: size and power side by side."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from lqalpha import AlphaTestResult, alpha_test
from lqalpha._kernel.arrays import Floats
from lqalpha.simulation._own_generator import PanelGenerator
from validation import panels
from validation.row import N_RESAMPLES, Row, means

N_REPLICATIONS = 2000
# The share of a panel's own alphas that the column "power" adds.
SHARE = 0.6
# Eight points under the power of the simplest hedge: fixed blocks of 0.9 sqrt(n) alone.
POWER_AIMS = dict(zip(panels.TEN, (54, 17, 6, 48, 50, 75, 90, 85, 37, 63), strict=True))


def robust_test(
    returns: Floats, factors: Floats, rng: np.random.Generator, hedge: bool = True
) -> AlphaTestResult:
    """The test as every check runs it."""
    return alpha_test(
        returns, factors, calibration="robust", n_resamples=N_RESAMPLES, rng=rng, hedge=hedge
    )


def _rejects(market: PanelGenerator, rng: np.random.Generator) -> list[float]:
    return [robust_test(*market(rng), rng).pvalues["CC"] <= 0.05]


def _warns(market: PanelGenerator, rng: np.random.Generator) -> list[float]:
    result = robust_test(*market(rng), rng)
    rejects, warns = result.pvalues["CC"] <= 0.05, result.diagnostics.warning is not None
    return [rejects, warns, rejects and not warns]


def _row(name: str, panel: panels.RealPanel, n: int, seed: int) -> Row:
    null, warned, _ = means(partial(_warns, panel.signs()), n, seed)
    (runs,), (power,) = (
        means(partial(_rejects, market), n, seed) for market in (panel.runs(), panel.signs(SHARE))
    )
    figures = 100 * pd.Series({"null": null, "warned": warned, "runs": runs, "power": power})
    aims = {"null": (3.5, 7), "warned": (0, 20), "runs": (0, 12)}
    return Row(name, figures, aims | {"power": (POWER_AIMS.get(name, 0), 100)})


def real_panels(n: int, seed: int) -> Iterator[Row]:
    """CC's size with a sign for each month and for each run of 24, and its power."""
    return (_row(name, panels.real(name), n, seed) for name in panels.TEN)


def held_out_panels(n: int, seed: int) -> Iterator[Row]:
    """The same on panels that chose no constant."""
    return (_row(name, panel, n, seed) for name, panel in panels.held_out().items())


def resampled_years(n: int, seed: int) -> Iterator[Row]:
    """CC's size on years drawn with replacement, which it warns of, and on distinct years."""
    for name in panels.TEN:
        panel = panels.real(name)
        size, _, unwarned = means(partial(_warns, panel.years()), n, seed)
        (distinct,) = means(partial(_rejects, panel.distinct_years()), n // 2, seed)
        figures = 100 * pd.Series({"size": size, "with no warning": unwarned, "distinct": distinct})
        aims = {"size": (0.0, 15.0), "with no warning": (0, 10), "distinct": (0, 15)}
        yield Row(name, figures, aims, stated=aims | {"size": (0, 35)})


def shifted_samples(n: int, seed: int) -> Iterator[Row]:
    """The factor by which CC's p-value moves when a real sample of 120 months moves by one."""
    for name in ("25 size and value", "49 industries", "S&P 500"):
        panel, figures = panels.real(name), {}
        for calibration in ("robust", "sign-flip"):
            test = partial(alpha_test, factors=panel.factors, calibration=calibration, rng=seed)
            samples = (panel.returns.iloc[-120 - shift :].iloc[:120] for shift in range(150))
            moves = np.exp(np.abs(np.diff([np.log(test(y).pvalues["CC"]) for y in samples])))
            figures[f"{calibration}, median"] = np.median(moves)
            figures[f"{calibration}, 90%"] = np.quantile(moves, 0.9)
        yield Row(name, pd.Series(figures), None)


CHECKS = (real_panels, held_out_panels, resampled_years, shifted_samples)

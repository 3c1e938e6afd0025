"""What each step of the robust calibration is worth: CC's size and power with that step off."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from types import ModuleType
from unittest.mock import patch

import numpy as np
import pandas as pd

from lqalpha._kernel.arrays import Floats
from lqalpha._kernel.calibrations import robust
from lqalpha._kernel.calibrations.robust import flips, hedge, residuals, whitening
from lqalpha._kernel.calibrations.robust.constants import CONSTANTS
from lqalpha._kernel.calibrations.robust.flips import factors_share
from lqalpha._kernel.fitting.usable import fit_usable
from lqalpha._kernel.options import Options
from lqalpha._kernel.resampling.draws import rank
from lqalpha._kernel.resampling.multiple import step_down
from lqalpha.simulation._own_generator import PanelGenerator
from lqalpha.studies import nulls
from validation import markets, panels
from validation.portfolios import SHARE
from validation.row import N_RESAMPLES, Row, means

N_REPLICATIONS = 300
_OPTIONS = Options(calibration="robust", n_resamples=N_RESAMPLES)
_HUGE = 1e9
# A step is turned off by a value of its constant, or by a stand-in for its function.
_WITHOUT: dict[str, dict[str, float] | tuple[ModuleType, str, Callable[..., object]]] = {
    "nothing": {},
    "the common filter": (residuals, "_common_autocorrelation", lambda *_: 0.0),
    "the periods' variances": (residuals, "_volatility", lambda d, *_: np.ones_like(d)),
    "the hedge": (hedge, "hedged", lambda fit, found, _: (found.values.copy(), 0)),
    "the own filter": (whitening, "whiten", lambda *_: None),
    "the persistence limit": {"persistence_limit": _HUGE},
    "short blocks": {"short_blocks": CONSTANTS.long_blocks},
    "the fourth root": {"scale_power": 2},
    "the scale's ceiling": {"max_scale": _HUGE},
    "the variance's cap": {"max_draw_variance": _HUGE},
    "trimming": {"max_smoothness": -_HUGE},
    "the factors' share": (
        flips,
        "factors_share",
        lambda sums, *rest: factors_share(0 * sums, *rest),
    ),
    "the stretch": {"negative_limit": _HUGE},
    "the variance inflation": {"inflation_periods": 0},
    "the table's inflation": {"asset_inflation_periods": 0},
}


def _rejections(market: PanelGenerator, of_table: bool, rng: np.random.Generator) -> list[float]:
    """Whether CC rejects, or else the asset table names any asset, without each step."""
    returns, factors = map(np.asarray, market(rng))
    fit, _ = fit_usable(returns, factors, min_periods=36 if of_table else 24)
    seed, pvalues = int(rng.integers(2**63)), []
    for change in _WITHOUT.values():
        if isinstance(change, dict):
            draws = robust.draws(fit, _OPTIONS, replace(CONSTANTS, **change))  # type: ignore[arg-type]
        else:
            with patch.object(*change):
                draws = robust.draws(fit, _OPTIONS)
        outcome = rank(draws, _OPTIONS, seed)
        table = step_down(draws, seed, outcome.counts)[0]
        pvalues.append(table.min() if of_table else outcome.pvalues[-1])
    return [pvalue <= 0.05 for pvalue in pvalues]


def _five_factors(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Gaussian errors in 200 assets, over 60 periods."""
    return rng.normal(size=(60, 200)), rng.normal(0.1, 1, (60, 5))


def _one_huge_alpha(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """t = 20 in one of 100 assets, over 24 periods."""
    return rng.normal(size=(24, 100)) + 4 * np.eye(100)[0], rng.normal(0.1, 1, (24, 1))


def _masked(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """t = 5 in one of 300 assets, beside one with a huge alpha and 36 of the 600 periods."""
    returns = rng.normal(size=(600, 300))
    returns[:, :2] += [20, 5 / np.sqrt(600)]
    returns[:-36, 0] = np.nan
    return returns, rng.normal(0.1, 1, (600, 1))


def ablation(n: int, seed: int) -> Iterator[Row]:
    """Seven sizes, then four powers, without each step. The whole method is judged."""
    made_up = nulls.made_up(120, 200)
    sizes = {name: made_up[name] for name in ("AR by asset", "Smoothed", "Exponential")}
    sizes["Volatility"] = made_up["Volatility follows the factor"]
    sizes["Five factors"] = _five_factors
    sizes["Anomalies, runs"] = panels.real("Anomalies").runs()
    sizes["Table"] = markets.persistent()["ETFs, resampled years"]
    powers = {
        "Ten alphas": markets.with_alphas(made_up["Gaussian"], 10),
        "25 portfolios": panels.real("25 size and value").signs(SHARE),
        "T = 24": _one_huge_alpha,
        "Short history": _masked,
    }
    columns = {
        name: means(partial(_rejections, m, name == "Table"), n, seed)
        for name, m in (sizes | powers).items()
    }
    aims = dict.fromkeys(sizes, (0.0, 12.0)) | dict.fromkeys(powers, (45.0, 100.0))
    for step, figures in (100 * pd.DataFrame(columns, list(_WITHOUT))).iterrows():
        yield Row(f"Without {step}", figures, aims if step == "nothing" else None)


CHECKS = (ablation,)

"""The paper's four size tables: simulate them, and judge how well they agree with the print."""

import os
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from lqalpha._kernel.arrays import Floats
from lqalpha._kernel.options import Options, Seed, generator, whole_number
from lqalpha._kernel.paper import combination
from lqalpha.simulation import Design, _factors
from lqalpha.simulation._engine import Execution, finished_blocks
from lqalpha.simulation._streams import draw_seed
from lqalpha.simulation._study import Study
from lqalpha.studies import published

__all__ = ["agreement", "compare", "negative_variance_chance", "shared_noise", "simulate"]

_LEVEL = 0.05
_CELL = ["errors", "spatial", "n_periods", "latent_strength", "n_assets"]
# The paper's cells appear to share draws within such a group, and not between groups.
_GROUP = ["errors", "n_periods", "n_assets"]
# The variance of the error made by printing a rate to a tenth of a point.
_ROUNDING = 0.001**2 / 12
# A mean difference under 0.3 points is too small to matter to a reader of the tables.
NEGLIGIBLE = 0.003
# The scatter would be 1.5 at our default if the paper used 1,000 replications rather than 2,000.
_MAX_SCATTER = 2
# By chance, one of 540 cells has a p-value this small in about one study in a hundred.
_OUTLIER = 2e-5


def _two_way_cauchy(pvalues: Floats) -> Floats:
    pair = pvalues[:, [0, 3]]
    with np.errstate(divide="ignore"):
        return combination.cauchy(np.log(pair), np.log1p(-pair))[1]


# Ways to make one p-value from a panel's six, which are in the order L2 L4 L6 Linf minP CC.
_MIN_P_RULES: dict[str, Callable[[Floats], Floats]] = {
    "independence": lambda p: p[:, 4],
    "Bonferroni": lambda p: 2 * np.minimum(p[:, 0], p[:, 3]),
    "uncorrected": lambda p: np.minimum(p[:, 0], p[:, 3]),
    "Fisher": lambda p: stats.chi2.sf(-2 * np.log(p[:, 0] * p[:, 3]), 4),
    "two-way Cauchy": _two_way_cauchy,
    "four norms as four": lambda p: 1 - (1 - p[:, :4].min(axis=1)) ** 4,
    "four norms as two": lambda p: 1 - (1 - p[:, :4].min(axis=1)) ** 2,
}


class Sizes(NamedTuple):
    """Rejection rates at the 5% level, with a row for each cell and test, or cell and rule."""

    tests: pd.DataFrame
    min_p_rules: pd.DataFrame


def simulate(
    n_replications: int = 2000,
    *,
    rng: Seed = None,
    n_jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Sizes:
    """The sizes of the six tests, and of seven readings of minP, in the paper's 108 designs.

    Each design has its own draws. The arguments are those of `simulation.rejection_rates`.
    """
    execution = Execution(n_jobs, scheduler, checkpoint)
    execution.check_resumable(rng)
    cells = published.size_tables()[["table", *_CELL]].drop_duplicates(ignore_index=True)
    seeds, options = generator(rng), Options()
    studies: dict[Hashable, Study] = {
        position: Study(Design(**{name: cell[name] for name in _CELL}), draw_seed(seeds), options)
        for position, cell in enumerate(cells.to_dict("records"))
    }
    counts = {position: np.zeros(len(options.labels) + len(_MIN_P_RULES)) for position in studies}
    for position, _, pvalues in finished_blocks(studies, n_replications, execution):
        others = [rule(pvalues) for rule in _MIN_P_RULES.values()]
        counts[position] += (np.column_stack([pvalues, *others]) <= _LEVEL).sum(axis=0)

    def tidy(names: pd.DataFrame, rejections: Floats) -> pd.DataFrame:
        rate = rejections.ravel() / n_replications
        stderr = np.sqrt(rate * (1 - rate) / n_replications)
        rows = cells.merge(names, how="cross")
        return rows.assign(rate=rate, stderr=stderr, n_replications=n_replications)

    of_tests, of_rules = np.hsplit(np.array(list(counts.values())), [len(options.labels)])
    return Sizes(
        tidy(pd.DataFrame({"test": options.labels}), of_tests),
        tidy(pd.DataFrame({"test": "minP", "rule": list(_MIN_P_RULES)}), of_rules),
    )


def compare(sizes: pd.DataFrame, *, paper_replications: int = 2000) -> pd.DataFrame:
    """Add the `published` rate, our `difference` from it, its `z` and its `pvalue`.

    `z` divides the difference by its standard error, which counts the Monte Carlo error of both
    studies and the paper's rounding. `pvalue` is from Fisher's exact test, which stays right far
    into the tail. The paper does not give its number of replications, so it has to be supposed.
    """
    theirs = whole_number("paper_replications", paper_replications, 1)
    printed = published.size_tables().rename(columns={"rate": "published"})
    rows = sizes.merge(printed, on=["table", *_CELL, "test"], how="left", validate="many_to_one")
    if rows["published"].isna().any():
        raise ValueError("Some rows of sizes have a design or a test that the paper does not.")
    ours = rows["n_replications"]
    our_count, their_count = (ours * rows["rate"]).round(), (theirs * rows["published"]).round()
    pooled = (our_count + their_count) / (ours + theirs)
    variance = pooled * (1 - pooled) * (1 / ours + 1 / theirs) + _ROUNDING
    law = (ours + theirs, our_count + their_count, ours)
    tail = np.minimum(stats.hypergeom.cdf(our_count, *law), stats.hypergeom.sf(our_count - 1, *law))
    difference = rows["rate"] - rows["published"]
    return rows.assign(
        difference=difference, z=difference / np.sqrt(variance), pvalue=np.minimum(2 * tail, 1)
    )


def agreement(comparison: pd.DataFrame, *, by: str = "test") -> pd.DataFrame:
    """For each value of `by`: the mean `difference`, and the `scatter`, the mean of z².

    The scatter is 1 when Monte Carlo error explains the differences. Both standard errors come
    from the spread between groups of cells with one error law, T and N, so they allow for any
    sharing of draws within a group. A row `agrees` unless its mean difference is over 0.3 points
    by three standard errors, its scatter is over 2, or a cell's p-value is under 1 in 50,000.
    """
    rows = comparison.assign(scatter=comparison["z"] ** 2)
    means = rows.groupby([by, *_GROUP], sort=False)[["difference", "scatter"]].mean()
    groups = means.groupby(by, sort=False)
    summary = groups.mean().join(groups.sem().add_suffix("_stderr"))
    summary["agrees"] = (
        (summary["difference"].abs() <= NEGLIGIBLE + 3 * summary["difference_stderr"])
        & (summary["scatter"] <= _MAX_SCATTER)
        & (rows.groupby(by, sort=False)["pvalue"].min() >= _OUTLIER)
    )
    return summary[["difference", "difference_stderr", "scatter", "scatter_stderr", "agrees"]]


def shared_noise(comparison: pd.DataFrame) -> pd.DataFrame:
    """The correlation of a test's z between two cells of one group, and between two error laws.

    Our cells are independent, so a correlation points to draws shared by the paper's cells.
    """
    centred = comparison["z"] - comparison.groupby("test")["z"].transform("mean")
    rows = comparison.assign(z=centred / centred.std())
    cells = rows.set_index([*_CELL, "test"])["z"].unstack(["spatial", "latent_strength"])
    width = cells.shape[1]
    within = (cells.sum(axis=1) ** 2 - (cells**2).sum(axis=1)) / (width * (width - 1))
    across = cells.mean(axis=1).unstack("errors").prod(axis=1)
    products = {
        "same T, N and error law": within.groupby(_GROUP).mean(),
        "same T and N, other error law": across.groupby(_GROUP[1:]).mean(),
    }
    return pd.DataFrame(
        [(means.mean(), means.sem()) for means in products.values()],
        index=pd.Index(products, name="pairs of cells"),
        columns=["correlation", "stderr"],
    )


def negative_variance_chance(n_periods: int) -> float:
    """The chance that the third factor's GARCH variance, with no floor, turns negative in a panel.

    That is too rare to count cheaply, so the law of the variance is carried forward on a grid.
    """
    persistence, feedback = _factors.VARIANCE_PERSISTENCE[2], _factors.SHOCK_FEEDBACK[2]
    intercept = _factors.SHOCK_VARIANCE[2] * (1 - persistence - feedback)
    edges = np.append(np.linspace(0, 60, 601), np.inf)
    # The middle of each bin, and last the variance of the first period, which is not random.
    states = np.append(edges[:-1] + edges[1] / 2, intercept + persistence)[:, None]
    # The next variance is intercept + (persistence + feedback xi²) h.
    needed = ((edges - intercept) / states - persistence) / feedback
    above = 2 * stats.norm.sf(np.sqrt(np.maximum(needed, 0)))
    moves, negative = -np.diff(above), 1 - above[:, 0]
    law, chance = moves[-1], negative[-1]
    for _ in range(_factors.BURN_IN + whole_number("n_periods", n_periods, 1) - 2):
        law, chance = law @ moves[:-1], chance + law @ negative[:-1]
    return float(chance)

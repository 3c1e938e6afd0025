import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from lqalpha.simulation import Design, simulate_pvalues
from lqalpha.studies import power_curves

TESTS = ["L2", "L4", "L6", "Linf", "minP", "CC"]


@pytest.fixture(scope="module")
def pvalues():
    return power_curves.simulate(Design(30, 60, errors="t8"), 400, rng=0)


def test_the_pvalues_are_those_of_each_design_simulated_alone(pvalues):
    alone = Design(30, 60, errors="t8", latent_strength=0.25, n_nonzero=7)
    np.testing.assert_allclose(pvalues.loc[0.25, 7], simulate_pvalues(alone, 400, rng=0), rtol=1e-9)
    assert power_curves.regions(pvalues) == {
        "sparse": [1, 2, 3],
        "moderate": [5],
        "dense": [30, 50, 60],
    }


def test_raw_and_adjusted_power_are_counts_of_rejections(pvalues):
    curves = power_curves.curves(pvalues, level=0.1)
    null, alternative = pvalues.loc[0.5, 0], pvalues.loc[0.5, 10]
    raw = curves.xs(("raw", 0.5, 10))
    np.testing.assert_allclose(raw["power"], (alternative <= 0.1).mean())
    np.testing.assert_allclose(raw["stderr"] ** 2, raw["power"] * (1 - raw["power"]) / 400)
    adjusted = curves["power"].xs(("size-adjusted", 0.5))
    np.testing.assert_allclose(adjusted[0], 0.1)
    np.testing.assert_allclose(adjusted[10], (alternative < null.quantile(0.1)).mean())


def test_rankings_are_paired_differences(pvalues):
    rankings = power_curves.rankings(pvalues).xs(("raw", 0.5), level=["kind", "latent_strength"])
    rejected = (pvalues <= 0.05).astype(float)
    dense = sum(rejected.loc[0.5, n] for n in (30, 50, 60)) / 3
    lead = dense["minP"] - dense["CC"]
    row = rankings.loc["dense: minP beats CC"]
    assert [row["difference"], row["stderr"]] == pytest.approx([lead.mean(), lead.sem(ddof=0)])

    power = rejected.drop(0, level="n_nonzero").groupby(["latent_strength", "n_nonzero"]).mean()
    now, before = power.loc[0.5], power.loc[0.0]
    worst, sparse = now.rsub(now.max(axis=1), axis=0).max(), now.loc[[1, 2, 3]].mean()
    leads = [table.to_numpy()[:, :, None] - table.to_numpy()[:, None] for table in (before, now)]
    expected = {
        "sparse: L6 and Linf beat L2 and L4": sparse[2:4].min() - sparse[:2].max(),
        "overall: L4 is the safest norm": worst[["L2", "L6", "Linf"]].min() - worst["L4"],
        "latent factor: the loss of power is modest": (now - before).mean().min(),
        "latent factor: no clear lead is reversed": leads[1][leads[0] > 0.02].min(),
    }
    assert rankings["difference"][list(expected)].to_dict() == pytest.approx(expected)


def test_the_standard_error_of_an_adjusted_difference_is_its_spread_over_studies():
    rng, counts, n = np.random.default_rng(1), [0, 50], 1000
    index = pd.MultiIndex.from_product(
        [(0.0, 0.25, 0.5), counts, range(n)], names=["latent_strength", "n_nonzero", "replication"]
    )
    found = []
    for _ in range(100):
        noise = 0.8 * rng.normal(size=(3, 1, n, 1)) + 0.6 * rng.normal(size=(3, 1, n, 6))
        z = noise + np.array([0, 2.0])[:, None, None]
        table = pd.DataFrame(ndtr(-z).reshape(-1, 6), index, TESTS)
        for scores in power_curves._scores(table, "size-adjusted", 0.05).values():
            found.append(power_curves._estimate(scores.lead(("minP",), ("CC",), "dense")))
    differences, stderrs = np.transpose(found)
    assert stderrs.mean() == pytest.approx(differences.std(), rel=0.15)


def test_too_few_assets_or_replications_are_refused(pvalues):
    with pytest.raises(ValueError, match="n_assets must be a whole number of at least 50"):
        power_curves.simulate(Design(30, 20), 400, rng=0)
    with pytest.raises(ValueError, match="n_replications of at least 2000"):
        power_curves.curves(pvalues, level=0.01)

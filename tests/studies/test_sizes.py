import numpy as np
import pandas as pd
import pytest
from made_up_sizes import faithful, resampled
from scipy import stats

from lqalpha.simulation import Design, _factors, simulate_pvalues
from lqalpha.studies import published, sizes

GROUP = ["errors", "n_periods", "n_assets"]


def test_each_cell_counts_the_rejections_of_its_own_design_and_seed(monkeypatch):
    few = published.size_tables().query("n_periods == 60 and n_assets == 50 and table in (1, 4)")
    monkeypatch.setattr(published, "size_tables", lambda: few)
    study = sizes.simulate(120, rng=0)
    seeds = np.random.default_rng(0)
    cell = ["errors", "spatial", "latent_strength"]
    rules = study.min_p_rules.groupby(cell)
    assert len(study.tests) == len(few)
    for key, rows in study.tests.groupby(cell, sort=False):
        p = simulate_pvalues(Design(60, 50, **dict(zip(cell, key, strict=True))), 120, rng=seeds)
        assert rows.set_index("test")["rate"].to_dict() == (p <= 0.05).mean().to_dict()
        pair, four = p[["L2", "Linf"]], p.iloc[:, :4].min(axis=1)
        rejected = {
            "independence": pair.min(axis=1) <= 1 - 0.95**0.5,
            "Bonferroni": pair.min(axis=1) <= 0.025,
            "uncorrected": pair.min(axis=1) <= 0.05,
            "Fisher": stats.combine_pvalues(pair, axis=1).pvalue <= 0.05,
            "two-way Cauchy": stats.cauchy.isf(pair).mean(axis=1) >= stats.cauchy.isf(0.05),
            "four norms as four": four <= 1 - 0.95**0.25,
            "four norms as two": four <= 1 - 0.95**0.5,
        }
        found = rules.get_group(key).set_index("rule")["rate"].to_dict()
        assert found == {rule: np.mean(flags) for rule, flags in rejected.items()}


def test_a_cell_is_compared_by_the_two_sample_tests_of_scipy():
    ours = published.size_tables().head(1).assign(rate=0.05, n_replications=3000)
    row = sizes.compare(ours, paper_replications=1000).iloc[0]
    counts = [[150, 2850], [69, 931]]
    assert row["difference"] == pytest.approx(0.05 - 0.069)
    chi2 = stats.chi2_contingency(counts, correction=False).statistic
    assert row["z"] == pytest.approx(-np.sqrt(chi2), rel=1e-3)  # less the paper's rounding
    assert row["pvalue"] == pytest.approx(2 * stats.fisher_exact(counts, "less").pvalue)


def test_a_design_that_the_paper_lacks_is_refused():
    with pytest.raises(ValueError, match="that the paper does not"):
        sizes.compare(faithful().assign(n_periods=61))


def test_standard_errors_allow_for_cells_that_share_draws(monkeypatch):
    rng = np.random.default_rng(0)
    truth = published.size_tables().query("test == 'L2'").assign(rate=0.06)
    groups = truth.groupby(GROUP).ngroup().to_numpy()
    found, shared = [], []
    for _ in range(40):
        # A paper whose six cells in a group have the very same draws.
        paper = truth.assign(rate=(rng.binomial(2000, 0.06, 18) / 2000)[groups])
        monkeypatch.setattr(published, "size_tables", paper.copy)
        comparison = sizes.compare(resampled(truth, rng))
        found.append(sizes.agreement(comparison))
        if len(shared) < 10:
            shared.append(sizes.shared_noise(comparison)["correlation"])
    summary = pd.concat(found)
    true_stderr = np.sqrt(0.06 * 0.94 / 2000 * (1 / 18 + 1 / 108))
    assert summary["difference_stderr"].mean() == pytest.approx(true_stderr, rel=0.1)
    assert summary["scatter"].mean() == pytest.approx(1, abs=0.12)
    assert summary["agrees"].mean() > 0.9
    assert pd.DataFrame(shared).mean().tolist() == pytest.approx([0.5, 0], abs=0.15)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda rate: rate + 0.006,
        lambda rate: rate + 0.012 * (-1) ** np.arange(len(rate)),
        lambda rate: rate + 0.05 * (np.arange(len(rate)) == 7),
    ],
    ids=["shift", "scatter", "one cell"],
)
def test_each_kind_of_departure_ends_the_agreement(spoil):
    ours = faithful().query("test == 'L4'")
    assert sizes.agreement(sizes.compare(ours))["agrees"].item()
    assert not sizes.agreement(sizes.compare(ours.assign(rate=spoil(ours["rate"]))))[
        "agrees"
    ].item()


def test_the_chance_of_a_negative_variance_matches_a_count(monkeypatch):
    # A more negative coefficient makes the event common enough to count.
    monkeypatch.setattr(_factors, "VARIANCE_PERSISTENCE", np.array([0.61, 0.70, -0.75]))
    rng, n_paths = np.random.default_rng(0), 100_000
    h, e, negative = np.ones(n_paths), np.zeros(n_paths), np.zeros(n_paths, dtype=bool)
    for _ in range(50 + 10):
        h = 5.98 * (1 + 0.75 - 0.1) - 0.75 * h + 0.1 * e**2
        negative |= h < 0
        e = np.sqrt(np.abs(h)) * rng.standard_normal(n_paths)
    assert negative.sum() > 500
    assert sizes.negative_variance_chance(10) == pytest.approx(
        negative.mean(), abs=4 * stats.sem(negative)
    )

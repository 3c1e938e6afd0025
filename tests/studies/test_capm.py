from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lqalpha.studies import capm, published
from lqalpha.studies._claims import empirical
from lqalpha.studies._claims.model import Verdict

MONTHS = pd.period_range("2020-01", periods=8, freq="M")


def paths(pattern):
    """One test's path: x rejects, a dot does not, and s is a skipped window."""
    pvalues = pd.Series([{"x": 0.01, ".": 0.5, "s": np.nan}[c] for c in pattern], MONTHS)
    return {
        60: SimpleNamespace(
            pvalues=pvalues.dropna().to_frame("CC"), skipped=pvalues[pvalues.isna()]
        )
    }


def test_timing():
    found = capm.timing(paths("x.xxsxxx"), "2020-02", "2020-04").loc[60, "CC"]
    assert found.to_dict() == {"longest_run": 3, "during": 2 / 3, "before": 1}


def test_survival():
    found = capm.survival(paths("xxxx...."), paths("xxx...xx")).loc["CC"]
    assert found.to_dict() == {"rejected": 4, "kept": 3, "added": 2}


@pytest.fixture
def records():
    """What a panel just like the paper's would give."""
    paper = published.capm_rejection_rates()
    cells = pd.MultiIndex.from_product([paper.index, paper.columns], names=["window", "test"])
    sizes = pd.MultiIndex.from_product(
        [["signs"], ["asymptotic"], paper.columns], names=["market", "calibration", "test"]
    )
    return {
        "level": 0.05,
        "n_windows": 229 - paper.index.to_series(),
        "published": paper.copy(),
        "rates": paper.copy(),
        "sign-flip rates": paper.assign(Linf=0.1),
        "distance by haircut": pd.Series({0: 0.0}),
        "timing": pd.DataFrame({"longest_run": 30, "during": 0.9, "before": 0.3}, cells),
        "real sizes": pd.DataFrame({"rate": 0.05, "stderr": 0.005}, sizes),
    }


def verdicts(records):
    return {claim.key: claim.judge(records).verdict for claim in empirical.CLAIMS}


@pytest.mark.parametrize(
    ("key", "record", "column", "value"),
    [
        ("table-counts", "published", "L4", 0.3333),
        ("table", "rates", "L2", 0.9),
        ("substantial", "sign-flip rates", "CC", 0.1),
        ("low-orders", "rates", "L6", 0.9),
        ("maximum-last", "rates", "Linf", 0.9),
        ("diffuse", "sign-flip rates", "Linf", 0.3),
        ("between", "rates", "L6", 0.01),
        ("combinations", "rates", "minP", 0.1),
        ("persistent", "timing", "longest_run", 3),
        ("covid", "timing", "during", 0.1),
        ("not-only-covid", "timing", "before", 0.0),
        ("valid-pvalues", "real sizes", "rate", 0.15),
    ],
)
def test_every_claim_can_hold_and_can_fail(records, key, record, column, value):
    assert verdicts(records)[f"capm-{key}"] is Verdict.HOLDS
    records[record][column] = value
    assert verdicts(records)[f"capm-{key}"] is Verdict.FAILS


def test_another_sample_or_level_cannot_check_the_table(records):
    shorter = records | {"n_windows": records["n_windows"] - 13}
    assert verdicts(shorter)["capm-table"] is Verdict.UNCHECKABLE
    assert verdicts(records | {"level": 0.1})["capm-covid"] is Verdict.UNCHECKABLE

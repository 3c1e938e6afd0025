"""The referee's rule for how the paper's CC fares against the tests that it cites."""

import pandas as pd
import pytest

from lqalpha.peers import TESTS
from lqalpha.studies._claims import rivals

ON_DESIGN, OFF_DESIGN = rivals.CLAIMS


def records(*rows):
    """Each row is a market, a test, its lead over CC, and whether its size is too large."""
    level = [("Paper's design", "PY", 0.0, False), ("Skewed", "GRS", 0.0, False)]
    power = pd.DataFrame([*level, *rows], columns=["market", "test", "over_paper", "too_large"])
    power = power.assign(n_nonzero=10, over_paper_stderr=0.02)
    sizes = pd.DataFrame({"market": ["Paper's design", "Skewed"], "rate": [0.06, 0.22]})
    return {
        "power": power.set_index(["market", "n_nonzero", "test"]),
        "sizes": sizes.assign(test="Paper's CC", stderr=0.01).set_index(["market", "test"]),
    }


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (("Paper's design", "GRS", -0.3, False), "holds"),
        (("Paper's design", "GRS", float("nan"), False), "holds"),
        (("Paper's design", "GRS", 0.05, False), "holds with a caveat"),
        (("Paper's design", "GRS", 0.07, False), "does not hold"),
        (("Paper's design", "GRS", 0.3, True), "holds"),
        (("Paper's design", "Ardia-Sessinou", 0.3, False), "holds"),  # which it does not cite
        (("Skewed", "PY", 0.3, False), "holds"),
    ],
)
def test_only_a_cited_test_with_a_fair_size_counts_on_the_design(row, verdict):
    assert ON_DESIGN.judge(records(row)).verdict == verdict


def test_the_finding_names_the_leader_and_says_when_the_version_is_ours():
    finding = OFF_DESIGN.judge(records(("Skewed", "Ridge GRS", 0.3, False)))
    assert finding.verdict == "does not hold"
    assert "+30 points (s.e. 2.0), by Ridge GRS (in our version)" in finding.figure
    assert "own size is 22%" in finding.figure


def test_the_clearest_lead_is_that_of_most_standard_errors():
    found = records(("Skewed", "Ridge GRS", 0.17, False), ("Skewed", "Fisher", 0.01, False))
    found["power"]["over_paper_stderr"] = [0.02, 0.0, 0.069, 0.014]
    assert "+17 points (s.e. 6.9), by Ridge GRS" in OFF_DESIGN.judge(found).figure


def test_the_cited_tests_exist():
    assert set(rivals.CITED) - set(TESTS) == {"Paper's Linf"}

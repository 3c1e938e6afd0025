"""The theory's verdicts on the committed notebooks, and that each of them can turn."""

import copy
from functools import cache
from pathlib import Path

import pytest

from lqalpha import _records
from lqalpha.studies._claims import printed, theory_formulas, theory_limits, theory_power
from lqalpha.studies._claims.model import Verdict

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
CLAIMS = {
    claim.key: claim
    for module in (theory_formulas, theory_limits, theory_power)
    for claim in module.CLAIMS
}
REFUTED = {"cauchy-every-threshold", "local-power-coverage"}


@cache
def stored(notebook):
    return _records.read(NOTEBOOKS, notebook).records


def verdict(key, change=None):
    records = copy.deepcopy(stored(CLAIMS[key].notebook))
    if change:
        change(records)
    return CLAIMS[key].judge(records).verdict


@pytest.mark.parametrize("key", CLAIMS)
def test_only_two_claims_fail(key):
    assert (verdict(key) is Verdict.FAILS) == (key in REFUTED)


@pytest.mark.parametrize("key", CLAIMS)
def test_no_verdict_is_reached_without_records(key):
    with pytest.raises(KeyError):
        CLAIMS[key].judge({})


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("HERMITE_WEIGHTS", "hermite-expansions"),
        ("COVARIANCES", "covariances"),
        ("JOINT_MOMENTS", "exact-variance"),
        ("CORRECTIONS", "variance-L{}"),
        ("MEAN_SHIFTS", "mean-shifts"),
    ],
)
def test_any_printed_coefficient_off_by_one_or_left_out_does_not_hold(table, key, monkeypatch):
    for name, polynomial in getattr(printed, table).items():
        for power, value in list(polynomial.items()):
            with monkeypatch.context() as patch:
                patch.setitem(polynomial, power, value + 1)
                assert verdict(key.format(name)) is Verdict.FAILS
                patch.delitem(polynomial, power)
                assert verdict(key.format(name)) is Verdict.FAILS


@pytest.mark.parametrize(
    ("table", "entry", "wrong", "key"),
    [
        ("IDENTITY_VARIANCES", "6", 10710, "identity-variances"),
        ("CENTRINGS", "4", (3, (2, 3)), "centring"),
        ("CENTRINGS", "6", (14, (2, 4, 6)), "centring"),
        ("WEAK_SHIFTS", "L6", (45, 10171), "ranking-weak"),
        ("UNIT_SHIFTS", "L6", (60, 10170), "ranking-fixed"),
        ("RANKINGS", "growing", "L4 > L6 > L2", "ranking-strong"),
    ],
)
def test_any_other_corrupted_constant_does_not_hold(table, entry, wrong, key, monkeypatch):
    monkeypatch.setitem(getattr(printed, table), entry, wrong)
    assert verdict(key) is Verdict.FAILS


def scale(name, factor, column=None):
    def change(records):
        if column is None:
            records[name] = records[name] * factor
        else:
            records[name][column] *= factor

    return change


def reverse(name):
    def change(records):
        records[name] = records[name].iloc[::-1].set_axis(records[name].index)

    return change


def relabel(**names):
    def change(records):
        records["map"]["test"] = records["map"]["test"].replace(names)

    return change


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("hermite-orthogonality", scale("hermite_products", 2)),
        ("covariances", scale("covariances_second_route", 2)),
        ("even-moments", scale("moment_error_order", 0.5)),
        ("null-mean", scale("null_means", 0.01, "stderr")),
        ("exact-variance", scale("lambda_values", 1.000001, "value")),
        ("exact-variance", scale("pair_covariances", 0.9, "covariance")),
        ("variance-L2", scale("scaled_remainders", 100)),
        ("growth", reverse("growth_ratios")),
        ("joint-normality", reverse("normal_distances")),
        ("joint-normality", scale("whitened_misses", 10)),
        ("threshold-rate", scale("threshold_ratios", 2)),
        ("covariance-consistency", reverse("covariance_errors")),
        ("gumbel", reverse("gumbel_gaps")),
        ("gumbel", scale("gumbel_fit", 5)),
        ("independence", reverse("rank_correlations")),
        ("independence", scale("conditional_mean_limit", 100)),
        ("cauchy-tail", scale("cauchy_limit", 1.1, "size")),
        ("local-power", scale("convergence", 1.2, "mean")),
        ("local-power", scale("convergence", 1.3, "sd")),
        ("critical-support", reverse("critical_counts")),
        ("linf-consistency", reverse("boundary")),
        ("sparsity-and-order", relabel(L2="L6", L6="L2")),
        ("cauchy-adapts", relabel(CC="Linf", Linf="CC")),
    ],
)
def test_contrary_evidence_does_not_hold(key, change):
    assert verdict(key, change) is Verdict.FAILS


def test_the_refuted_claims_would_hold_on_other_evidence():
    def exactly_cauchy(records):
        records["cauchy_limit"]["size"] = records["cauchy_limit"].index

    def all_covered(records):
        records["conditions"]["max signal"] = 0.0

    assert verdict("cauchy-every-threshold", exactly_cauchy) is Verdict.HOLDS
    assert verdict("local-power-coverage", all_covered) is Verdict.HOLDS


def test_a_caveat_depends_on_the_figure():
    assert [verdict(f"variance-L{q}") for q in (2, 6)] == [Verdict.HOLDS, Verdict.CAVEAT]
    assert verdict("variance-L6", scale("first_order_shares", 1.25)) is Verdict.HOLDS
    assert verdict("covariance-matrix") is Verdict.CAVEAT
    assert verdict("covariance-matrix", scale("cross_correlations", 0.1)) is Verdict.HOLDS

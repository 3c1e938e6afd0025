import numpy as np
import pandas as pd
import pytest

import lqalpha
from lqalpha.simulation import rejection_rates, simulate_pvalues


def market(rng, n_periods=30, n_assets=6):
    factor = rng.normal(size=n_periods)
    return factor[:, None] + rng.normal(size=(n_periods, n_assets)), factor


def test_each_panel_gets_the_pvalues_of_alpha_test_even_as_shapes_vary():
    panels = []

    def generator(rng):
        returns, factor = market(rng, rng.choice([20, 30]), rng.choice([4, 6]))
        panels.append((pd.DataFrame(returns), pd.Series(factor)))
        return panels[-1]

    pvalues = simulate_pvalues(generator, 25, rng=0)
    expected = [lqalpha.alpha_test(*panel).pvalues for panel in panels[-25:]]
    np.testing.assert_allclose(pvalues, expected, rtol=1e-9)
    assert pvalues["L2"].is_unique


def test_a_generator_may_reuse_its_memory():
    returns, factor = np.empty((30, 6)), np.empty(30)

    def thrifty(rng):
        returns[:], factor[:] = market(rng)
        return returns, factor

    assert simulate_pvalues(thrifty, 5, rng=0).equals(simulate_pvalues(market, 5, rng=0))


def test_a_generator_with_its_own_randomness_is_refused():
    private = np.random.default_rng(0)
    with pytest.raises(ValueError, match="two different panels for one seed"):
        rejection_rates(lambda rng: market(private), 10, rng=0)


def test_grs_has_no_rate_if_some_panels_hold_a_portfolio_of_other_assets():
    def sometimes_redundant(rng):
        returns, factor = market(rng)
        if rng.random() < 0.5:
            returns[:, 2] = returns[:, :2].mean(axis=1)
        return returns, factor

    with pytest.warns(UserWarning, match="GRS is NaN"):
        pvalues = simulate_pvalues(sometimes_redundant, 20, rng=0, peers=True)
    assert 0 < pvalues["GRS"].isna().sum() < 20
    rates = rejection_rates(sometimes_redundant, 20, rng=0, peers=True)
    assert rates["rate"].isna().to_dict() == {test: test == "GRS" for test in rates.index}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda y, f: y, "must return a pair"),
        (lambda y, f: (y.T, f), "6 periods of returns and 30 of factors"),
        (lambda y, f: (y[:, 0], f), "at least two assets"),
        (lambda y, f: (y[None], f), "a row for each period"),
        (lambda y, f: (y[:2], f[:2]), "too few for 1 factor"),
        (lambda y, f: (y[:7], f[:7]), "Too few periods for order 6"),
        (lambda y, f: (np.where(y > 1, np.nan, y), f), "returns hold a missing"),
        (lambda y, f: (np.ma.masked_greater(y, 1), f), "returns hold a missing"),
        (lambda y, f: (y, np.where(f > 0, np.inf, f)), "factors hold a missing or infinite"),
        (lambda y, f: (y, ["up"] * 30), "not real numbers"),
        (lambda y, f: (y * 1j, f), "not real numbers"),
        (lambda y, f: (y, np.column_stack([f, 2 * f])), "factor in column 1"),
        (lambda y, f: (y, np.column_stack([np.ones(30), f])), "factor in column 0"),
        (lambda y, f: (np.column_stack([y, f]), f), "column 6 has no residual variance"),
        (lambda y, f: (pd.DataFrame(y), pd.Series(f)[::-1]), "different row labels"),
    ],
)
def test_a_panel_that_cannot_be_tested_is_refused(spoil, message):
    with pytest.raises(ValueError, match=message):
        rejection_rates(lambda rng: spoil(*market(rng)), 3, rng=0)


def test_a_rare_bad_panel_is_named_by_its_replication():
    def rarely_bad(rng):
        returns, factor = market(rng)
        return (returns * np.nan if rng.random() < 0.01 else returns), factor

    with pytest.raises(ValueError, match=r"in replication \d+") as caught:
        rejection_rates(rarely_bad, 1000, rng=0)
    first_bad = int(str(caught.value).split("replication ")[1].split(".")[0])
    assert len(simulate_pvalues(rarely_bad, first_bad, rng=0)) == first_bad
    with pytest.raises(ValueError, match="missing"):
        simulate_pvalues(rarely_bad, first_bad + 1, rng=0)

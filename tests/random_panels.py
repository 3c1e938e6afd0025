"""Small panels for the tests."""

import numpy as np
import pandas as pd


def arrays(n_periods=60, n_assets=40, n_factors=2, *, common=0.5, alpha=0.0, seed=0):
    """Returns and factors, with a latent factor whose loadings have the spread `common`."""
    rng = np.random.default_rng(seed)
    factors = rng.normal(0.3, 1, (n_periods, n_factors))
    latent = rng.normal(size=(n_periods, 1)) * rng.normal(0, common, n_assets)
    errors = (latent + rng.normal(size=(n_periods, n_assets))) * rng.uniform(0.5, 2, n_assets)
    return alpha + factors @ rng.normal(size=(n_factors, n_assets)) + errors, factors


def frames(*shape, **settings):
    """The same, labelled by month from 2000-01."""
    returns, factors = arrays(*shape, **settings)
    months = pd.period_range("2000-01", periods=len(returns), freq="M")
    return (
        pd.DataFrame(returns, months).add_prefix("asset"),
        pd.DataFrame(factors, months).add_prefix("factor"),
    )


def with_tstats(tstats, n_periods=120):
    """Returns with exactly these t-statistics, and their one factor."""
    rng = np.random.default_rng(0)
    factor = rng.normal(size=(n_periods, 1))
    factor -= factor.mean()
    noise = rng.normal(size=(n_periods, len(tstats)))
    noise -= noise.mean(axis=0) + factor @ np.linalg.lstsq(factor, noise)[0]
    return noise / noise.std(axis=0, ddof=2) + np.asarray(tstats) / np.sqrt(n_periods), factor

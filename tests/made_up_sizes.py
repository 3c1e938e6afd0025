"""Size studies with a known truth, made without simulating a panel."""

import numpy as np

from lqalpha.studies import published


def resampled(truth, rng, n_replications=2000):
    """The rows of `truth`, with each rate replaced by a binomial estimate of it."""
    rate = rng.binomial(n_replications, truth["rate"]) / n_replications
    stderr = np.sqrt(rate * (1 - rate) / n_replications)
    return truth.assign(rate=rate, stderr=stderr, n_replications=n_replications)


def faithful(seed=0, n_replications=2000):
    """A study whose true sizes are the printed ones."""
    return resampled(published.size_tables(), np.random.default_rng(seed), n_replications)

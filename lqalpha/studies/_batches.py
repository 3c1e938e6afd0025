"""Run a small Monte Carlo study in batches on threads, with the same result for any number."""

from collections.abc import Callable
from numbers import Integral

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from lqalpha._core.alpha_test import Seed, generator
from lqalpha._kernel.arrays import Floats

# Random numbers in one batch: enough to hide Python's overhead, few enough to stay in cache.
BATCH = 2**18


def in_batches(
    draw: Callable[[int, np.random.Generator], Floats],
    n_rows: int,
    numbers_per_row: int,
    rng: Seed,
    n_jobs: int,
) -> Floats:
    """Stack `draw(size, rng)` over batches that add up to `n_rows`, each with its own stream."""
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a number of threads, or -1 for all; got {n_jobs!r}.")
    step = max(1, BATCH // numbers_per_row)
    sizes = [min(step, n_rows - start) for start in range(0, n_rows, step)]
    streams = generator(rng).spawn(len(sizes))
    with threadpool_limits(1, user_api="blas"):
        jobs = (delayed(draw)(size, stream) for size, stream in zip(sizes, streams, strict=True))
        return np.concatenate(Parallel(n_jobs, backend="threading")(jobs))

"""The Monte Carlo engine against its floor, and two workers against one.

Run with `python -m benchmarks.simulation`, on a machine that is otherwise idle.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import Row, best_times
from lqalpha.simulation import Design, rejection_rates
from lqalpha.simulation._streams import Block, Part

N_PERIODS, N_ASSETS = 240, 200


def replication_against_floor(n_replications: int = 100) -> list[Row]:
    """One replication, against T x N normals from the same bit generator and a Gram product."""
    rng = Block(0, 0, 1).stream(Part.INNOVATIONS)
    normals, gram = np.empty((N_ASSETS, N_PERIODS)), np.empty((N_ASSETS, N_ASSETS))

    def floor() -> None:
        for _ in range(n_replications):
            rng.standard_normal(out=normals)
            np.matmul(normals, normals.T, out=gram)

    designs = {
        f"One replication, T = {N_PERIODS}, N = {N_ASSETS}, {errors}, psi = {spatial}": Design(
            N_PERIODS, N_ASSETS, latent_strength=0.5, spatial=spatial, errors=errors
        )
        for errors, spatial in [("normal", 0), ("normal", 0.25), ("t8", 0.25)]
    }
    runs: list[Callable[[], object]] = [
        partial(rejection_rates, design, n_replications, rng=0, progress=False)
        for design in designs.values()
    ]
    with threadpool_limits(1):
        reference, *ours = best_times([floor, *runs], rounds=25)
    return [
        (name, seconds / n_replications, reference / n_replications)
        for name, seconds in zip(designs, ours, strict=True)
    ]


def two_workers_against_one(n_replications: int = 4000) -> list[Row]:
    """A whole study. The workers are started by the first round and reused by the others."""
    design = Design(N_PERIODS, N_ASSETS, latent_strength=0.5, spatial=0.25)
    run = partial(rejection_rates, design, n_replications, rng=0, progress=False)
    two, one = best_times([partial(run, n_jobs=2), partial(run, n_jobs=1)], rounds=3)
    return [(f"{n_replications} replications, two workers against one", two, one)]


def measure() -> list[Row]:
    """Rows of (name, our seconds, the reference's seconds)."""
    return replication_against_floor() + two_workers_against_one()


if __name__ == "__main__":
    for name, ours, reference in measure():
        print(f"{name}: {1e3 * ours:.3f} ms / {1e3 * reference:.3f} ms = {ours / reference:.2f}")

"""Time several calls fairly."""

import time
import tracemalloc
from collections.abc import Callable

Row = tuple[str, float, float]
"""The name of some work, our cost and the reference's."""


def best_times(calls: list[Callable[[], object]], rounds: int) -> list[float]:
    """The least time of each call. They take turns, so a busy spell slows them alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for position, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[position] = min(best[position], time.perf_counter() - start)
    return best


def peak_bytes(call: Callable[[], object]) -> int:
    """The most memory that the call has allocated at any one time."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

"""Spread the blocks of a large problem over the cores that BLAS is allowed to use."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Lock
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

# About 50 ms of multiply-adds. Below it, finding the BLAS and starting threads costs too much.
LARGE_WORK = 2e9

# The BLAS thread limit belongs to the process: two callers must not interleave set and restore.
_BLAS_LIMIT = Lock()


def map_blocks(
    function: Callable[[Item], Value], items: Iterable[Item], work: float
) -> Iterator[Value]:
    """`map`, on threads when `work` is large. Order is kept, and few items are alive at once.

    Threads over whole blocks beat a threaded BLAS, which would leave the element-wise half of
    the work on one core.
    """
    if work < LARGE_WORK or not _BLAS_LIMIT.acquire(blocking=False):
        yield from map(function, items)
        return
    try:
        from threadpoolctl import ThreadpoolController

        blas = ThreadpoolController().select(user_api="blas")
        n_threads = min((library["num_threads"] for library in blas.info()), default=1)
        if n_threads == 1:
            yield from map(function, items)
            return
        with blas.limit(limits=1), ThreadPoolExecutor(n_threads) as pool:
            pending: deque[Future[Value]] = deque()
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * n_threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
    finally:
        _BLAS_LIMIT.release()

"""Work shared between threads. Pieces never depend on the thread count, so neither do results."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from stempeak.core.support.cores import usable_cores

Item = TypeVar("Item")
Value = TypeVar("Value")

_MAX_THREADS_BY_DEFAULT = 8
_PIECE = 1 << 17
_limit: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """Return the limit on threads that is in force, or else the number of usable cores."""
    return _limit.get() or min(usable_cores(), _MAX_THREADS_BY_DEFAULT)


@contextmanager
def thread_limit(threads: int | None) -> Iterator[None]:
    """Use this many threads inside the block; None leaves the choice to the machine."""
    token = _limit.set(threads)
    try:
        yield
    finally:
        _limit.reset(token)


def worker_pool(workers: int) -> ThreadPoolExecutor:
    """Return a pool of threads that start no threads of their own."""
    return ThreadPoolExecutor(workers, initializer=_limit.set, initargs=(1,))


def thread_map(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Apply `function` to each item and return the values in order."""
    items = list(items)
    workers = min(thread_count(), len(items))
    if workers <= 1:
        return [function(item) for item in items]
    pool = worker_pool(workers)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def in_background(work: Callable[[], Value]) -> Iterator[Future[Value]]:
    """Do `work` in one more thread while the block runs, on a core that it leaves idle."""
    if thread_count() == 1:
        done: Future[Value] = Future()
        yield done
        done.set_result(work())
        return
    with worker_pool(1) as pool:
        done = pool.submit(work)
        yield done
        done.result()


def pieces(count: int, size: int = _PIECE) -> list[slice]:
    """Cut `range(count)` into slices that are worth a task each."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]

"""Work on a stream of chunks in several threads, within bounded memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future

from stempeak.core.support.parallel import Item, Value, thread_count, worker_pool


def stream_map(function: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
    """Yield the values of `map`, computing the next few while the caller uses this one."""
    workers = thread_count()
    if workers == 1:
        yield from map(function, items)
        return
    pool = worker_pool(workers)
    ahead: deque[Future[Value]] = deque()
    try:
        for item in items:
            ahead.append(pool.submit(function, item))
            if len(ahead) > 2 * workers:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)

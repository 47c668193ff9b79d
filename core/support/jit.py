"""Compilation of the hot loops. With NUMBA_DISABLE_JIT=1 they run as Python, for a debugger.

numba checks no bounds, and its disk cache notices a change only in the function's own file. So a
compiled function calls no compiled function from another file. Those that every call needs also do
without numpy's reductions and searches, such as `max()`: loading one imports scipy.linalg.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from stempeak.core.support.compiled_cache import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., object])

_IS_DISABLED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]


def compiled(function: Function, **more: Any) -> Function:
    """Compile on first use, release the GIL, and keep the code on disk where that is possible."""
    if _IS_DISABLED:
        return function
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", **more)
    cache_on_disk(dispatcher)
    return cast(Function, dispatcher)


def fused(function: Function) -> Function:
    """Compile, and let a multiplication and an addition fuse, which may change the last digit."""
    return compiled(function, fastmath={"contract"})


def replaced_by(tuned: Function) -> Callable[[Function], Function]:
    """Run `tuned` in place of the decorated function, which states the same step in plain numpy.

    The plain one runs when compilation is disabled, and the tests compare the two.
    """
    return lambda plain: plain if _IS_DISABLED else tuned


class _FirstCompilation(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._pending = [notify]

    def on_start(self, event: event.Event) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, event: event.Event) -> None:
        pass


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if code has to be compiled, as on the first run after installing."""
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield

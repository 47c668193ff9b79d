"""Compilation of the hot loops.

numba checks no bounds, and its disk cache notices a change only in the function's own file. So a
compiled function calls no compiled function from another file. Those that every call needs also do
without numpy's reductions and searches, such as `max()`: loading one imports scipy.linalg.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., object])

_LAST_TRIED = (0, 68)
"""`_load` uses numba's private names, so a later numba loads in its own, slower way."""


def compiled(function: Function, **more: Any) -> Function:
    """Compile on first use, release the GIL, and keep the code on disk where that is possible."""
    options = {"nogil": True, "error_model": "numpy", **more}
    try:
        fast: Any = numba.njit(function, cache=True, **options)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return cast(Function, numba.njit(function, **options))
    if numba.version_info.short <= _LAST_TRIED and hasattr(fast, "_cache"):
        fast._cache.load_overload = partial(_load, fast._cache)
    return cast(Function, fast)


def fused(function: Function) -> Function:
    """`compiled`, and free to multiply and add in one step, which may change the last digit."""
    return compiled(function, fastmath={"contract"})


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """Load code from disk without first setting up the compiler, a tenth of a genome's run."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)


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

"""The caches that threads share: if two ask at once, one computes and the other waits.

`cached` ties a value to the life of an object, and `Memo` finds one by its settings.
"""

import threading
from collections import deque
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Concatenate, Generic, ParamSpec, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

Owner = TypeVar("Owner")
Value = TypeVar("Value")
Rest = ParamSpec("Rest")


def cached(
    function: Callable[Concatenate[Owner, Rest], Value],
) -> Callable[Concatenate[Owner, Rest], Value]:
    """Cache a function's value for as long as its first argument lives.

    The value must not refer to that argument, nor depend on the others, such as a `Progress`.
    """
    values: WeakKeyDictionary[Owner, Value] = WeakKeyDictionary()
    locks: WeakKeyDictionary[Owner, threading.Lock] = WeakKeyDictionary()

    @wraps(function)
    def get(owner: Owner, /, *args: Rest.args, **kwargs: Rest.kwargs) -> Value:
        with locks.setdefault(owner, threading.Lock()):
            if owner not in values:
                values[owner] = function(owner, *args, **kwargs)
            return values[owner]

    return get


class Memo(Generic[Value]):
    """Caches the latest few values by key, and any other for as long as someone holds it."""

    def __init__(self, keep: int) -> None:
        self._values: WeakValueDictionary[Hashable, Value] = WeakValueDictionary()
        self._latest: deque[Value] = deque(maxlen=keep)
        self._locks: WeakValueDictionary[Hashable, threading.Semaphore] = WeakValueDictionary()
        self._guard = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return the value for `key`, and compute it if it is not cached."""
        with self._guard:
            lock = self._locks.setdefault(key, threading.Semaphore())
        with lock:
            value = self._values.get(key)
            if value is None:
                value = self._values[key] = compute()
        with self._guard:
            if value in self._latest:
                self._latest.remove(value)
            self._latest.append(value)
        return value

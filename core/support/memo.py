"""Memos that threads share: if two ask at once, one computes and the other waits."""

import threading
from collections import deque
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

Owner = TypeVar("Owner")
Value = TypeVar("Value")


def cached(function: Callable[[Owner], Value]) -> Callable[[Owner], Value]:
    """Keep the value for each argument as long as that lives. The value must not refer to it."""
    values: WeakKeyDictionary[Owner, Value] = WeakKeyDictionary()
    locks: WeakKeyDictionary[Owner, threading.Lock] = WeakKeyDictionary()

    @wraps(function)
    def get(owner: Owner) -> Value:
        with locks.setdefault(owner, threading.Lock()):
            if owner not in values:
                values[owner] = function(owner)
            return values[owner]

    return get


class Memo(Generic[Value]):
    """Keeps the latest few values, and any other for as long as someone holds it."""

    def __init__(self, keep: int) -> None:
        self._values: WeakValueDictionary[Hashable, Value] = WeakValueDictionary()
        self._latest: deque[Value] = deque(maxlen=keep)
        self._locks: WeakValueDictionary[Hashable, threading.Semaphore] = WeakValueDictionary()
        self._guard = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value for `key`."""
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

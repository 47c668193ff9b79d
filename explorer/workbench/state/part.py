"""What the parts of the state share: read-only fields that can be watched, and events."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, NamedTuple, ParamSpec, TypeAlias

Arguments = ParamSpec("Arguments")

NoneAtFirst: TypeAlias = Any
"""Marks a field that is None only until data is shown. mypy checks its type, but not for None."""


class Change(NamedTuple):
    """A field, named as in "call.result", with its last value and its new one."""

    name: str
    old: Any
    new: Any


class Watchers:
    """Tells watchers of changes. One action may change several parts, so they all share this."""

    def __init__(self) -> None:
        self.by_field: dict[str, list[Callable[..., object]]] = defaultdict(list)
        self._held: dict[str, Change] | None = None

    @contextmanager
    def batch(self) -> Iterator[dict[str, Change]]:
        """Call each watcher once, when the block has made all its changes."""
        if self._held is not None:
            yield self._held
            return
        self._held = changes = dict[str, Change]()
        try:
            yield changes
        finally:
            self._held = None
        due = defaultdict(list)
        for change in changes.values():
            for watcher in self.by_field[change.name]:
                due[watcher].append(change)
        for watcher, its_changes in due.items():
            watcher(*its_changes)


class Part:
    """One subject of the state. Its fields are its annotations, and only its methods set them."""

    def __init__(self, watchers: Watchers) -> None:
        self._watchers = watchers

    def __setattr__(self, name: str, value: object) -> None:
        if name in type(self).__annotations__:
            raise AttributeError(f"{name} is read-only. Call a method of {type(self).__name__}.")
        super().__setattr__(name, value)

    def _set(self, **values: object) -> None:
        with self._watchers.batch() as changes:
            for field, new in values.items():
                if (old := getattr(self, field)) is not new and old != new:
                    vars(self)[field] = new
                    name = f"{type(self).__name__.lower()}.{field}"
                    changes[name] = Change(name, old, new)


class Event(Generic[Arguments]):
    """Something that happens and leaves no value behind."""

    def __init__(self) -> None:
        self._listeners: list[Callable[Arguments, object]] = []

    def listen(self, listener: Callable[Arguments, object]) -> None:
        """Call `listener` each time that the event is sent."""
        self._listeners.append(listener)

    def send(self, *arguments: Arguments.args, **options: Arguments.kwargs) -> None:
        """Call the listeners now."""
        for listener in self._listeners:
            listener(*arguments, **options)

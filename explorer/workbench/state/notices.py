"""The messages that a tab shows its user."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from stempeak.explorer.workbench.state.part import Part, Watchers
from stempeak.explorer.workbench.tab.session import Session

REFUSAL = "refusal"
CALL = "call"
DATA = "data"
"""Topics of notices: the last action, the last call, and the data that was last opened."""

_INFO_SECONDS = 6
_MAX_SHOWN = 4

Level = Literal["info", "warning", "error"]
Action = tuple[str, Callable[[], None]]
"""A button's label, and what it does."""


@dataclass(frozen=True, eq=False)
class Notice:
    """A message in plain text. Its topic lets it be cleared when its cause is gone."""

    text: str
    level: Level
    topic: str = ""
    action: Action | None = None


class Notices(Part):
    """The latest few messages."""

    shown: tuple[Notice, ...] = ()

    def __init__(self, watchers: Watchers, session: Session) -> None:
        super().__init__(watchers)
        self._session = session

    def notify(
        self, text: str, level: Level = "info", topic: str = "", action: Action | None = None
    ) -> None:
        """Show a message. A warning or an error stays until it is dismissed or cleared."""
        notice = Notice(text, level, topic, action)
        others = [each for each in self.shown if each.text != text]
        self._set(shown=(*others, notice)[-_MAX_SHOWN:])
        if level == "info" and self._session.served:
            self._session.soon(_INFO_SECONDS, lambda: self.dismiss(notice))

    def refuse(self, text: str) -> None:
        """Say why an action could not be done, until the next action."""
        self.notify(text, "error", REFUSAL)

    def clear(self, topic: str | None = None) -> None:
        """Take away the messages on this topic, or else all of them."""
        self._set(shown=tuple(each for each in self.shown if topic not in (None, each.topic)))

    def dismiss(self, notice: Notice) -> None:
        """Take one message away."""
        self._set(shown=tuple(each for each in self.shown if each is not notice))

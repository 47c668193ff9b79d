"""The way back and forth through one tab's changes to verdicts."""

from collections import deque
from dataclasses import dataclass, field, replace

from stempeak.core.review.merging import Swap, Verdicts
from stempeak.core.review.verdicts import Verdict

_MOST_STEPS = 1000


@dataclass(eq=False)
class Step:
    """What one action did, to any number of verdicts."""

    swaps: list[Swap] = field(default_factory=list)

    def reversal(self, verdicts: Verdicts) -> list[Swap]:
        """The swaps that take it back. A verdict that another tab has changed since is left."""
        summits = {after.summit for _, after in self.swaps}
        near = {each: each for each in verdicts if each.summit in summits}
        taken = {each.place for each in near}
        swaps = []
        for before, after in self.swaps:
            now: Verdict | None = near.get(after)
            if now is None and after.is_empty and after.place not in taken:
                now = after
            if now is not None:
                swaps.append((now, replace(now, decision=before.decision, note=before.note)))
        return swaps


class Steps:
    """Those that can be undone, and those that can be done again."""

    def __init__(self) -> None:
        self.done: deque[Step] = deque(maxlen=_MOST_STEPS)
        self.undone: deque[Step] = deque()
        self._typing: Step | None = None

    def add(self, step: Step, *, is_note: bool) -> None:
        """A note arrives in pieces as it is typed, and they make one step."""
        if not step.swaps:
            return
        self.undone.clear()
        last = self.done[-1] if self.done else None
        goes_on = is_note and last is self._typing
        if last and goes_on and [new for _, new in last.swaps] == [old for old, _ in step.swaps]:
            pairs = zip(last.swaps, step.swaps, strict=True)
            last.swaps = [(first[0], second[1]) for first, second in pairs]
        else:
            self.done.append(step)
            self._typing = step if is_note else None

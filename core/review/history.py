"""The steps that can be undone and redone. They are saved in the review file, with the verdicts."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from stempeak.core.review.merging import Swap, Verdicts
from stempeak.core.review.verdicts import Verdict, to_json

MAX_STEPS = 1000
MAX_CHANGES = 100_000
"""The largest step is not counted, so that marking every peak never pushes itself out."""


@dataclass(frozen=True, eq=False)
class Step:
    """What one action did, to any number of verdicts."""

    id: str
    changes: Sequence[Sequence[Any]]
    """For each verdict its place, its decision and note before, and the same two after."""

    @classmethod
    def of(cls, id: str, swaps: Iterable[Swap]) -> "Step":
        """Return the step that makes these swaps."""
        return cls(
            id, [(*old.place, old.decision, old.note, new.decision, new.note) for old, new in swaps]
        )

    @property
    def swaps(self) -> list[Swap]:
        return [(Verdict(*row[:6]), Verdict(*row[:4], *row[6:])) for row in self.changes]

    @cached_property
    def json(self) -> str:
        """Its line in the review file."""
        return to_json({"id": self.id, "changes": self.changes})

    def reversal(self, verdicts: Verdicts) -> list[Swap]:
        """Return the swaps that take it back, but for verdicts that have been changed since."""
        summits = {row[1] for row in self.changes}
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


@dataclass(frozen=True)
class History:
    """The steps of all tabs, oldest first. A step that is undone is kept as its reversal."""

    done: tuple[Step, ...] = ()
    undone: tuple[Step, ...] = ()

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.done + self.undone

    def after(self, step: Step, own: Container[str], continues: str | None) -> "History":
        """Return the history with a tab's new step, which drops its `own` undone steps.

        A note arrives in pieces as it is typed, so a piece joins the step that it `continues`.
        """
        done = self.done
        if done and done[-1].id == continues:
            olds, middles = zip(*done[-1].swaps, strict=True)
            if list(middles) == [old for old, _ in step.swaps]:
                step = Step.of(step.id, zip(olds, (new for _, new in step.swaps), strict=True))
                done = done[:-1]
        return _bounded((*done, step), [each for each in self.undone if each.id not in own])

    def reversed(self, step: Step, reversal: Step) -> "History":
        """Return the history with a step undone, or with an undone one done again."""
        moved = (reversal,) if reversal.changes else ()
        if step in self.done:
            return History(_without(self.done, step), self.undone + moved)
        return History(self.done + moved, _without(self.undone, step))

    def joined(self, later: "History") -> "History":
        """Return the steps of both histories. A step that both have is taken from the later."""
        ids = {step.id for step in later.steps}
        done = [step for step in self.done if step.id not in ids]
        undone = [step for step in self.undone if step.id not in ids]
        return _bounded((*done, *later.done), (*undone, *later.undone))


def _without(steps: tuple[Step, ...], step: Step) -> tuple[Step, ...]:
    return tuple(each for each in steps if each is not step)


def _bounded(done: Sequence[Step], undone: Sequence[Step]) -> History:
    """Return the latest steps that fit the limits. Those that are undone go first."""
    kept: set[Step] = set()
    total = largest = 0
    for step in reversed([*undone, *done][-MAX_STEPS:]):
        total += len(step.changes)
        largest = max(largest, len(step.changes))
        if total - largest > MAX_CHANGES:
            break
        kept.add(step)
    return History(tuple(filter(kept.__contains__, done)), tuple(filter(kept.__contains__, undone)))

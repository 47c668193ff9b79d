"""Editing and merging verdicts without losing what another tab or file has saved."""

from collections.abc import Sequence
from dataclasses import replace
from types import EllipsisType

from stempeak.core.genome.addresses import address_of, natural_key
from stempeak.core.review.verdicts import CONFLICT, Decision, Verdict

Verdicts = tuple[Verdict, ...]
Swap = tuple[Verdict, Verdict]
"""A verdict before a change and after it. One that is not in the review is empty."""


def amended(
    now: Verdict, seen: Verdict, decision: Decision | EllipsisType | None, note: str | EllipsisType
) -> Verdict:
    """Return `now` as edited by a user who saw `seen`. What they did not see is kept."""
    if decision is not ... and now.decision in (seen.decision, None):
        now = replace(now, decision=decision)
    if note is not ... and note != seen.note:
        now = replace(now, note=_both("" if now.note == seen.note else now.note, note))
    return now


def overruled(verdict: Verdict, decision: str) -> Verdict:
    """Return the verdict with a note of a decision that was saved too late to apply."""
    return replace(verdict, note=_both(verdict.note, f"Also {decision}, in another tab."))


def swaps_between(old: Verdict, new: Verdict) -> list[Swap]:
    """Return the changes to saved verdicts that turn `old`, which may join several, into `new`.

    When a conflict is settled, the side that loses has no decision, and its note tells of it.
    """
    if not old.parts:
        return [] if new == old else [(old, new)]
    parts = list(old.parts)
    if new.note != old.note:  # It was shown and edited as one text.
        parts = [replace(each, note="" if at else new.note) for at, each in enumerate(parts)]
    if new.decision != old.decision:
        for at, each in enumerate(parts):
            if each.decision not in (None, new.decision):
                settled = old.decision == CONFLICT and new.decision is not None
                note = _both(each.note, f"Was {each.decision}.") if settled else each.note
                parts[at] = replace(each, decision=None if settled else new.decision, note=note)
        if not any(each.decision for each in parts):
            parts[0] = replace(parts[0], decision=new.decision)
    return [swap for swap in zip(old.parts, parts, strict=True) if swap[0] != swap[1]]


def swapped(verdicts: Verdicts, swaps: Sequence[Swap]) -> Verdicts:
    """Return the verdicts with the swaps applied, sorted, and without the empty ones."""
    if not swaps:
        return verdicts
    gone = {id(old) for old, _ in swaps}
    others = [verdict for verdict in verdicts if id(verdict) not in gone]
    return _in_order(others + [new for _, new in swaps if not new.is_empty])


def merged(theirs: Verdicts, ours: Verdicts) -> Verdicts:
    """Return both sets. Where they disagree our decision wins, and the note records theirs."""
    by_place = {verdict.place: verdict for verdict in theirs}
    for verdict in ours:
        other = by_place.get(verdict.place, verdict)
        decision = verdict.decision or other.decision
        note = _both(other.note, verdict.note)
        if other.decision not in (None, decision):
            note = _both(note, f"Was {other.decision}.")
        by_place[verdict.place] = replace(verdict, decision=decision, note=note)
    return _in_order(list(by_place.values()))


def _in_order(verdicts: Sequence[Verdict]) -> Verdicts:
    contigs = sorted({verdict.contig for verdict in verdicts}, key=lambda c: (natural_key(c), c))
    firsts = {contig: address_of(number, 0) for number, contig in enumerate(contigs)}
    return tuple(sorted(verdicts, key=lambda verdict: firsts[verdict.contig] + verdict.summit))


def _both(theirs: str, ours: str) -> str:
    return ours if theirs in ours else f"{theirs}\n{ours}".strip()

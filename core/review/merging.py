"""Changes to verdicts that lose nothing of what another tab or file says."""

from collections.abc import Sequence
from dataclasses import replace
from types import EllipsisType

from stempeak.core.genome.addresses import natural_key
from stempeak.core.review.verdicts import Decision, Verdict

Verdicts = tuple[Verdict, ...]


def amended(
    now: Verdict, seen: Verdict, decision: Decision | EllipsisType | None, note: str | EllipsisType
) -> Verdict:
    """The change of someone who saw `seen`. An unseen decision stands; an unseen note stays."""
    if decision is not ... and now.decision in (seen.decision, None):
        now = replace(now, decision=decision)
    if note is not ... and note != seen.note:
        now = replace(now, note=_both("" if now.note == seen.note else now.note, note))
    return now


def swapped(verdicts: Verdicts, old: Verdict, new: Verdict) -> Verdicts:
    """With one verdict replaced or added. One that says nothing is dropped."""
    others = tuple(verdict for verdict in verdicts if verdict is not old)
    return _in_order([*others, new]) if new.decision or new.note or new.extra else others


def merged(theirs: Verdicts, ours: Verdicts) -> Verdicts:
    """Both sets. Where they disagree our decision wins, and the note tells of theirs."""
    by_place = {verdict.place: verdict for verdict in theirs}
    for verdict in ours:
        other = by_place.get(verdict.place, verdict)
        decision, note = verdict.decision or other.decision, _both(other.note, verdict.note)
        if other.decision not in (None, decision):
            note = _both(note, f"Was {other.decision}.")
        by_place[verdict.place] = replace(verdict, decision=decision, note=note)
    return _in_order(list(by_place.values()))


def _in_order(verdicts: Sequence[Verdict]) -> Verdicts:
    keys = {contig: natural_key(contig) for contig in {verdict.contig for verdict in verdicts}}
    return tuple(sorted(verdicts, key=lambda verdict: (keys[verdict.contig], verdict.summit)))


def _both(theirs: str, ours: str) -> str:
    return ours if theirs in ours else f"{theirs}\n{ours}".strip()

"""Verdicts belong to places, not to peak numbers, and so outlive a change of settings."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Final, Literal, get_args

import numpy as np

from stempeak.core.evidence.same_site import same_site_reach
from stempeak.core.genome.addresses import Locus, contig_of, position_of
from stempeak.core.result import Result

Decision = Literal["accepted", "rejected", "flagged"]
DECISIONS: tuple[Decision, ...] = get_args(Decision)
CONFLICT: Final = "conflict"
"""The decision of joined verdicts that disagree. It is never saved."""
to_json = json.JSONEncoder(ensure_ascii=False).encode


@dataclass(frozen=True)
class Verdict:
    """A decision, a note or both, on the maximum that lay at `summit`. Positions are 0-based."""

    contig: str
    summit: int
    start: int
    end: int
    """A summit from `start` up to `end` is taken for the same site."""
    decision: Decision | Literal["conflict"] | None = None
    note: str = ""
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """Keys that other programs added to the file."""
    parts: tuple["Verdict", ...] = field(default=(), compare=False, repr=False)
    """The saved verdicts that this one joins, nearest first, if it is not itself saved."""

    @classmethod
    def blank(cls, result: Result, index: int) -> "Verdict":
        """Return an empty verdict on a candidate. Its interval ends halfway to a stronger one."""
        addresses = result.candidates.addresses
        heights = result.candidates.heights
        address = int(addresses[index])
        reach = same_site_reach(result)
        near = slice(*np.searchsorted(addresses, [address - 2 * reach, address + 2 * reach + 1]))
        scores = result.tests.scores(np.arange(near.start, near.stop))
        own = scores[index - near.start]
        stronger = (scores > own) | ((scores == own) & (heights[near] > heights[index]))
        offsets = addresses[near][stronger] - address
        left = int(((-offsets[offsets < 0] - 1) // 2).min(initial=reach))
        right = int(((offsets[offsets > 0] - 1) // 2).min(initial=reach))
        contig = result.genome.names[contig_of(address)]
        summit = position_of(address)
        return cls(contig, summit, max(summit - left, 0), summit + right + 1)

    @property
    def locus(self) -> Locus:
        """The interval in which the verdict applies."""
        return Locus(self.contig, self.start, self.end)

    @property
    def place(self) -> tuple[str, int, int, int]:
        """The contig, summit and interval, which together identify a verdict."""
        return self.contig, self.summit, self.start, self.end

    @property
    def is_empty(self) -> bool:
        """Whether it has no content, and so is not saved."""
        return not (self.decision or self.note or self.extra)

    @cached_property
    def json(self) -> str:
        """Its line in the review file. It is cached because each save writes every verdict."""
        place = dict(zip(("chrom", "summit", "start", "end"), self.place, strict=True))
        return to_json({**place, "decision": self.decision, "note": self.note, **self.extra})

    def says(self, decision: Decision) -> bool:
        """Return whether this verdict, or one of those that it joins, has this decision."""
        return self.decision == decision or any(each.decision == decision for each in self.parts)

    def joined(self, other: "Verdict") -> "Verdict":
        """Return both verdicts as one, for when they fall on the same maximum."""
        parts = (*(self.parts or [self]), other)
        decisions = {each.decision for each in parts if each.decision}
        return replace(
            self,
            decision=CONFLICT if len(decisions) > 1 else next(iter(decisions), None),
            note=" | ".join(dict.fromkeys(each.note for each in parts if each.note)),
            parts=parts,
        )

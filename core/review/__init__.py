"""A person's verdicts on peaks, and the review file that keeps them."""

from stempeak.core.review.placement import Placement
from stempeak.core.review.review import SUFFIX, Conflict, Review
from stempeak.core.review.store import NotSaved
from stempeak.core.review.verdicts import CONFLICT, DECISIONS, Decision, Verdict

__all__ = [
    "CONFLICT",
    "DECISIONS",
    "SUFFIX",
    "Conflict",
    "Decision",
    "NotSaved",
    "Placement",
    "Review",
    "Verdict",
]

"""The p-values of all candidates, and BH over them, with no more worked out than is asked for.

No p is under the one that its height has at the floor λ_L. So only the few maxima that BH would
pass at those p-values can be peaks, and the rest need only be counted.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.stem.model import Candidates, Model
from stempeak.core.stem.null import NullDistribution
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.memo import Memo
from stempeak.core.support.parallel import pieces, thread_map
from stempeak.core.support.progress import Progress, silent

_LEVELS = (0.02, 0.1, 0.5, 1.0)
"""A shortlist serves every FDR level up to one of these."""
_SLACK = 0.1  # In -log10 p, for the seams of the null's table.


@dataclass(frozen=True, eq=False)
class Shortlist:
    """Every candidate whose q can be at or under `level`. Up to there, `adjusted` is exact."""

    level: float
    indices: Ints
    adjusted: BenjaminiHochberg


@dataclass(frozen=True, eq=False)
class Tests:
    """Of one set of candidates at one floor."""

    model: Model
    candidates: Candidates
    null: NullDistribution
    lambda_l: float
    _shortlists: Memo[Shortlist] = field(default_factory=lambda: Memo(keep=len(_LEVELS)))

    def scores(self, indices: Ints) -> Floats:
        """-log10 p of these candidates."""
        if "neg_log10_p" in vars(self):
            return self.neg_log10_p[indices]
        return self.model.test(self.candidates, self.null, self.lambda_l, indices)

    @cached_property
    def neg_log10_p(self) -> Floats:
        """Of every candidate. It takes up to seconds on a genome."""
        return self._every_score(silent)

    def _every_score(self, progress: Progress) -> Floats:
        self.candidates.estimate_all(progress)
        scores = np.empty(len(self.candidates))

        def fill(piece: slice) -> None:
            progress("Testing the maxima", piece.start / len(scores))
            scores[piece] = self.scores(np.arange(piece.start, piece.stop))

        thread_map(fill, pieces(len(scores), 1 << 15))
        return scores

    def neg_log10_q(
        self, scores: Floats, fdr: float = _LEVELS[0], *, quick: bool = False
    ) -> Floats:
        """-log10 q of tests with these -log10 p, most of which should pass at `fdr`.

        With `quick`, it is NaN for those that would need every candidate tested.
        """
        if "_adjusted" not in vars(self):
            shortlist = self.shortlist(fdr)
            q = shortlist.adjusted.neg_log10_q(scores)
            known = (q >= -np.log10(shortlist.level)) | (scores == 0)
            if quick or known.all():
                return np.where(known, q, np.nan)
        return self._adjusted.neg_log10_q(scores)

    def significant(self, fdr: float) -> Ints:
        """The indices of the candidates with q at or under `fdr`."""
        shortlist = self.shortlist(fdr)
        return shortlist.indices[shortlist.adjusted.significant(fdr)]

    def threshold(self, fdr: float, significant: int) -> float:
        """-log10 of the BH bound on p. With nothing significant, what the best test would need."""
        return float(-np.log10(fdr * max(significant, 1) / max(len(self.candidates), 1)))

    def shortlist(self, fdr: float) -> Shortlist:
        """One that serves this level."""
        level = next(each for each in _LEVELS if each >= fdr)

        def make() -> Shortlist:
            heights = self.candidates.heights
            count = len(self.candidates)
            share = 1.0
            high = np.arange(0)
            for _ in range(3):  # Each bound on the number of peaks tightens the bound on p.
                least = self.null.least_height(-np.log10(level * share) - _SLACK, self.lambda_l)
                high = high[heights[high] > least] if len(high) else np.flatnonzero(heights > least)
                share = max(len(high), 1) / max(count, 1)
            return Shortlist(level, high, BenjaminiHochberg.of(self.scores(high), count))

        return self._shortlists.get(level, make)

    def finish(self, progress: Progress) -> None:
        """Work out now all that could be asked for later."""
        if "neg_log10_p" not in vars(self):
            vars(self)["neg_log10_p"] = self._every_score(progress)
        self._adjusted  # noqa: B018

    @cached_property
    def _adjusted(self) -> BenjaminiHochberg:
        return BenjaminiHochberg.of(self.neg_log10_p)

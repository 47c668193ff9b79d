"""The p-values of all candidates, and Benjamini-Hochberg (BH) over them, computed on demand.

No p is under the one that its height has at the floor λ_L. So only the few maxima that BH would
pass at those p-values can be peaks, and the rest need only be counted.
"""

from dataclasses import dataclass, field

import numpy as np

from stempeak.core.stem.candidates import Candidates
from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.stem.model import Model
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


@dataclass(eq=False)
class Tests:
    """The tests of one set of candidates at one floor λ_L."""

    model: Model
    candidates: Candidates
    null: NullDistribution
    lambda_l: float
    _shortlists: Memo[Shortlist] = field(default_factory=lambda: Memo(keep=len(_LEVELS)))
    _all: BenjaminiHochberg | None = None

    def scores(self, indices: Ints) -> Floats:
        """Return the -log10 p of these candidates."""
        if self._all is not None:
            return self._all.neg_log10_p[indices]
        return self.model.test(self.candidates, self.null, self.lambda_l, indices)

    def finish(self, progress: Progress = silent) -> BenjaminiHochberg:
        """Test every candidate, which takes seconds on a genome, and return their p and q."""
        if self._all is None:
            self.candidates.estimate_all(progress)
            scores = np.empty(len(self.candidates))

            def fill(piece: slice) -> None:
                progress("Testing the maxima", piece.start / len(scores))
                scores[piece] = self.scores(np.arange(piece.start, piece.stop))

            thread_map(fill, pieces(len(scores), 1 << 15))
            self._all = BenjaminiHochberg.of(scores)
        return self._all

    @property
    def neg_log10_p(self) -> Floats:
        """Return the -log10 p of every candidate."""
        return self.finish().neg_log10_p

    def neg_log10_q(
        self, scores: Floats, fdr: float = _LEVELS[0], *, quick: bool = False
    ) -> Floats:
        """Return the -log10 q of tests with these -log10 p, most of which should pass at `fdr`.

        With `quick`, it is NaN for those that would need every candidate tested.
        """
        if self._all is None:
            shortlist = self.shortlist(fdr)
            q = shortlist.adjusted.neg_log10_q(scores)
            known = (q >= -np.log10(shortlist.level)) | (scores == 0)
            if quick or known.all():
                return np.where(known, q, np.nan)
        return self.finish().neg_log10_q(scores)

    def significant(self, fdr: float) -> Ints:
        """Return the indices of the candidates with q at or under `fdr`."""
        shortlist = self.shortlist(fdr)
        return shortlist.indices[shortlist.adjusted.significant(fdr)]

    def threshold(self, fdr: float, significant: int) -> float:
        """Return -log10 of BH's bound on p. With no peak, it is what the best test would need."""
        return float(-np.log10(fdr * max(significant, 1) / max(len(self.candidates), 1)))

    def shortlist(self, fdr: float) -> Shortlist:
        """Return a shortlist that holds every candidate that can be significant at `fdr`."""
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

"""A motif as a model of the peaks, fitted by EM.

A peak has no site or one, on either strand. Its place is drawn from the summit's prior, and its
bases from the matrix. All other bases follow the composition.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from stempeak.core.evidence.motifs.peak_sequence import PAD, Rows
from stempeak.core.evidence.motifs.summit_prior import EVEN_BLEND, better_blend, prior_of
from stempeak.core.genome.bases import UNKNOWN
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.jit import compiled

SHORTEST = 6
LONGEST = 24

_MARGIN = 10  # Columns on either side that a step may add.
_PSEUDOCOUNTS = 1.5
_WORTH_A_COLUMN = 0.06  # Nats a site. A slight lean in many sites is only composition.
_LONGEST_ODDS = 3  # Against a site that is still reported.
_SETTLED = 0.004
_NEGLIGIBLE = 1e-3
_log_gamma = np.vectorize(math.lgamma, otypes=[float])


@dataclass(frozen=True, eq=False)
class Expectation:
    """What a model makes of some rows."""

    ratios: Floats
    """For each row, its likelihood with a site over that with none."""
    posterior: Floats
    """By row and by `OFFSETS`: the chance that a site is centred there."""
    counts: Floats
    """The expected bases of the sites, with a margin on either side."""
    best: Ints
    """The likeliest centre in each row, as an index into `OFFSETS`."""
    reverse: Flags
    has_site: Flags


@dataclass(frozen=True, eq=False)
class MotifModel:
    matrix: Floats
    """A row for each position, of the chances of A, C, G and T."""
    share: float = 0.3
    """Of the peaks that have a site."""
    blend: Floats = field(default_factory=EVEN_BLEND.copy)

    @classmethod
    def from_word(cls, word: Codes, shares: Floats) -> "MotifModel":
        """A start that allows for mismatches."""
        return cls(np.vstack([0.7 * np.eye(4) + 0.3 * shares, shares])[word])

    def mirrored(self) -> "MotifModel":
        """The same motif, read on the other strand."""
        return replace(self, matrix=self.matrix[::-1, ::-1])

    def expect(self, rows: Rows, prior: Floats | None = None, margin: int = 0) -> Expectation:
        """The E step."""
        prior = prior_of(rows.likelihoods, self.blend) if prior is None else prior
        tables = np.stack([_by_triplet(each.matrix) for each in (self, self.mirrored())], axis=-1)
        counts = np.zeros((len(self.matrix) + 2 * margin, 5))
        ratios, posterior, best, tops = _expect(
            rows.codes,
            rows.triplets,
            rows.surprise,
            prior,
            tables,
            len(self.matrix),
            PAD,
            self.share,
            counts,
        )
        # A site must fit better than none. Where few peaks have one, it must fit far better.
        sited = tops * min(_LONGEST_ODDS * self.share / (1 - self.share), 1) >= 1
        return Expectation(ratios, posterior, counts[:, :4], best // 2, best % 2 > 0, sited)

    def refined(
        self, rows: Rows, steps: int, *, matrix: bool = True, blend: bool = True
    ) -> "MotifModel":
        """Up to so many steps of EM. With the matrix, its length and its ends are learned too."""
        model = self
        shares = rows.composition.shares
        prior = prior_of(rows.likelihoods, model.blend)
        for step in range(steps):
            found = model.expect(rows, prior, _MARGIN * matrix)
            last = model
            share = (float(found.posterior.sum()) + 1) / (len(rows) + 2)
            model = replace(model, share=share)
            if matrix:
                counts = found.counts[_telling(found.counts, shares)] + _PSEUDOCOUNTS * shares
                model = replace(model, matrix=counts / counts.sum(axis=1, keepdims=True))
            if blend and step % 2 == 0:
                better = better_blend(rows.likelihoods, model.blend, prior, found.posterior)
                model = replace(model, blend=better)
                prior = prior_of(rows.likelihoods, better)
            if step > 4 and model.matrix.shape == last.matrix.shape:
                moved = np.abs(model.matrix - last.matrix).max(), abs(share - last.share)
                if max(moved) < _SETTLED:
                    break
        return model


def column_evidence(counts: Floats, shares: Floats) -> Floats:
    """For each column, the log Bayes factor of chances of its own against these shares."""
    prior = 2 * shares
    sites = counts.sum(axis=1)
    own = (_log_gamma(counts + prior) - _log_gamma(prior)).sum(axis=1) - _log_gamma(sites + 2)
    return own - counts @ np.log(shares)


def _telling(counts: Floats, shares: Floats) -> slice:
    """The run of columns with the most evidence."""
    gains = column_evidence(counts, shares) - _WORTH_A_COLUMN * counts.sum(axis=1)
    sums = np.append(0, np.cumsum(gains))
    ends = np.arange(len(gains) + 1)
    lengths = ends - ends[:, None]
    totals = np.where((lengths >= SHORTEST) & (lengths <= LONGEST), sums - sums[:, None], -np.inf)
    return slice(*divmod(int(totals.argmax()), len(ends)))


def _by_triplet(matrix: Floats) -> Floats:
    """For each three columns, a triplet's chance over ¼ a base. An N rules a site out."""
    columns = np.ones((-(-len(matrix) // 3) * 3, 5))
    columns[: len(matrix), :4] = 4 * matrix
    columns[: len(matrix), UNKNOWN] = 0
    first = columns[0::3]
    second = columns[1::3]
    third = columns[2::3]
    products = first[:, :, None, None] * second[:, None, :, None] * third[:, None, None, :]
    return products.reshape(-1, 125)


@compiled
def _expect(
    codes: Codes,
    triplets: Codes,
    surprise: Floats,
    prior: Floats,
    tables: Floats,
    length: int,
    pad: int,
    share: float,
    counts: Floats,
) -> tuple[Floats, Floats, Ints, Floats]:
    size, places = prior.shape
    ratios = np.empty(size)
    posterior = np.empty((size, places))
    best = np.zeros(size, np.int64)
    tops = np.zeros(size)
    terms = np.empty(2 * places)
    margin = (len(counts) - length) // 2
    for row in range(size):
        total = 0.0
        own = triplets[row]
        running = surprise[row]
        for centre in range(places):
            start = np.uint64(pad + centre - length // 2)
            plus = 0.5 * prior[row, centre] * running[start + np.uint64(length)] / running[start]
            minus = plus
            for group in range(len(tables)):
                triplet = own[start + np.uint64(3 * group)]
                plus *= tables[group, triplet, 0]
                minus *= tables[group, triplet, 1]
            terms[2 * centre] = plus
            terms[2 * centre + 1] = minus
            total += plus + minus
        ratios[row] = total
        scale = share / (1 - share + share * total)
        for centre in range(places):
            posterior[row, centre] = (terms[2 * centre] + terms[2 * centre + 1]) * scale
            if posterior[row, centre] < _NEGLIGIBLE * scale * total:
                continue
            for term in range(2 * centre, 2 * centre + 2):
                # Both strands of a palindrome are one site.
                if terms[term] + terms[term ^ 1] > tops[row] and terms[term] >= terms[term ^ 1]:
                    best[row] = term
                    tops[row] = terms[term] + terms[term ^ 1]
                weight = terms[term] * scale
                if weight < _NEGLIGIBLE:
                    continue
                first = pad + centre - length // 2 - margin
                for column in range(len(counts)):
                    base = np.int64(codes[row, np.uint64(first + column)])
                    if term & 1:
                        counts[len(counts) - 1 - column, 3 - base if base < 4 else 4] += weight
                    else:
                        counts[column, base] += weight
    return ratios, posterior, best, tops

"""A motif as a model of the peaks, fitted by expectation-maximisation (EM).

A peak has zero or one site (ZOOPS), on either strand. The site's position is drawn from the
summit's prior, and its bases from the matrix. All other bases follow the background model.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from stempeak.core.evidence.motifs.peak_sequence import PAD, Rows
from stempeak.core.evidence.motifs.summit_prior import EQUAL_BLURS, position_prior, updated_blurs
from stempeak.core.genome.bases import UNKNOWN
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.jit import compiled

SHORTEST = 6
LONGEST = 24

_MARGIN = 10  # Columns on either side that a step may add.
_PSEUDOCOUNTS = 1.5
_COLUMN_PENALTY = 0.06  # In nats a site. A slight bias in many sites is only composition.
_MAX_ODDS = 3  # Against a site that is still reported.
_TOLERANCE = 0.004
_NEGLIGIBLE = 1e-3
_log_gamma = np.vectorize(math.lgamma, otypes=[float])


@dataclass(frozen=True, eq=False)
class Expectation:
    """The outcome of the E step on some rows of sequence."""

    ratios: Floats
    """For each row, its likelihood with a site over that with none."""
    posterior: Floats
    """The probability that a site is centred there, by row and by `OFFSETS`."""
    counts: Floats
    """The expected bases of the sites, with a margin on either side."""
    best: Ints
    """The likeliest centre in each row, as an index into `OFFSETS`."""
    reverse: Flags
    has_site: Flags


@dataclass(frozen=True, eq=False)
class MotifModel:
    matrix: Floats
    """The probabilities of A, C, G and T, with a row for each position."""
    share: float = 0.3
    """The share of the peaks that have a site."""
    blurs: Floats = field(default_factory=EQUAL_BLURS.copy)
    """The weight of each blur in the prior of the site's position."""

    @classmethod
    def from_word(cls, word: Codes, background: Floats) -> "MotifModel":
        """Return a model to start EM from: this word, with mismatches allowed."""
        return cls(np.vstack([0.7 * np.eye(4) + 0.3 * background, background])[word])

    def reverse_complement(self) -> "MotifModel":
        """Return the motif's reverse complement."""
        return replace(self, matrix=self.matrix[::-1, ::-1])

    def expect(self, rows: Rows, prior: Floats | None = None, margin: int = 0) -> Expectation:
        """Run the E step: return where each row's site lies, and the sites' expected bases."""
        prior = position_prior(rows.likelihoods, self.blurs) if prior is None else prior
        strands = self.matrix, self.reverse_complement().matrix
        tables = np.stack([_by_triplet(matrix) for matrix in strands], axis=-1)
        counts = np.zeros((len(self.matrix) + 2 * margin, 5))
        bases = rows.codes, rows.triplets, rows.inverse_background
        ratios, posterior, best, highest = _expect(
            *bases, prior, tables, len(self.matrix), PAD, self.share, counts
        )
        # A site must fit better than none. Where few peaks have one, it must fit far better.
        has_site = highest * min(_MAX_ODDS * self.share / (1 - self.share), 1) >= 1
        return Expectation(ratios, posterior, counts[:, :4], best // 2, best % 2 > 0, has_site)

    def fitted(
        self, rows: Rows, steps: int, *, matrix: bool = True, blurs: bool = True
    ) -> "MotifModel":
        """Return the model after up to `steps` of EM. Learning the matrix includes its length."""
        model = self
        background = rows.composition.base_frequencies
        prior = position_prior(rows.likelihoods, model.blurs)
        for step in range(steps):
            found = model.expect(rows, prior, _MARGIN if matrix else 0)
            last = model
            share = (float(found.posterior.sum()) + 1) / (len(rows) + 2)
            model = replace(model, share=share)
            if matrix:
                columns = _informative_columns(found.counts, background)
                counts = found.counts[columns] + _PSEUDOCOUNTS * background
                model = replace(model, matrix=counts / counts.sum(axis=1, keepdims=True))
            if blurs and step % 2 == 0:
                better = updated_blurs(rows.likelihoods, model.blurs, prior, found.posterior)
                model = replace(model, blurs=better)
                prior = position_prior(rows.likelihoods, better)
            if step > 4 and model.matrix.shape == last.matrix.shape:
                moved = np.abs(model.matrix - last.matrix).max(), abs(share - last.share)
                if max(moved) < _TOLERANCE:
                    break
        return model


def _log_bayes_factors(counts: Floats, background: Floats) -> Floats:
    """Return each column's log Bayes factor for frequencies of its own over the background's."""
    prior = 2 * background
    sites = counts.sum(axis=1)
    own = (_log_gamma(counts + prior) - _log_gamma(prior)).sum(axis=1) - _log_gamma(sites + 2)
    return own - counts @ np.log(background)


def _informative_columns(counts: Floats, background: Floats) -> slice:
    """Return the run of columns with the most evidence against the background."""
    gains = _log_bayes_factors(counts, background) - _COLUMN_PENALTY * counts.sum(axis=1)
    sums = np.append(0, np.cumsum(gains))
    ends = np.arange(len(gains) + 1)
    lengths = ends - ends[:, None]
    totals = np.where((lengths >= SHORTEST) & (lengths <= LONGEST), sums - sums[:, None], -np.inf)
    return slice(*divmod(int(totals.argmax()), len(ends)))


def _by_triplet(matrix: Floats) -> Floats:
    """Return each triplet's probability over 1/64, for every three columns. N rules a site out."""
    columns = np.ones((-(-len(matrix) // 3) * 3, 5))
    columns[: len(matrix), :4] = 4 * matrix
    columns[: len(matrix), UNKNOWN] = 0
    first, second, third = columns.reshape(-1, 3, 5).swapaxes(0, 1)
    products = first[:, :, None, None] * second[:, None, :, None] * third[:, None, None, :]
    return products.reshape(-1, 125)


@compiled
def _expect(
    codes: Codes,
    triplets: Codes,
    inverse_background: Floats,
    prior: Floats,
    tables: Floats,
    length: int,
    pad: int,
    share: float,
    counts: Floats,
) -> tuple[Floats, Floats, Ints, Floats]:
    """Return the rows' likelihood ratios, posteriors, best sites and those sites' ratios.

    The expected bases are added to `counts`. Three columns are scored by one look-up in `tables`,
    and a word's background probability is the quotient of two running products.
    """
    size, places = prior.shape
    ratios = np.empty(size)
    posterior = np.empty((size, places))
    best = np.zeros(size, np.int64)
    highest = np.zeros(size)
    terms = np.empty(2 * places)
    margin = (len(counts) - length) // 2
    for row in range(size):
        total = 0.0
        own = triplets[row]
        running = inverse_background[row]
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
                if terms[term] + terms[term ^ 1] > highest[row] and terms[term] >= terms[term ^ 1]:
                    best[row] = term
                    highest[row] = terms[term] + terms[term ^ 1]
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
    return ratios, posterior, best, highest

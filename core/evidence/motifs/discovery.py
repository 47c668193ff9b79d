"""De novo motif discovery: motifs are learned on two thirds of the peaks and tested on the rest."""

from dataclasses import dataclass, field, replace

import numpy as np

from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.annotations.sequence.motif_scan import Matches
from stempeak.core.evidence.motifs.enrichment import Enrichment, log_likelihood, screening_score
from stempeak.core.evidence.motifs.motif_model import LONGEST, SHORTEST, MotifModel
from stempeak.core.evidence.motifs.peak_sequence import PAD, Rows, Sequences
from stempeak.core.evidence.motifs.seed_words import seed_words
from stempeak.core.evidence.motifs.similarity import similarity
from stempeak.core.genome.bases import UNKNOWN
from stempeak.core.support.arrays import Codes
from stempeak.core.support.parallel import thread_map
from stempeak.core.support.progress import Progress

_MAX_MOTIFS = 3
_FOLDS = 3
_FEW_PEAKS = 600  # With fewer, a first motif that fails is sought again with each third held out.
_MAX_ROUNDS = 6
_SCREENED_PEAKS = 400
_SEED_BUDGET = 4000  # The number of seeds times the number of peaks.
_SEEDS = (12, 40)  # The fewest and most seeds.
_OVERFIT = 2.0  # Nats that any column gains on the peaks that it was fitted to.
_FINALISTS = 3
_FIRST_STEPS = 7
_MORE_STEPS = 25
_MASKED_P = 5e-4
_HALF_SITE = SHORTEST
_FLANK_COLUMNS = 30
_REPEAT_NATS = 0.35  # In each column far from a motif, if its sites are copies of a longer repeat.


@dataclass(frozen=True, eq=False)
class Discovery:
    """The motifs that were discovered, the clearest first."""

    motifs: list[tuple[MotifModel, Enrichment]] = field(default_factory=list)
    repeats: int = 0
    """The number of enriched words that were left out as parts of a longer repeat."""


def discover(data: Sequences, rng: np.random.Generator, progress: Progress) -> Discovery:
    """Return the motifs of the peaks. Each is masked before the next is sought."""
    motifs: list[tuple[MotifModel, Enrichment]] = []
    size = len(data.peaks)
    repeats = 0
    runs = np.tile(np.arange(_FOLDS), (size // _FOLDS + 1, 1))  # So each third has all strengths.
    thirds = rng.permuted(runs, axis=1).ravel()[:size]
    for attempt in range(_MAX_ROUNDS):
        progress("Finding motifs", attempt / _MAX_ROUNDS)
        folds = _FOLDS if size < _FEW_PEAKS and not motifs else 1
        tried = (
            _best_motif(data[thirds != each], data[thirds == each], folds) for each in range(folds)
        )
        if (found := next(filter(None, tried), None)) is None:
            break
        model = found[0].fitted(data.peaks, _MORE_STEPS)
        if similarity(model.matrix, found[0].matrix).whole < 0.8:
            model = found[0]  # The new fit is no longer what was tested.
        if _is_part_of_repeat(model, data.peaks):
            repeats += 1
            data = _masked(data, model, rng, whole=True)
            continue
        if not any(similarity(model.matrix, each.matrix).is_match for each, _ in motifs):
            motifs.append((model, found[1]))
        if len(motifs) == _MAX_MOTIFS:
            break
        data = _masked(data, model, rng, whole=False)
    return Discovery(motifs, repeats)


def _best_motif(
    training: Sequences, held_out: Sequences, folds: int
) -> tuple[MotifModel, Enrichment] | None:
    """Return the best motif that passes its test on the held-out peaks, or None.

    EM takes a few steps from each of many seed words, and the best fits are run to convergence.
    """
    screened = training[:_SCREENED_PEAKS]
    background = training.peaks.composition.base_frequencies

    def start(word: Codes) -> tuple[float, MotifModel]:
        model = MotifModel.from_word(word, background)
        model = model.fitted(screened.peaks, _FIRST_STEPS, blurs=False)
        return screening_score(model, screened) - _OVERFIT * len(model.matrix), model

    words = seed_words(training, int(np.clip(_SEED_BUDGET // len(screened.peaks), *_SEEDS)))
    finalists: list[MotifModel] = []
    for _, model in sorted(thread_map(start, words), key=lambda each: -each[0]):
        if all(similarity(model.matrix, each.matrix).whole < 0.9 for each in finalists):
            finalists.append(model)

    def fit_and_test(model: MotifModel) -> tuple[MotifModel, Enrichment]:
        model = model.fitted(training.peaks, _MORE_STEPS)
        return model, Enrichment.of(model, held_out, _FINALISTS * folds)

    def penalised_likelihood(found: tuple[MotifModel, Enrichment]) -> float:
        model = found[0]
        fits = (log_likelihood(model, each.peaks) for each in (training, held_out))
        return sum(fits) - _OVERFIT * len(model.matrix)

    # The p-value tells whether there is a motif. It cannot tell a half-site from the whole.
    tested = thread_map(fit_and_test, finalists[:_FINALISTS])
    passed = [each for each in tested if each[1].is_enriched]
    if not passed:
        return None
    if dimers := _dimers(max(passed, key=penalised_likelihood)[0]):
        dimer = fit_and_test(max(dimers, key=lambda each: log_likelihood(each, screened.peaks)))
        if dimer[1].is_enriched:
            passed.append(dimer)
    return max(passed, key=penalised_likelihood)


def _dimers(model: MotifModel) -> list[MotifModel]:
    """Return the motif's core twice, in each orientation and at each gap: starts that EM misses."""
    information = (model.matrix * np.log(4 * model.matrix)).sum(axis=1)
    start = int(np.convolve(information, np.ones(_HALF_SITE), "valid").argmax())
    half = model.matrix[start : start + _HALF_SITE]
    if information[start : start + _HALF_SITE].sum() < 0.6 * information.sum():
        return []
    other = half[::-1, ::-1]
    return [
        replace(model, matrix=np.vstack([first, np.full((gap, 4), 0.25), second]))
        for first, second in ((half, half), (half, other), (other, half))
        for gap in range(LONGEST - 2 * _HALF_SITE + 1)
    ]


def _is_part_of_repeat(model: MotifModel, peaks: Rows) -> bool:
    """Return whether the sites are alike 10 to 30 bp away too, as copies of a transposon are."""
    counts = model.expect(peaks, margin=_FLANK_COLUMNS).counts + 0.1
    probabilities = counts / counts.sum(axis=1, keepdims=True)
    nats = (probabilities * np.log(probabilities / peaks.composition.base_frequencies)).sum(axis=1)
    return bool(max(nats[:20].mean(), nats[-20:].mean()) > _REPEAT_NATS)


def _masked(data: Sequences, model: MotifModel, rng: np.random.Generator, whole: bool) -> Sequences:
    """Return the sequences with N over the motif's matches and, if `whole`, over its rows."""
    motif = Motif("", "", 100 * model.matrix)
    length = len(model.matrix)

    def mask(rows: Rows) -> Codes:
        codes = rows.codes.copy()
        found = model.expect(rows)
        matches = Matches.of(codes, motif, motif.least_attainable(_MASKED_P))
        with_site = np.flatnonzero(found.has_site)
        hit_rows = np.append(matches.rows, with_site)
        starts = np.append(matches.starts, PAD + found.best[with_site] - length // 2)
        codes[hit_rows[:, None], starts[:, None] + np.arange(length)] = UNKNOWN
        if whole:
            codes[with_site] = UNKNOWN
        return codes

    peaks = replace(data.peaks, codes=mask(data.peaks))
    return Sequences.of(peaks, np.stack([mask(each) for each in data.flanks]), data.usable, rng)

"""Motifs from the peaks alone: learned on two thirds of them, and judged on the rest."""

from dataclasses import dataclass, field, replace

import numpy as np

from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.annotations.sequence.motif_scan import Matches
from stempeak.core.evidence.motifs.enrichment import Enrichment, promise
from stempeak.core.evidence.motifs.likeness import likeness
from stempeak.core.evidence.motifs.motif_model import LONGEST, SHORTEST, MotifModel
from stempeak.core.evidence.motifs.peak_sequence import PAD, Rows, Trial
from stempeak.core.evidence.motifs.seed_words import seed_words
from stempeak.core.genome.bases import UNKNOWN
from stempeak.core.support.arrays import Codes
from stempeak.core.support.parallel import thread_map
from stempeak.core.support.progress import Progress

MOST_MOTIFS = 3

_FOLDS = 3
_FEW_PEAKS = 600  # With fewer, a first motif that fails is sought again with each third held out.
_MOST_ROUNDS = 6
_SCREENED_PEAKS = 400
_SEED_BUDGET = 4000
_SEEDS = (12, 40)  # Seeds times peaks; the fewest and most seeds.
_OVERFIT = 2.0  # Nats that any column gains on the peaks that it was fitted to.
_FINALISTS = 3
_FIRST_STEPS = 7
_MORE_STEPS = 25
_MASKED_P = 5e-4
_HALF_SITE = SHORTEST
_SHARES = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9])[:, None]
_BEYOND = 30
_COPY_NATS = 0.35  # In each column far from a motif, if its sites are copies of a longer repeat.


@dataclass(frozen=True, eq=False)
class Discovery:
    """The clearest motif comes first."""

    motifs: list[tuple[MotifModel, Enrichment]] = field(default_factory=list)
    repeats: int = 0
    """Enriched words that were left out as parts of a longer repeat."""


def discover(trial: Trial, rng: np.random.Generator, progress: Progress) -> Discovery:
    """Return the motifs of the peaks. Each is masked before the next is sought."""
    motifs: list[tuple[MotifModel, Enrichment]] = []
    size = len(trial.peaks)
    repeats = 0
    runs = np.tile(np.arange(_FOLDS), (size // _FOLDS + 1, 1))  # So each third has all strengths.
    thirds = rng.permuted(runs, axis=1).ravel()[:size]
    for turn in range(_MOST_ROUNDS):
        progress("Finding motifs", turn / _MOST_ROUNDS)
        folds = _FOLDS if size < _FEW_PEAKS and not motifs else 1
        tried = (
            _best(trial[thirds != each], trial[thirds == each], folds) for each in range(folds)
        )
        if (found := next(filter(None, tried), None)) is None:
            break
        model = found[0].refined(trial.peaks, _MORE_STEPS)
        if likeness(model.matrix, found[0].matrix).whole < 0.8:  # It is no longer what was judged.
            model = found[0]
        if _is_copy(model, trial.peaks):
            repeats += 1
            trial = _masked(trial, model, rng, whole=True)
            continue
        if not any(likeness(model.matrix, each.matrix).is_match for each, _ in motifs):
            motifs.append((model, found[1]))
        if len(motifs) == MOST_MOTIFS:
            break
        trial = _masked(trial, model, rng, whole=False)
    return Discovery(motifs, repeats)


def _best(learning: Trial, held_out: Trial, folds: int) -> tuple[MotifModel, Enrichment] | None:
    """A few steps from many seeds, then the most promising are fitted and judged."""
    some = learning[:_SCREENED_PEAKS]
    shares = learning.peaks.composition.shares

    def start(word: Codes) -> tuple[float, MotifModel]:
        model = MotifModel.from_word(word, shares).refined(some.peaks, _FIRST_STEPS, blend=False)
        return promise(model, some) - _OVERFIT * len(model.matrix), model

    words = seed_words(learning, int(np.clip(_SEED_BUDGET // len(some.peaks), *_SEEDS)))
    finalists: list[MotifModel] = []
    for _, model in sorted(thread_map(start, words), key=lambda each: -each[0]):
        if all(likeness(model.matrix, each.matrix).whole < 0.9 for each in finalists):
            finalists.append(model)

    def judge(model: MotifModel) -> tuple[MotifModel, Enrichment]:
        model = model.refined(learning.peaks, _MORE_STEPS)
        return model, Enrichment.of(model, held_out, _FINALISTS * folds)

    def gain(found: tuple[MotifModel, Enrichment]) -> float:
        model = found[0]
        fits = (_log_likelihood(model, each.peaks) for each in (learning, held_out))
        return sum(fits) - _OVERFIT * len(model.matrix)

    # The p-value tells whether there is a motif. It cannot tell a half-site from the whole.
    passed = [each for each in thread_map(judge, finalists[:_FINALISTS]) if each[1].holds]
    if not passed:
        return None
    if dimers := _dimers(max(passed, key=gain)[0]):
        dimer = judge(max(dimers, key=lambda each: _log_likelihood(each, some.peaks)))
        passed += [dimer] * dimer[1].holds
    return max(passed, key=gain)


def _log_likelihood(model: MotifModel, peaks: Rows) -> float:
    """Return it over that with no motif, at the share of sites that suits the model best."""
    return float(np.log1p(_SHARES * (model.expect(peaks).ratios - 1)).sum(axis=1).max())


def _dimers(model: MotifModel) -> list[MotifModel]:
    """Return the motif's core twice, in each orientation and at each gap. EM cannot leap there."""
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


def _is_copy(model: MotifModel, peaks: Rows) -> bool:
    """A factor's sites have nothing in common 10 to 30 bp away. Copies of a transposon do."""
    counts = model.expect(peaks, margin=_BEYOND).counts + 0.1
    probabilities = counts / counts.sum(axis=1, keepdims=True)
    nats = (probabilities * np.log(probabilities / peaks.composition.shares)).sum(axis=1)
    return bool(max(nats[:20].mean(), nats[-20:].mean()) > _COPY_NATS)


def _masked(trial: Trial, model: MotifModel, rng: np.random.Generator, whole: bool) -> Trial:
    """Peaks and flanks alike lose their sites and their other matches, or those whole rows."""
    motif = Motif("", "", 100 * model.matrix)
    length = len(model.matrix)

    def without(rows: Rows) -> Codes:
        codes = rows.codes.copy()
        found = model.expect(rows)
        matches = Matches.of(codes, motif, motif.least_attainable(_MASKED_P))
        sited = np.flatnonzero(found.has_site)
        owners = np.append(matches.rows, sited)
        starts = np.append(matches.starts, PAD + found.best[sited] - length // 2)
        codes[owners[:, None], starts[:, None] + np.arange(length)] = UNKNOWN
        if whole:
            codes[sited] = UNKNOWN
        return codes

    peaks = replace(trial.peaks, codes=without(trial.peaks))
    return Trial.of(peaks, np.stack([without(each) for each in trial.flanks]), trial.usable, rng)

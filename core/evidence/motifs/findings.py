"""The motifs of a set of summits, and each one's site at every summit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.evidence.motifs.discovery import discover
from stempeak.core.evidence.motifs.enrichment import Enrichment, screening_score
from stempeak.core.evidence.motifs.motif_model import MotifModel
from stempeak.core.evidence.motifs.peak_sequence import (
    PAD,
    WIDTH,
    Composition,
    Rows,
    Sequences,
    decoy_count,
    is_sequenced,
    matched_flanks,
    rows_at,
)
from stempeak.core.evidence.motifs.repeat_families import are_copies
from stempeak.core.evidence.motifs.similarity import similarity
from stempeak.core.evidence.motifs.summit_prior import OFFSETS, REACH, Summits
from stempeak.core.genome.bases import UNKNOWN, Bases
from stempeak.core.result import Columns, Result
from stempeak.core.stem.bins import GOLDEN_RATIO
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.parallel import pieces, thread_map
from stempeak.core.support.progress import Progress, silent

_MIN_PEAKS = 15
_MAX_PEAKS = 1200
_MAX_KNOWN = 5
_MIN_SPACING = 2 * REACH + 25  # Else a training and a held-out peak could share a site.
_SCREENED_PEAKS = 150
_MANY_COPIES = 0.25  # Of the peaks.


@dataclass(frozen=True, eq=False)
class SitedMotif:
    """A motif and its site at each summit. Where `has_site` is false, other arrays mean nothing."""

    motif: Motif
    enrichment: Enrichment
    has_site: Flags
    offsets: Ints
    """The distance from the summit to the site's centre, along the genome."""
    reverse: Flags
    scores: Floats
    """Log odds against equal base frequencies, in bits."""
    like: tuple[Motif, float] | None = None
    """The known motif that a found one matches, and their correlation."""

    def starts(self, summits: Ints) -> Ints:
        """Return the address of each site's first base."""
        return summits + self.offsets - len(self.motif) // 2

    @property
    def label(self) -> str:
        """A short name for the screen: that of the matching known motif, if there is one."""
        return self.like[0].name if self.like else self.motif.name


@dataclass(frozen=True, eq=False)
class Findings:
    """The motifs of a set of summits: those found de novo, and the most enriched known ones."""

    summits: Ints
    sequenced: Flags
    judged: int
    """The number of summits that were learned from or held out."""
    shares: Floats
    """The frequencies of A, C, G and T around those summits."""
    found: tuple[SitedMotif, ...] = ()
    known: tuple[SitedMotif, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def leading(self) -> SitedMotif | None:
        """The motif of the tables and tracks: the first that was found, or else the best known."""
        return next(iter((*self.found, *self.known)), None)

    @property
    def verdict(self) -> str:
        """The outcome of the search, in one line."""
        if self.found:
            each = (
                f"{one.motif.consensus}{f' (like {one.like[0]})' if one.like else ''} at "
                f"{one.has_site.sum():,}"
                for one in self.found
            )
            return f"{'; '.join(each)} of the {self.sequenced.sum():,} peaks with sequence"
        if self.judged < _MIN_PEAKS:
            return (
                f"no motif was sought: it takes {_MIN_PEAKS} separate peaks with sequence, and "
                f"there are {self.judged}"
            )
        return f"no motif was found: none stands out from the flanks of {self.judged:,} peaks"

    def columns(self) -> Columns:
        """Return the leading motif's site at each summit: NaN or empty where there is none."""
        size = len(self.summits)
        scores, offsets = np.full((2, size), np.nan)
        strands = np.full(size, "", object)
        if (one := self.leading) is not None:
            sited = one.has_site
            scores[sited] = one.scores[sited].round(2)
            offsets[sited] = one.offsets[sited]
            strands[sited] = np.where(one.reverse[sited], "-", "+")
        return {"motif_score": scores, "motif_strand": strands, "motif_offset": offsets}


def motifs_of(
    result: Result, known: Sequence[Motif] = (), progress: Progress = silent
) -> Findings | None:
    """Return the motifs of a call's peaks, or None if it has no genome."""
    if (bases := result.dataset.bases) is None:
        return None
    return find_motifs(bases, Summits.of(result), known, result.settings.seed, progress)


def find_motifs(
    bases: Bases,
    summits: Summits,
    known: Sequence[Motif] = (),
    seed: int = 0,
    progress: Progress = silent,
) -> Findings:
    """Discover and test motifs at some of the summits, and then locate their sites at all."""
    progress("Reading the peaks' sequence", 0)
    addresses = summits.addresses
    codes = rows_at(bases, addresses)
    sequenced = codes[:, WIDTH // 2] != UNKNOWN
    notes = [note for motif in known for note in motif.notes]
    if not sequenced.all():
        notes.append(
            f"{bases.file.path} has sequence for only {sequenced.sum():,} of the {len(summits):,} "
            "peaks. Motifs are sought in those."
        )
    chosen = _mix_of_ranks(_well_separated(summits, is_sequenced(codes) & sequenced))
    copies = are_copies(codes[chosen], _MAX_PEAKS)
    chosen = chosen[: len(copies)][~copies]
    if not len(chosen):
        return Findings(addresses, sequenced, 0, np.full(4, 0.25), notes=tuple(notes))
    rng = np.random.default_rng(seed)
    count = decoy_count(len(chosen), 8)
    flanks, usable = matched_flanks(bases, addresses[chosen], np.sort(addresses), count)
    composition = Composition.of(codes[chosen], flanks[0][usable[0]])
    peaks = Rows(codes[chosen], summits[chosen].likelihoods(), composition)
    data = Sequences.of(peaks, flanks, usable, rng)

    found = []
    known_matches = []
    if len(chosen) >= _MIN_PEAKS:
        discovery = discover(data, rng, progress)
        if discovery.repeats or copies.mean() > _MANY_COPIES:
            notes.append("Many peaks lie on copies of repeats, which are not taken for motifs.")
        for number, (model, enrichment) in enumerate(discovery.motifs, 1):
            if model.matrix[:, ::2].mean() < 0.25:  # Its own strand is that with more A and G.
                model = model.reverse_complement()
            sites = round(model.share * len(chosen) + 1)
            motif = Motif(f"motif_{number}", "", model.matrix * sites)
            found.append((replace(motif, name=motif.consensus), model, enrichment))
            known_matches.append(_best_match(motif, known))
    models = [*found, *_best_known(known, data, progress)]
    progress("Placing the motifs", 0)
    sited = _locate_sites(models, codes, summits, composition, sequenced)
    named = tuple(
        replace(each, like=like) for each, like in zip(sited, known_matches, strict=False)
    )
    others = tuple(sited[len(found) :])
    frequencies = composition.base_frequencies
    return Findings(addresses, sequenced, len(chosen), frequencies, named, others, tuple(notes))


def _mix_of_ranks(ranked: Ints) -> Ints:
    """Return the strongest in turns with an even sample of the rest, where another factor may bind.

    Any first part of the result is such a mix too. There are spares for the copies of repeats.
    """
    spread = np.argsort(np.arange(len(ranked)) * GOLDEN_RATIO % 1)
    turns = np.stack([np.arange(len(ranked)), spread], axis=1).ravel()
    return ranked[turns[np.sort(np.unique(turns, return_index=True)[1])][: 3 * _MAX_PEAKS]]


def _well_separated(summits: Summits, usable: Flags) -> Ints:
    """Return the usable summits with no stronger one close by, the strongest first."""
    chosen: list[int] = []
    taken: dict[int, int] = {}
    order = np.argsort(summits.ranks, kind="stable")
    for index in order[usable[order]].tolist():
        address = int(summits.addresses[index])
        cell = address // _MIN_SPACING
        near = (taken[each] for each in (cell - 1, cell, cell + 1) if each in taken)
        if all(abs(address - other) >= _MIN_SPACING for other in near):
            taken[cell] = address
            chosen.append(index)
    return np.array(chosen, np.int64)


def _best_match(motif: Motif, known: Sequence[Motif]) -> tuple[Motif, float] | None:
    """Return the most similar known motif and its correlation, or None if none matches."""
    alike = ((each, similarity(motif.counts, each.counts)) for each in known)
    matches = [(each, own.whole) for each, own in alike if own.is_match]
    return max(matches, key=lambda each: each[1], default=None)


def _best_known(
    known: Sequence[Motif], data: Sequences, progress: Progress
) -> list[tuple[Motif, MotifModel, Enrichment]]:
    """Return the most enriched known motifs. They are not learned, so all peaks can test them."""
    models = [(motif, MotifModel(0.99 * motif.probabilities + 0.0025, 0.5)) for motif in known]
    if len(models) > 4 * _MAX_KNOWN:
        some = data[:_SCREENED_PEAKS]

        def screen(index: int) -> float:
            progress("Scanning for the known motifs", index / len(known))
            return -screening_score(models[index][1], some)

        order = np.argsort(thread_map(screen, range(len(models))), kind="stable")
        models = [models[index] for index in order[: 2 * _MAX_KNOWN]]
    judged = thread_map(lambda each: (*each, Enrichment.of(each[1], data, len(known))), models)
    judged.sort(key=lambda each: -each[2].neg_log10_p)
    return [
        (motif, replace(model.fitted(data.peaks, 10, matrix=False), share=0.5), enrichment)
        for motif, model, enrichment in judged[:_MAX_KNOWN]
    ]


def _locate_sites(
    models: Sequence[tuple[Motif, MotifModel, Enrichment]],
    codes: Codes,
    summits: Summits,
    composition: Composition,
    sequenced: Flags,
) -> list[SitedMotif]:
    """Return each motif with its likeliest site at every summit."""

    def place(piece: slice) -> list[Any]:
        rows = Rows(codes[piece], summits[piece].likelihoods(), composition)
        placed = []
        for motif, model, _ in models:
            found = model.expect(rows)
            steps = np.arange(len(motif))
            starts = PAD + found.best - len(motif) // 2
            words = np.take_along_axis(rows.codes, starts[:, None] + steps, axis=1) & 3
            words = np.where(found.reverse[:, None], 3 - words[:, ::-1], words)
            scores = np.log2(4 * motif.probabilities)[steps, words].sum(axis=1)
            sited = found.has_site & sequenced[piece]
            placed.append((sited, OFFSETS[found.best], found.reverse, scores))
        return placed

    parts = thread_map(place, pieces(len(summits), 2000)) if models else []
    located = []
    for index, (motif, _, enrichment) in enumerate(models):
        columns: Any = map(np.concatenate, zip(*(part[index] for part in parts), strict=True))
        located.append(SitedMotif(motif, enrichment, *columns))
    return located

"""From the files that a user names to all that a tab needs to show them."""

import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.annotations.peaks.peak_files import read_peak_list
from stempeak.core.annotations.peaks.peak_list import PeakList
from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.annotations.signal_tracks import Track
from stempeak.core.genome.addresses import Genome, Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.result import Result
from stempeak.core.review import NotSaved, Review
from stempeak.core.review.carry_over import OtherAssembly, carry_over, changes_message
from stempeak.core.review.placement import sites_as_peaks
from stempeak.core.settings import Settings
from stempeak.core.study.study_analysis import DEFAULT_SETTINGS
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import in_background
from stempeak.core.support.progress import Progress
from stempeak.explorer.workbench.opening.earlier_review import ReviewSearch
from stempeak.explorer.workbench.tab import state_folder
from stempeak.explorer.workbench.tab.loaded_data import (
    Experiment,
    demo_experiment,
    load_experiment,
    load_shared,
    with_sequence,
)

SAMPLE = "study.sample"
"""The view choice that names the sample on show."""
_NO_GENOME = "GC content is not used, as there is no genome. Choose one under Open."


@dataclass(frozen=True)
class Request:
    """What is given here wins over what the review file holds. With neither, it is the demo."""

    inputs: Inputs | None = None
    review: Path | None = None
    genes: Path | None = None
    peak_lists: tuple[Path, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `Settings`."""
    cache: bool = True
    exact: bool = False
    """Whether naming no genes or peak lists means none, and not those of the review."""
    genome: Path | None = None
    tracks: tuple[Path, ...] = ()
    loaded: Experiment | None = None
    """The reads of `inputs`, if a notebook holds them already."""
    motif: Path | None = None
    shows_sites: bool = True
    """Whether a study opens on its sites, and not on the sample's own call."""
    sample: str = ""
    """The sample of a study to show first."""
    amended: Path | None = None
    """The review on show, if these are its files with some changes."""

    @property
    def names_files(self) -> bool:
        """Whether it may change the files that the review names."""
        files = self.inputs, self.genes, self.peak_lists, self.genome, self.motif, self.tracks
        return self.exact or any(files)


@dataclass(frozen=True, eq=False)
class Opened:
    """The data, the call and the review that a request has opened."""

    experiment: Experiment
    result: Result
    genes: Genes | None
    peak_lists: tuple[PeakList, ...]
    review: Review | None
    """None for the demo with no review file."""
    locus: Locus | None
    problems: tuple[str, ...]
    view: Mapping[str, Any] = field(default_factory=dict)
    """The review's view choices, which go with `locus`."""
    tracks: tuple[Track, ...] = ()
    known_motifs: KnownMotifs | None = None
    sites: tuple[Result, ...] = ()
    """In a study, the sites of each factor."""

    def changes(self, review: Review | None) -> str | None:
        """Return a message if the reads or the release have changed since the last verdict."""
        calls = self.sites or [self.result]
        return changes_message(review, calls, is_study=bool(self.sites)) if review else None

    @property
    def files(self) -> list[Path]:
        """Every file that was read."""
        inputs = self.experiment.inputs
        annotations = [each.path for each in (self.genes, *self.peak_lists) if each is not None]
        annotations += [self.known_motifs.path] if self.known_motifs else []
        annotations += filter(None, [self.experiment.genome_file])
        annotations += [track.path for track in self.tracks]
        return [*(inputs.paths if inputs else ()), *annotations]


class MissingReads(InputError):
    """A review's reads are not where it says. It can be opened again with the files named."""


def open_request(request: Request, progress: Progress, *, save: bool) -> Opened:
    """Load the files and call peaks. Only with `save` is a saved review used or written."""
    stored = Review.open(request.review) if request.review else None
    inputs = request.inputs or (stored.inputs if stored else None)
    if stored and inputs and not request.inputs:
        _require_reads(stored, inputs)
    progress("Reading" if inputs else "Simulating the demo", 0)
    sample = request.sample or str(stored.view.get(SAMPLE, "") if stored else "")
    # Checksums take a while, so those that the request cannot outdate are taken beside the reading.
    early = stored if save and not request.names_files else None
    with in_background(early.problems) if early else nullcontext() as checked:
        experiment = request.loaded or (
            load_experiment(inputs, progress, cache=request.cache, sample=sample)
            if inputs
            else demo_experiment()
        )

    if (genome_file := _sequence_file(request, stored, "genome")) and not request.loaded:
        experiment = with_sequence(experiment, genome_file, progress, cache=request.cache)

    motif_file = _sequence_file(request, stored, "motif")
    if request.motif and not genome_file:
        raise InputError(f"The motifs of {request.motif} need sequence. Choose a genome too.")
    known = load_shared(KnownMotifs.read, motif_file) if motif_file else None

    gene_file = request.genes
    list_files = request.peak_lists
    if stored and not request.exact:  # A lost annotation is reported, and stops nothing.
        gene_file = gene_file or (stored.genes if stored.genes and stored.genes.exists() else None)
        list_files = list_files or tuple(path for path in stored.peak_lists if path.exists())
    genes = load_shared(read_genes, gene_file, progress) if gene_file else None
    peak_lists = tuple(load_shared(read_peak_list, path) for path in list_files)
    genome = experiment.dataset.genome
    problems = [each.mismatch(genome) for each in (genes, *peak_lists) if each is not None]
    tracks = _open_tracks(request, stored, genome, problems)

    usual = Settings() if experiment.study is None else DEFAULT_SETTINGS
    settings = (stored.settings if stored else usual).changed(**request.settings)
    if settings.gc and genome_file is None:
        if stored and stored.settings.gc and not request.exact:  # Its peaks depend on the genome.
            raise MissingReads(" ".join(stored.problems()) or _NO_GENOME)
        settings = replace(settings, gc=False)
        problems.append(_NO_GENOME)
    sites: tuple[Result, ...] = ()
    if experiment.study is not None:
        sites = tuple(map(sites_as_peaks, experiment.study.run(settings, progress).factors))
        experiment = experiment.study.experiment(experiment.sample, sites=request.shows_sites)
    result = experiment.call(settings, progress)
    progress("Opening the review", 0)  # The last chance to cancel with nothing written.
    locus = stored.locus if stored else None
    if save and (stored or inputs):
        state_folder.make_private()
        try:
            review: Review | None = _saved_review(
                request, stored, settings, sites or [result], problems
            )
        except OtherAssembly:
            raise
        except InputError as error:
            review = stored or _unsaved_review(inputs, settings)
            problems.append(f"{error} Until then, verdicts last only as long as this tab.")
        if review is not None:
            problems += checked.result() if checked else review.problems()
            state_folder.remember(experiment.title, review)
    else:
        review = _unsaved_review(inputs, settings)
    if locus and genome.find(locus.contig) is None:
        locus = None
    told = tuple(problem for problem in problems if problem)
    return Opened(
        experiment,
        result,
        genes,
        peak_lists,
        review,
        locus,
        told,
        stored.view if stored and locus else {},
        tracks=tracks,
        known_motifs=known,
        sites=sites,
    )


def _sequence_file(request: Request, stored: Review | None, key: str) -> Path | None:
    kept = getattr(stored, key) if stored and not request.exact else None
    return getattr(request, key) or (kept if kept and kept.exists() else None)


def _open_tracks(
    request: Request, stored: Review | None, genome: Genome, problems: list[str | None]
) -> tuple[Track, ...]:
    """Return the tracks. A bad one that only the review names is a problem, not an error."""
    kept = stored.tracks if stored and not request.exact else ()
    tracks = []
    for path in dict.fromkeys(request.tracks or filter(Path.exists, kept)):
        try:
            track = load_shared(Track, path)
            track.check(genome)
        except InputError as error:
            if request.tracks:
                raise
            problems.append(str(error))
        else:
            tracks.append(track)
            problems.append(track.mismatch(genome))
    return tuple(tracks)


def _require_reads(review: Review, inputs: Inputs) -> None:
    if not all(path.exists() for path in inputs.paths):
        raise MissingReads(" ".join(review.problems()))


def _unsaved_review(inputs: Inputs | None, settings: Settings) -> Review | None:
    return Review.start(None, inputs, settings, name=_name(inputs)) if inputs else None


def _saved_review(
    request: Request,
    review: Review | None,
    settings: Settings,
    calls: Sequence[Result],
    problems: list[str | None],
) -> Review:
    """Return the review to go on with, updated with the files that the request names."""
    inputs = request.inputs or (review.inputs if review else None)
    if review is None and inputs is not None:
        search = ReviewSearch(inputs, calls)
        review = search.review(_name(inputs), settings, request.amended)
        problems += search.problems(review)
    assert review is not None
    with suppress(NotSaved):  # The tab shows the failure, and tries again.
        if inputs is not None:
            carry_over(review, inputs, calls)
    changes: dict[str, Any] = {}
    if request.genes or request.exact:
        changes["genes"] = request.genes
    if request.peak_lists or request.exact:
        changes["peak_lists"] = request.peak_lists
    for key in ("genome", "motif", "tracks"):
        if getattr(request, key) or request.exact:
            changes[key] = getattr(request, key)
    if changes:
        with suppress(NotSaved):
            review.update(**changes)
    return review


def _name(inputs: Inputs) -> str:
    """Return the default name of the exports."""
    if isinstance(inputs, StudyInputs):
        return "study"
    stem = Path(inputs.ip[0].name.removesuffix(".gz")).stem
    return re.sub(r"[^\w.+-]", "_", stem) or "stempeak"

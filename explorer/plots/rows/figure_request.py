"""The print figure of a call or a study, from the options of the command and of the API."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.annotations.signal_tracks import Track
from stempeak.core.evidence.find_locus import find_locus
from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.evidence.tracks import ROWS
from stempeak.core.genome.addresses import Genome
from stempeak.core.result import Result
from stempeak.core.review.placement import sites_as_peaks
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.explorer.plots.colours import INK
from stempeak.explorer.plots.rows.annotation_rows import peak_row, track_rows
from stempeak.explorer.plots.rows.extra_rows import (
    ExtraRow,
    RowChoice,
    RowLayout,
    parse_colour,
    parse_range,
    parse_size,
    parse_title,
)
from stempeak.explorer.plots.rows.figure import draw_figure
from stempeak.explorer.plots.rows.library_rows import study_rows
from stempeak.explorer.plots.rows.motif_rows import printed_rows


@dataclass(frozen=True, kw_only=True)
class FigureRequest:
    """What a user asks of a figure. A row is named by its key or by its usual title."""

    loci: Sequence[str]
    genes: Genes | None = None
    tracks: Sequence[Track] = ()
    by_strand: bool = False
    coverage: bool = False
    intervals: bool = False
    hide: Iterable[str] = ()
    order: Iterable[str] = ()
    sizes: Mapping[str, str] = field(default_factory=dict)
    ranges: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    colours: Mapping[str, str] = field(default_factory=dict)

    def check(self, genome: Genome) -> list[str]:
        """Refuse tracks of another genome, and return warnings of annotations that fit it badly."""
        for track in self.tracks:
            track.check(genome)
        files = [each for each in (self.genes, *self.tracks) if each is not None]
        return [warning for each in files if (warning := each.mismatch(genome))]

    def of_call(self, result: Result, motifs: Findings | None) -> Callable[[], Figure]:
        """Return a function that draws a call's figure."""
        return self._drawing(result, motifs, [], with_six=True)

    def of_study(self, run: StudyRun, sample: str | None, by_library: bool) -> Callable[[], Figure]:
        """Return a function that draws a study's rows, and under them the six of any `sample`.

        With a sample, only its factor is drawn. Without, each factor has a scale of its own, and
        the rows of sites and motifs are those of the first locus's factor.
        """
        places = [run.located(text) for text in self.loci]
        study = places[0][0] if sample is None else run.factor_of(sample)
        rows = []
        note = ""
        for factor in run.factors if sample is None else [study]:
            contrast = next((one for one in run.contrasts if one.sample in factor.samples), None)
            for row in study_rows(factor, not by_library, contrast):
                scale = f"{row.scale}, {run.label(factor)}" if run.label(factor) else row.scale
                rows.append(replace(row, scale=scale))
        if sample is None:
            result = sites_as_peaks(study)
        else:
            result = Analysis(study.libraries.pooled(sample)).run(run.settings)
            note = f"The rows of the peak call show {self.labels.get(sample) or sample}."
        request = replace(self, loci=[locus for _, locus in places])
        drawing = request._drawing(result, study.motifs, rows, with_six=sample is not None)
        return partial(drawing, note=note)

    def _drawing(
        self, result: Result, motifs: Findings | None, rows: Sequence[ExtraRow], with_six: bool
    ) -> Callable[..., Figure]:
        loci = [find_locus(text, result, self.genes) for text in self.loci]
        peaks = peak_row(lambda: result, self.intervals)
        if not with_six:
            peaks = replace(peaks, title="Sites", colour=INK)
        extra = [*rows, *track_rows(self.tracks), peaks, *printed_rows(result, motifs, loci)]
        layout = RowLayout(extra, self._choices(extra, with_six), self.coverage)
        if not (any(map(layout.shows, ROWS)) or layout.slim):
            raise InputError("No row is left to draw. Hide fewer.")
        options: dict[str, Any] = {"genes": self.genes, "stranded": self.by_strand}
        return partial(draw_figure, result, loci, layout=layout, **options)

    def _choices(self, extra: Sequence[ExtraRow], with_six: bool) -> dict[str, RowChoice]:
        fixed = [*ROWS, "genes"] if with_six else ["genes"]
        keys = {key: key for key in fixed}
        for row in extra:  # A sample that is called control goes by its key beside the six.
            keys[row.key if row.title in keys else row.title] = row.key
        loose = {name.casefold(): key for name, key in reversed(keys.items())}
        loose |= {row.key.casefold(): row.key for row in extra}
        choices = {key: RowChoice(shown=False) for key in ROWS if not with_six}

        def key_of(name: str) -> str:
            if key := keys.get(name) or loose.get(name.casefold()):
                return key
            raise InputError(f"No row is named {quote(name)}. Choose from {', '.join(keys)}.")

        def choose(name: str, **changes: Any) -> None:
            key = key_of(name)
            choices[key] = replace(choices.get(key, RowChoice()), **changes)

        for name in self.hide:
            choose(name, shown=False)
        for place, name in enumerate(self.order, 1):
            choose(name, place=place)
        for name, text in self.sizes.items():
            choose(name, size=parse_size(text))
        for name, text in self.ranges.items():
            choose(name, **parse_range(key_of(name), text))
        for name, text in self.labels.items():
            choose(name, title=parse_title(text))
        for name, text in self.colours.items():
            choose(name, colour=parse_colour(key_of(name), text))
        return choices

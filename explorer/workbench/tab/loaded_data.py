"""Loaded data. Tabs on the same files share one copy, which goes when the last of them closes."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar
from weakref import ref

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.reads.cache import cache_key
from stempeak.core.reads.dataset import Dataset, Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.result import Result
from stempeak.core.review.placement import sites_as_peaks
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import Demo, simulate_demo
from stempeak.core.study.differential.normalisation import NORMALISATIONS
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.reading.libraries import Libraries
from stempeak.core.study.study_analysis import StudyAnalysis, analyses_of
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.memo import Memo
from stempeak.core.support.progress import Progress
from stempeak.explorer.workbench.tab.file_names import title_of

Value = TypeVar("Value")

_demo: Memo["Experiment"] = Memo(keep=1)
_loaded: Memo[Any] = Memo(keep=0)


@dataclass(frozen=True, eq=False)
class Experiment:
    """One data set, and the analysis that all its tabs call."""

    analysis: Analysis
    title: str
    """Its name on the screen."""
    demo: Demo | None = None
    bare: "Experiment | None" = None
    """If it has a genome, the same reads without one. Holding them keeps them shared."""
    study: "LoadedStudy | None" = None
    sample: str = ""
    """If there is a study, the one of its samples that this is."""
    shows_sites: bool = False
    """Whether its peaks are the sites of the sample's factor, and not the sample's own."""

    @classmethod
    def of(cls, analysis: Analysis) -> "Experiment":
        """Return one IP and its Control, titled after their files."""
        inputs = analysis.dataset.inputs
        return cls(analysis, title_of(inputs) if inputs else "Reads")

    @classmethod
    def of_demo(cls, demo: Demo) -> "Experiment":
        """Return simulated reads, with their true sites."""
        return cls(Analysis(demo.dataset), "Simulated demo", demo)

    def call(self, settings: Settings, progress: Progress) -> Result:
        """Return its peaks or sites under these settings."""
        if self.study is not None and self.shows_sites:
            return self.study.sites(self.sample, settings, progress)
        return self.analysis.run(settings, progress)

    @property
    def dataset(self) -> Dataset:
        return self.analysis.dataset

    @property
    def inputs(self) -> Inputs | None:
        """All the reads that are open, and not only this sample's."""
        return self.dataset.inputs if self.study is None else self.study.inputs

    @property
    def comparable(self) -> tuple[str, ...]:
        """The samples of this one's factor, itself included."""
        return () if self.study is None else self.study.libraries_of(self.sample).samples

    @property
    def usual_pair(self) -> tuple[str, ...]:
        """The factor's second sample and its first, until the user chooses a contrast."""
        samples = self.comparable
        if self.study is not None and self.study.pair and self.study.pair[0] in samples:
            return self.study.pair
        return samples[1::-1] if len(samples) > 1 else ()

    @property
    def genome_file(self) -> Path | None:
        bases = self.dataset.bases
        return None if bases is None else bases.file.path


class LoadedStudy:
    """A study's libraries, and all that its tabs work out from them."""

    def __init__(
        self,
        analyses: Sequence[StudyAnalysis],
        bare: "LoadedStudy | None" = None,
        pair: tuple[str, ...] = (),
        normalisation: str = NORMALISATIONS[0],
    ) -> None:
        """There is an analysis for each factor. A notebook gives the contrast to start with."""
        self.analyses = analyses
        self.bare = bare
        self.pair = pair
        self.normalisation = normalisation
        self.inputs = analyses[0].libraries.inputs
        self.samples = tuple(name for each in analyses for name in each.libraries.samples)
        self.contrasts: Memo[Contrast] = Memo(keep=4)
        self._calls: Memo[Analysis] = Memo(keep=2)
        self._experiments: Memo[Experiment] = Memo(keep=0)
        self._sites: Memo[Result] = Memo(keep=2)
        self._last_run: StudyRun | None = None

    def run(self, settings: Settings, progress: Progress) -> StudyRun:
        """Return the result of every factor."""
        run = self.finished(settings) or StudyRun.of(self.analyses, settings, progress=progress)
        self._last_run = run
        return run

    def finished(self, settings: Settings) -> StudyRun | None:
        """Return the last run, if it has these settings."""
        run = self._last_run
        return run if run and run.settings == settings else None

    def sites(self, sample: str, settings: Settings, progress: Progress) -> Result:
        """Return a result whose peaks are the sites of this sample's factor."""
        study = self.run(settings, progress).factor_of(sample)
        # The pool's own settings hold its λ_L, which is not the one that the user gave.
        return self._sites.get(
            ref(study), lambda: replace(sites_as_peaks(study), settings=settings)
        )

    def libraries_of(self, sample: str) -> Libraries:
        """Return the libraries of this sample's factor."""
        return next(each.libraries for each in self.analyses if sample in each.libraries.samples)

    def experiment(self, sample: str, *, sites: bool = True) -> Experiment:
        """Return the sites of a sample's factor, or else the sample. By default it is the first."""
        name = sample if sample in self.samples else self.samples[0]
        analysis = self._calls.get(name, lambda: Analysis(self.libraries_of(name).pooled(name)))
        title = title_of(self.inputs) if self.inputs else "Study"
        return self._experiments.get(
            (name, sites),
            lambda: Experiment(analysis, title, study=self, sample=name, shows_sites=sites),
        )

    def with_sequence(self, genome: Path, progress: Progress, cache: bool) -> "LoadedStudy":
        """Return the same libraries with this genome's sequence."""

        def load() -> LoadedStudy:
            factors = (
                each.libraries.with_sequence(genome, (), progress, cache=cache)
                for each in self.analyses
            )
            return LoadedStudy([StudyAnalysis(each) for each in factors], self)

        return _loaded.get((ref(self), _version(genome)), load)


def demo_experiment() -> Experiment:
    """Return the default demo."""
    return _demo.get(None, lambda: Experiment.of_demo(simulate_demo()))


def load_experiment(
    inputs: Inputs, progress: Progress, *, cache: bool = True, sample: str = ""
) -> Experiment:
    """Read these files, unless a tab holds them already and they have not changed."""

    def load() -> Experiment | LoadedStudy:
        if isinstance(inputs, StudyInputs):
            return LoadedStudy(analyses_of(inputs, progress=progress, cache=cache))
        return Experiment.of(Analysis(load_dataset(inputs, cache=cache, progress=progress)))

    loaded = _loaded.get((inputs, *map(_version, inputs.paths)), load)
    return loaded.experiment(sample) if isinstance(loaded, LoadedStudy) else loaded


def with_sequence(
    experiment: Experiment, genome: Path, progress: Progress, *, cache: bool = True
) -> Experiment:
    """Return the same reads with this genome's sequence. Tabs share one copy."""
    if experiment.study is not None:
        return experiment.study.with_sequence(genome, progress, cache).experiment(experiment.sample)

    def load() -> Experiment:
        dataset = with_genome(experiment.dataset, genome, progress, cache=cache)
        return replace(experiment, analysis=Analysis(dataset), bare=experiment)

    return _loaded.get((ref(experiment), _version(genome)), load)


def load_shared(read: Callable[..., Value], path: Path, *arguments: Any) -> Value:
    """Return `read(path, *arguments)`, or the value that another tab holds already."""
    return _loaded.get((read, _version(path)), lambda: read(path, *arguments))


def _version(path: Path) -> Hashable:
    """Return a key that changes with the file, which may keep its size and date if rewritten."""
    try:
        return path, cache_key(Inputs((path,)))
    except ValueError:
        return path  # The reader says what is wrong.

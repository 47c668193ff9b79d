"""Loaded data. Tabs on the same files share one copy, which goes when the last of them closes."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar
from weakref import ref

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.reads.cache import cache_key
from stempeak.core.reads.dataset import Dataset, Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.simulation.demo import Demo, simulate_demo
from stempeak.core.support.memo import Memo
from stempeak.core.support.progress import Progress
from stempeak.explorer.workbench.file_names import title_of

Value = TypeVar("Value")

_demo: Memo["Experiment"] = Memo(keep=1)
_loaded: Memo[Any] = Memo(keep=0)


@dataclass(frozen=True, eq=False)
class Experiment:
    """One data set, and the analysis that all its tabs call."""

    analysis: Analysis
    title: str
    """For the screen."""
    demo: Demo | None = None
    bare: "Experiment | None" = None
    """With a genome: the same without it, which keeps the reads shared."""

    @classmethod
    def of_demo(cls, demo: Demo) -> "Experiment":
        """Simulated reads, with their truth."""
        return cls(Analysis(demo.dataset), "Simulated demo", demo)

    @property
    def dataset(self) -> Dataset:
        return self.analysis.dataset

    @property
    def genome_file(self) -> Path | None:
        bases = self.dataset.bases
        return None if bases is None else bases.file.path


def demo_experiment() -> Experiment:
    """The default demo."""
    return _demo.get(None, lambda: Experiment.of_demo(simulate_demo()))


def load_experiment(inputs: Inputs, progress: Progress, *, cache: bool = True) -> Experiment:
    """Read these files, unless a tab holds them already and they have not changed."""

    def load() -> Experiment:
        dataset = load_dataset(inputs, cache=cache, progress=progress)
        return Experiment(Analysis(dataset), title_of(inputs))

    return _loaded.get((inputs, *map(_version, inputs.paths)), load)


def with_sequence(
    experiment: Experiment, genome: Path, progress: Progress, *, cache: bool = True
) -> Experiment:
    """The same reads with this genome's sequence, shared in the same way."""

    def load() -> Experiment:
        dataset = with_genome(experiment.dataset, genome, progress, cache=cache)
        return replace(experiment, analysis=Analysis(dataset), bare=experiment)

    return _loaded.get((ref(experiment), _version(genome)), load)


def load_shared(read: Callable[..., Value], path: Path, *arguments: Any) -> Value:
    """`read(path, *arguments)`, unless a tab holds its value already."""
    return _loaded.get((read, _version(path)), lambda: read(path, *arguments))


def _version(path: Path) -> Hashable:
    """As the cache judges it: a file that is rewritten may keep its size and its date."""
    try:
        return path, cache_key(Inputs((path,)))
    except ValueError:
        return path  # The reader says what is wrong.

"""All libraries as one, and each under the shape that they teach together. No label is used."""

from dataclasses import dataclass, replace

import numpy as np

from stempeak.core.analysis import MODELS, Analysis
from stempeak.core.genome.addresses import Genome
from stempeak.core.reads.dataset import Dataset, Sample, Tags
from stempeak.core.settings import Settings
from stempeak.core.stem.model import Model
from stempeak.core.stem.shift import learn_alignment
from stempeak.core.stem.tags import align
from stempeak.core.study.libraries import Libraries, pooled
from stempeak.core.support.progress import Progress


@dataclass(frozen=True, eq=False)
class Pool:
    """What a study learns once for each method, shift and background."""

    analysis: Analysis
    """Of all IPs against all Controls."""
    models: tuple[Model, ...]
    """Of each library: its own shift and background, and the pool's shape."""

    @classmethod
    def fit(cls, libraries: Libraries, settings: Settings, progress: Progress) -> "Pool":
        """A library too weak to show its own shift takes the pool's."""
        method, count = MODELS[settings.method], len(libraries.each)
        own = []
        for number, library in enumerate(libraries.each):
            progress("Learning each library's shift", number / count)
            own.append(learn_alignment(library.dataset, settings.shift))
        known = [each for each in own if each.shift_source != "default" and each.shift]
        common = max(known, key=lambda each: len(each.sites)).shift if known else settings.shift
        moves = [each.shift - (common or 0) if each in known else 0 for each in own]

        progress("Pooling the libraries", 0)
        dataset = _pooled(libraries, moves)
        shared = method.learn(dataset, common)
        if known and shared.shift_source == "given":
            shared = replace(shared, shift_source=known[0].shift_source)
        models = []
        for number, (library, alone) in enumerate(zip(libraries.each, own, strict=True)):
            progress("Fitting each library's background", number / count)
            shift = shared.shift if alone.shift_source == "default" else alone.shift
            alignment = replace(shared, shift=shift, shift_source=alone.shift_source)
            models.append(Analysis(library.dataset, alignment).model(settings, with_null=False))
        return cls(Analysis(dataset, shared), tuple(models))


def _pooled(libraries: Libraries, moves: list[int]) -> Dataset:
    """Each library is first moved by what its shift exceeds the pool's by, so all strands meet."""
    genome = libraries.genome
    ip = []
    controls: dict[Sample, list[int]] = {}
    for library, move in zip(libraries.each, moves, strict=True):
        ip.append(_moved(library.dataset.ip, move, genome))
        for file in library.controls:
            controls.setdefault(file, []).append(move)
    moved = [_moved(file, int(np.median(own)), genome) for file, own in controls.items()]
    size = max(library.dataset.genome_size for library in libraries.each)
    bases = libraries.each[0].dataset.bases
    return Dataset(genome, pooled(ip), pooled(moved) if moved else None, size, bases=bases)


def _moved(sample: Sample, by: int, genome: Genome) -> Sample:
    if not by:
        return sample
    tags = sample.tags
    forward = align(Tags(forward=tags.forward), by, genome).addresses
    reverse = align(Tags(reverse=tags.reverse), by, genome).addresses
    return replace(sample, tags=replace(tags, forward=forward, reverse=reverse))

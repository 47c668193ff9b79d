"""The warnings on one contrast. Each starts with the contrast's name."""

from collections.abc import Iterator, Sequence

import numpy as np

from stempeak.core.genome.addresses import Locus, contig_of, position_of
from stempeak.core.study.differential.copy_number import bins_of_sites
from stempeak.core.study.differential.count_model import CountModel
from stempeak.core.study.differential.normalisation import MIN_SITES
from stempeak.core.study.differential.result import Contrast
from stempeak.core.support.wording import some

_MIN_GAIN = 1.25  # Of the background along a stretch.
_SITES_IN_A_STRETCH = 5
_MIN_SPIKE_IN_TAGS = 500
_UNEVEN_SPIKE_IN = 1.5


def moved_together(contrast: Contrast) -> str:
    """Return the warning that binding changes globally, and what each normalisation makes of it."""
    meaning = {
        "sites": "Normalising by the sites, as here, takes that for the IPs' efficiency, and "
        "reports only the sites that go beyond it. If binding changed everywhere, as after a "
        "knock-down or a stimulus, use --scale-by background.",
        "background": "Normalising by the background, as here, takes that for a true change at "
        "every site. If the IPs only differ in efficiency, use --scale-by sites.",
    }
    text = f"{contrast.title}: {contrast.lead} {meaning[contrast.normalisation]}"
    if (other := contrast.other) and contrast.tested:
        found = f"{other.up.sum():,} rise and {other.down.sum():,} fall"
        text += f" Normalised by {other.scale}, {found}."
    return f"{text} Only a spike-in can tell the two apart."


def sites_unusable(contrast: Contrast) -> str:
    """Return the warning that the sites could not give the size factors."""
    return (
        f"{contrast.title}: {contrast.lead + ' ' if contrast.lead else ''}It is normalised by the "
        f"background, as the sites cannot give size factors: fewer than {MIN_SITES} typical "
        "sites are bound in both samples. A failed IP would look the same as a loss of binding."
    )


def overruled(contrast: Contrast) -> str:
    """Return the warning that the normalisation that was asked for is not used."""
    return (
        f"{contrast.title} is normalised by {contrast.scale}, so --scale-by background has no "
        "effect."
    )


def one_replicate(model: CountModel) -> str:
    single = model.samples[0] if model.is_sample.sum() < 2 else model.samples[1]
    return (
        f"{_title(model)} has fold changes but no p: {single} has one replicate, so its variation "
        "is unknown."
    )


def few_sites(model: CountModel) -> str:
    return (
        f"{_title(model)} has no p: the variation between replicates is learned from all sites, "
        f"and there are fewer than {MIN_SITES}."
    )


def confounded(model: CountModel, batches: Sequence[str]) -> str:
    ours, theirs = (
        some(dict.fromkeys(batch or "an unnamed one" for batch in np.array(batches)[which]))
        for which in (model.is_sample, ~model.is_sample)
    )
    return (
        f"{_title(model)} has fold changes but no p: batch is confounded with the contrast. "
        f"{model.samples[0]} is in {ours} and {model.samples[1]} in {theirs}, so a difference "
        "between the samples cannot be told from one between the batches. Add a batch that holds "
        "both. To test as if batches made no difference, remove the batch column."
    )


def batches_unused(model: CountModel) -> str:
    return (
        f"{_title(model)} is tested without its batches: too few of its libraries share a batch "
        "to learn their variation from. Differences between batches then count as noise."
    )


def copy_number_warnings(model: CountModel, contrast: Contrast) -> Iterator[str]:
    """Yield a warning if sites change with a background that no Control accounts for."""
    study = model.study
    known = np.isfinite(contrast.log2_fold_change)
    summits = study.summits[known]
    changes = contrast.log2_fold_change[known]
    gains = model.copy_number.unexplained[bins_of_sites(study)][known] / np.log(2)
    directions = np.sign(gains) * (np.abs(gains) > np.log2(_MIN_GAIN))
    breaks = np.flatnonzero((np.diff(directions) != 0) | (np.diff(contig_of(summits)) != 0)) + 1
    elsewhere = np.median(changes[directions == 0]) if (directions == 0).any() else 0
    stretches = [
        run
        for run in np.split(np.arange(len(summits)), breaks)
        if len(run) >= _SITES_IN_A_STRETCH
        and directions[run[0]]
        and (np.median(changes[run]) - elsewhere) / np.median(gains[run]) > 0.5
    ]
    if not stretches:
        return
    stretches.sort(key=len, reverse=True)

    def described(run: np.ndarray) -> str:
        first, last = summits[run[[0, -1]]].tolist()
        name = study.genome.names[contig_of(first)]
        gain = float(np.median(gains[run]))
        locus = Locus(name, position_of(first), position_of(last) + 1)
        return f"{locus} ({2 ** abs(gain):.1f} times {'higher' if gain > 0 else 'lower'})"

    inside = np.concatenate(stretches)
    changed = (contrast.up | contrast.down)[known][inside].sum()
    yield (
        f"{contrast.title}: along {some(map(described, stretches))}, the sites and the background "
        f"between them move together, as with another copy number in {contrast.sample}. No Control "
        f"accounts for it, so the differences at these {len(inside):,} sites, of which {changed:,} "
        "are significant, may not be differential binding. Give each sample an Input of its own."
    )


def spike_in_warnings(model: CountModel) -> Iterator[str]:
    """Yield a warning if the spike-in has too few tags, or the Controls show that it was uneven."""
    libraries = model.study.libraries
    poorest = min((libraries.each[row] for row in model.rows), key=lambda e: e.reads.spike_in_tags)
    if (tags := poorest.reads.spike_in_tags) < _MIN_SPIKE_IN_TAGS:
        yield (
            f"{_title(model)}: {poorest.name} has only {tags:,} tags of the spike-in, so its size "
            f"factor is uncertain by {tags**-0.5:.0%} or more. Check the pattern of --spike-in."
        )
    spiked, host = np.array(
        [
            [sum(each.spike_in_tags for each in files), sum(len(each.packed) for each in files)]
            for files in map(libraries.controls, model.samples)
        ]
    ).T
    if spiked.min() >= _MIN_SPIKE_IN_TAGS:
        fold = float(spiked[0] / host[0] / (spiked[1] / host[1]))
        if max(fold, 1 / fold) > _UNEVEN_SPIKE_IN:
            yield (
                f"{_title(model)}: the Controls of {model.samples[0]} hold {fold:.2g} times as "
                f"much spike-in for each host tag as those of {model.samples[1]}. If they are "
                "Inputs, the spike-in was added unevenly, and every fold change is off by that "
                "factor. Give corrected factors in a size_factor column."
            )


def _title(model: CountModel) -> str:
    return " against ".join(model.samples)

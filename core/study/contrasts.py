"""Which sites change between two samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stempeak.core.study import deseq
from stempeak.core.study.scaling import FEWEST_SITES, SCALINGS, by_background, by_sites
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.wording import quote

_DISAGREEMENT = 1.5
_PSEUDOCOUNT = 0.5
_PILE_UP = 3  # Times the next library's scaled count.


@dataclass(frozen=True, eq=False)
class Contrast:
    """A value for each of the study's sites; NaN where there is none."""

    sample: str
    reference: str
    scaling: str
    """The one that was used."""
    rows: Ints
    """The libraries of the sample, then those of the reference."""
    size_factors: Floats
    mean: Floats
    """Of the scaled counts."""
    log2_fold_change: Floats
    """The sample over the reference."""
    p: Floats
    q: Floats
    fdr: float
    gap: float | None
    """What scaling by the background adds to each log2 fold change over scaling by the sites."""
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{self.sample}_vs_{self.reference}"

    @property
    def title(self) -> str:
        return f"{self.sample} against {self.reference}"

    @property
    def tested(self) -> bool:
        return bool(np.isfinite(self.p).any())

    @property
    def up(self) -> Flags:
        return (self.q <= self.fdr) & (self.log2_fold_change > 0)

    @property
    def down(self) -> Flags:
        return (self.q <= self.fdr) & (self.log2_fold_change < 0)

    def __str__(self) -> str:
        found = f"{self.up.sum():,} up, {self.down.sum():,} down" if self.tested else "no test"
        return f"{found}; scaled by the {self.scaling}"


def check_contrasts(
    pairs: Sequence[tuple[str, str]], scaling: str, samples: Sequence[str], *, tested: bool = True
) -> None:
    """Refuse now what would be refused after long work. `samples` has each library's sample."""
    if scaling not in SCALINGS:
        raise InputError(f"The scaling is {scaling!r}. Choose {' or '.join(SCALINGS)}.")
    for pair in pairs:
        for name in pair:
            if name not in samples:
                raise InputError(
                    f"The contrast names {quote(str(name))}, which is no sample of the study. "
                    f"Choose from {', '.join(dict.fromkeys(samples))}."
                )
        if pair[0] == pair[1]:
            raise InputError(f"The contrast names {pair[0]} twice. Give two different samples.")
        if tested and min(map(samples.count, pair)) > 1 and not deseq.is_installed():
            raise InputError(deseq.MISSING)


def contrast(
    study: StudyResult,
    sample: str,
    reference: str,
    scaling: str = SCALINGS[0],
    progress: Progress = silent,
    *,
    test: bool = True,
) -> Contrast:
    """From these two samples' libraries alone. Without `test`, only the fold changes."""
    libraries = study.libraries
    labels = [library.sample for library in libraries.each]
    check_contrasts([(sample, reference)], scaling, labels, tested=test)
    own, other = libraries.rows(sample), libraries.rows(reference)
    rows = np.concatenate([own, other])
    is_sample, counts = np.isin(rows, own), study.counts[rows]
    title, warnings, gap = f"{sample} against {reference}", [], None

    of_sites, factors = by_sites(study, rows), by_background(study, rows)
    if of_sites is not None:
        logs = np.log2(of_sites / factors)
        gap = float(logs[is_sample].mean() - logs[~is_sample].mean())
        factors = of_sites if scaling == "sites" else factors
        if abs(gap) > np.log2(_DISAGREEMENT):
            warnings.append(_disagreement(sample, reference, scaling, gap))
    elif scaling == "sites" and len(study.summits):
        scaling = "background"
        warnings.append(
            f"{title} is scaled by the background: fewer than {FEWEST_SITES} sites have tags in "
            "all of their libraries, which is too few to scale by."
        )

    scaled = counts / factors[:, None]
    means = [scaled[which].mean(axis=0) + _PSEUDOCOUNT for which in (is_sample, ~is_sample)]
    held = counts.any(axis=0)
    change = np.where(held, np.log2(means[0] / means[1]), np.nan)
    p, q = np.full((2, len(held)), np.nan)
    # A pile-up in one library is no change, and a few would swamp the variation that is learned.
    second, top = np.sort(scaled, axis=0)[-2:]
    held &= (top <= _PILE_UP * (second + 1)) | (study.bound[rows].sum(axis=0) != 1)
    if min(len(own), len(other)) < 2:
        warnings.append(
            f"{title} has fold changes but no p: {sample if len(own) < 2 else reference} has one "
            "replicate, so its variation is unknown."
        )
    elif held.sum() < FEWEST_SITES:
        warnings.append(
            f"{title} has no p: the variation between replicates is learned from all sites, and "
            f"there are fewer than {FEWEST_SITES}."
        )
    elif test:
        try:
            change[held], p[held], q[held] = deseq.wald_test(
                counts[:, held], is_sample, factors, progress
            )
        except (ValueError, IndexError, np.linalg.LinAlgError) as error:
            warnings.append(
                f"{title} has fold changes but no p: PyDESeq2 could not fit the counts ({error}). "
                "Check that the replicates are different libraries."
            )
    values = scaled.mean(axis=0), change, p, q
    return Contrast(
        sample, reference, scaling, rows, factors, *values, study.settings.fdr, gap, tuple(warnings)
    )


def _disagreement(sample: str, reference: str, scaling: str, gap: float) -> str:
    meaning = {
        "sites": "Scaling by the sites, as here, takes that for the IPs' efficiency and removes "
        "it. If binding changed everywhere, as after a knock-down, scale by the background "
        "(--scale-by background).",
        "background": "Scaling by the background, as here, takes that for a true change at every "
        "site. If the IPs only differ in efficiency, scale by the sites (--scale-by sites).",
    }
    return (
        f"The two scalings disagree: over the background, the typical site is {2 ** abs(gap):.1f} "
        f"times {'stronger' if gap > 0 else 'weaker'} in {sample} than in {reference}. "
        + meaning[scaling]
    )

"""A study's tables and plots, for its report and the app alike."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, Literal

import numpy as np

from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.evidence.tables import columns_of
from stempeak.core.study.checks.library_checks import assess_study
from stempeak.core.study.checks.similarity import Similarity
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Flags, Floats
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import (
    Axis,
    Exhibit,
    Plot,
    Series,
    Table,
    guide,
    headroom,
    series_colour,
)

_MAX_POINTS = 4000  # Of each kind.
_MAX_PAIRS = 3  # Of each sample.
_MIN_COUNT = 0.5


def sample_colour(study: StudyResult, sample: str) -> str:
    """Return a sample's colour, which is the same in every plot and row."""
    return series_colour(study.libraries.samples.index(sample))


def library_exhibits(study: StudyResult) -> list[Exhibit]:
    """Return the libraries' quality measures, their PCA and their correlations."""
    similarity = assess_study(study).similarity
    alike = [_pca(study, similarity), _correlation(study, similarity)] if similarity else []
    return [_quality(study), *alike]


def replicate_exhibits(study: StudyResult) -> list[Exhibit]:
    """Return the table of agreement between replicates, and scatter plots of pairs of them."""
    similarity = assess_study(study).similarity
    plots = []
    for sample in study.samples:
        rows = study.libraries.rows(sample).tolist()
        pairs = list(combinations(rows, 2))[: max(_MAX_PAIRS, len(rows) - 1)]
        plots += [_scatter(study, similarity, *pair) for pair in pairs if similarity]
    return [_agreement(study), *plots]


def ma_plot(study: StudyResult, contrast: Contrast) -> Plot:
    """Plot each site's fold change against its mean count."""
    x = np.maximum(contrast.mean, _MIN_COUNT)
    y = contrast.log2_fold_change
    top = headroom(np.abs(y[np.isfinite(y)]), [2], by=1.15)
    across = _count_axis("Mean of normalised counts", x)
    kinds = {
        "Not significant": (contrast.q > contrast.fdr, colours.PENDING),
        "Not tested": (np.isnan(contrast.q), colours.INK if contrast.tested else colours.PENDING),
    }
    up = {f"Up in {contrast.sample}": (contrast.up, colours.SIGNIFICANT)}
    down = {f"Down in {contrast.sample}": (contrast.down, colours.NOT_SIGNIFICANT)}
    series = _points(study, x, y, kinds)
    series += [replace(each, marker="triangle") for each in _points(study, x, y, up)]
    series += [replace(each, marker="inverted_triangle") for each in _points(study, x, y, down)]
    good = "Unless binding changes everywhere, most sites lie about zero at every strength."
    if contrast.gap is not None:
        good += " The dashed line lies near it."
        other, level = ("background", -1) if contrast.normalisation == "sites" else ("sites", 1)
        label = f"No change, if normalised by the {other}"
        ends = [across.low, across.high]
        series.append(guide(label, ends, level * contrast.gap, colours.THRESHOLD))
    return Plot(
        name=f"ma_{contrast.name}",
        title=f"MA plot: {contrast.title}",
        good=good,
        finding=" ".join(
            [
                *filter(None, [contrast.lead]),
                f"At FDR {contrast.fdr:g}: {contrast}.",
                *([f"Otherwise: {contrast.other}."] if contrast.other else []),
            ]
        ),
        flag=" ".join(contrast.warnings) or None,
        x=across,
        y=Axis("log₂ fold change", -top, top),
        series=series,
    )


def _quality(study: StudyResult) -> Table:
    columns = assess_study(study).columns
    counts = {
        "tags": "Tags",
        "control_tags": "Control tags",
        "shift": "Shift",
        "bound_sites": "Bound sites",
    }
    rows = [
        [
            name,
            *(f"{columns[key][row]:,}" for key in counts),
            *("–" if np.isnan(value := columns[key][row]) else f"{value:.2f}" for key in MEASURES),
        ]
        for row, name in enumerate(columns["library"])
    ]
    poor = [
        f"{measure.label} is under ENCODE's {measure.poor_below} in {', '.join(names)}."
        for key, measure in MEASURES.items()
        if len(names := columns["library"][columns[key] < measure.poor_below])
    ]
    return Table(
        name="libraries",
        title="Libraries",
        good="Replicates have similar FRiP, the share of their tags in the study's sites.",
        flag=" ".join(poor) or None,
        header=["Library", *counts.values(), *(each.label for each in MEASURES.values())],
        rows=rows,
        columns=columns,
    )


def _correlation(study: StudyResult, similarity: Similarity) -> Table:
    names = study.libraries.names
    return Table(
        name="correlation",
        title="Correlation",
        good="Each library is most like its own replicates.",
        finding=f"Pearson's r of the {_logs(study)} at {len(study.summits):,} sites.",
        header=["Library", *(str(number + 1) for number in range(len(names)))],
        rows=[
            [f"({number}) {name}", *(f"{r:.2f}" for r in row)]
            for number, (name, row) in enumerate(zip(names, similarity.correlation, strict=True), 1)
        ],
        columns={"library": np.array(names, object)}
        | dict(zip(names, similarity.correlation, strict=True)),
    )


def _pca(study: StudyResult, similarity: Similarity) -> Plot:
    series = []
    reach = headroom(np.abs(similarity.components), by=1.3)
    for sample in study.samples:
        rows = study.libraries.rows(sample)
        x, y = similarity.components[rows].T
        names = [study.libraries.names[row].removeprefix(f"{sample}_") for row in rows]
        series.append(Series(sample, x, y, sample_colour(study, sample), "points", names=names))
    first, second = (
        Axis(f"PC{number} ({share:.0%} of the variance)", -reach, reach)
        for number, share in enumerate(similarity.explained, 1)
    )
    return Plot(
        name="pca",
        title="PCA",
        good="The replicates of a sample lie together.",
        finding=f"Of the {_logs(study)}, normalised by the sites. Points are named by replicate.",
        x=first,
        y=second,
        series=series,
    )


def _logs(study: StudyResult) -> str:
    batched = any(each.batch for each in study.libraries.each)
    return "batch-corrected log counts" if batched else "log counts"


def _agreement(study: StudyResult) -> Table:
    rows: list[dict[str, Any]] = [
        {
            "sample": name,
            "replicates": sample.replicates,
            "bound_in_any": np.count_nonzero(study.support(name)),
            "bound_in_one_only": np.count_nonzero(study.support(name) == 1),
            "bound_in_all": np.count_nonzero(study.support(name) == sample.replicates),
            "reproducible": sample.reproducible.sum() if sample.replicates > 1 else np.nan,
        }
        for name, sample in study.samples.items()
    ]
    return Table(
        name="agreement",
        title="Agreement between replicates",
        good="Most sites that one replicate shows are reproducible.",
        finding=f"Reproducible: bound in at least two replicates, at FDR {study.settings.fdr:g}.",
        header=["Sample", "Replicates", "Bound in any", "In one only", "In all", "Reproducible"],
        rows=[
            [name, *("–" if np.isnan(each) else f"{each:,}" for each in numbers)]
            for name, *numbers in map(dict.values, rows)
        ],
        columns=columns_of(rows),
    )


def _scatter(study: StudyResult, similarity: Similarity, one: int, other: int) -> Plot:
    names = study.libraries.names
    sample = study.libraries.each[one].sample
    x, y = both = np.maximum(similarity.scaled[[one, other]], _MIN_COUNT)
    called = study.samples[sample].reproducible
    alone = study.support(sample) == 1
    kinds = {
        "Other site": (~(called | alone), colours.PENDING),
        "Reproducible": (called, sample_colour(study, sample)),
        "In one replicate only": (alone, colours.INK),
    }
    across, up = (_count_axis(f"{names[row]}, normalised counts", both) for row in (one, other))
    ends = [across.low, across.high]
    return Plot(
        name=f"replicates_{one + 1}_{other + 1}",
        title=f"{names[other]} against {names[one]}",
        good="Sites lie along the diagonal. A strong one far from it is a pile-up in one library.",
        finding=f"r = {similarity.correlation[one, other]:.2f}.",
        x=across,
        y=up,
        series=[guide("Equal counts", ends, ends), *_points(study, x, y, kinds)],
    )


def _count_axis(label: str, counts: Floats) -> Axis:
    return Axis(label, counts.min(initial=5) / 1.5, counts.max(initial=20) * 1.5, log=True)


def _points(
    study: StudyResult, x: Floats, y: Floats, kinds: dict[str, tuple[Flags, str]]
) -> list[Series]:
    """Return a series for each kind of site. Of very many sites, an even subset is drawn."""
    series = []
    style: Literal["points", "cloud"] = "points" if len(x) < _MAX_POINTS // 8 else "cloud"
    for label, (which, colour) in kinds.items():
        sites = np.flatnonzero(which & np.isfinite(y))
        step = 1 + len(sites) // _MAX_POINTS
        label += f" (1 in {step} shown)" if step > 1 else ""
        if len(sites := sites[::step]):
            at = study.summits[sites]
            series.append(Series(label, x[sites], y[sites], colour, style, addresses=at))
    return series


def study_exhibits(study: StudyResult, contrasts: Sequence[Contrast]) -> dict[str, list[Exhibit]]:
    """Return all of a study's exhibits, by heading."""
    changes: list[Exhibit] = [ma_plot(study, each) for each in contrasts]
    return {
        "Libraries": library_exhibits(study),
        "Replicates": replicate_exhibits(study),
        **({"Differential binding": changes} if changes else {}),
    }

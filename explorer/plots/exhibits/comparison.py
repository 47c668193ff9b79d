"""Tables 1 to 3, and how far summits lie from the motif."""

from itertools import permutations

import numpy as np

from stempeak.core.evidence.comparison.motif_counts import DISTANCE_EDGES, REACH, MotifCounts
from stempeak.core.evidence.comparison.overlap import DISTANCES, Comparison
from stempeak.explorer.plots.exhibits.exhibit import (
    Axis,
    Exhibit,
    Plot,
    Series,
    Table,
    headroom,
    series_colour,
    staircase,
    with_error,
)


def overlap_exhibits(comparison: Comparison) -> list[Exhibit]:
    """Return the paper's Tables 1 and 3, for two or more lists."""
    return [_totals(comparison), _overlap(comparison)]


def motif_exhibits(motifs: MotifCounts) -> list[Exhibit]:
    """Return the paper's Table 2, and the histogram of distances."""
    return [_motifs(motifs), _distances(motifs)]


def _totals(comparison: Comparison) -> Table:
    columns = comparison.totals()
    size = comparison.size
    flags = [
        f"{label} has no score, so its first {size:,} rows are taken as its strongest."
        for label, peaks in zip(comparison.labels, comparison.lists, strict=True)
        if peaks.ranked_by is None and len(peaks) > size
    ]
    if (ratio := columns["peaks"].max() / size) > 5:
        flags.append(f"The longest list is {ratio:.0f} times the shortest, so most of it is cut.")
    shown = {
        "list": "List",
        "peaks": "Peaks",
        "unique": "In no other list",
        "ranked_by": "Ranked by",
        "position": "Position",
    }
    return Table(
        name="totals",
        title="Peaks in each list",
        source="Table 1",
        good="The lists are ranked by a score and of similar length, so that little is cut.",
        finding=f"The strongest {size:,} of each are compared.",
        flag=" ".join(flags) or None,
        header=list(shown.values()),
        rows=[
            [value if isinstance(value, str) else f"{value:,}" for value in row]
            for row in zip(*(columns[name].tolist() for name in shown), strict=True)
        ],
        columns=columns,
    )


def _overlap(comparison: Comparison) -> Table:
    labels = comparison.labels
    pairs = list(permutations(range(len(labels)), 2))
    percents = [[comparison.percent_found(*pair, reach) for reach in DISTANCES] for pair in pairs]
    worst = int(np.argmin([row[-1] for row in percents]))
    flag = None
    if percents[worst][-1] < 50:
        found_by, peaks_of = (labels[index] for index in pairs[worst])
        flag = (
            f"{found_by} finds under half the peaks of {peaks_of}. Check that they are from the "
            "same factor and assembly."
        )
    return Table(
        name="overlap",
        title="Overlap",
        source="Table 3",
        good="Each list finds most of every other's peaks, and nearly all of those within 100 bp.",
        finding=f"Summit to summit, among the strongest {comparison.size:,} of each list.",
        flag=flag,
        header=["Found by", "Peaks of", *(f"Within {reach} bp" for reach in DISTANCES)],
        rows=[
            [labels[found_by], labels[peaks_of], *(f"{percent:.1f}%" for percent in row)]
            for (found_by, peaks_of), row in zip(pairs, percents, strict=True)
        ],
        columns=comparison.overlap(),
    )


def _motifs(motifs: MotifCounts) -> Table:
    table = motifs.table()
    near = DISTANCES[0]
    chance = motifs.chance_share(near)
    flags = []
    if (table["outside_fasta"] > table["peaks"]).any():
        flags.append("Over half of a list lies outside the FASTA, and is left out of the means.")
    if (table["share_with_motif"][table["distance"] == near] < min(2 * chance, 0.9)).any():
        flags.append("The motif is hardly commoner than by chance. Check it and the assembly.")
    return Table(
        name="motifs",
        title="Motifs near the summits",
        source="Table 2",
        good=f"Far more summits have the motif within {near} bp than chance would give.",
        finding=f"{motifs.motif}, on both strands at p ≤ {motifs.p_value:g}; mean ± SE. "
        f"In random sequence, {chance:.3f} of summits would have one within {near} bp.",
        flag=" ".join(flags) or None,
        header=["List", "Within", "Peaks", "Outside FASTA", "Mean count", "Fraction with motif"],
        rows=[
            [
                label,
                f"{table['distance'][row]} bp",
                f"{table['peaks'][row]:,}",
                f"{table['outside_fasta'][row]:,}",
                with_error(table["mean_motifs"][row], table["mean_motifs_se"][row]),
                with_error(table["share_with_motif"][row], table["share_with_motif_se"][row]),
            ]
            for row, label in enumerate(table["list"])
        ],
        columns=table,
    )


def _distances(motifs: MotifCounts) -> Plot:
    series = []
    medians = {}
    for index, label in enumerate(motifs.comparison.labels):
        outline = staircase(DISTANCE_EDGES, motifs.histogram(index))
        series.append(Series(label, *outline, series_colour(index)))
        if len(distances := motifs.distances(index)):
            medians[label] = float(np.median(distances))
    flag = None
    if not medians or max(medians.values()) > REACH / 4:
        flag = "The matches do not gather at the summits of every list."
    return Plot(
        name="motif_distances",
        title="From summit to motif",
        good="The distances gather near zero. The narrower the histogram, the sharper the summits.",
        finding=f"Median of those within {REACH} bp: "
        + (", ".join(f"{value:.0f} bp for {name}" for name, value in medians.items()) or "none")
        + ".",
        flag=flag,
        x=Axis("Distance to the nearest match's centre (bp)", 0, REACH),
        y=Axis("Peaks", 0, headroom(*(each.y for each in series))),
        series=series,
    )

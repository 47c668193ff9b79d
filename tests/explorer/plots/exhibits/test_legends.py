"""No legend lies over data or off the page, in any plot, on screen or in print."""

from dataclasses import replace
from html import escape

import numpy as np
from bokeh.models import Legend

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.evidence.comparison.motif_counts import MotifCounts
from stempeak.core.evidence.comparison.overlap import Comparison, own_peak_list
from stempeak.core.evidence.motifs.findings import motifs_of
from stempeak.core.evidence.spike_in.experiment import run_spike_in
from stempeak.core.evidence.spike_in.template import Template
from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.settings import Settings
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.support.progress import silent
from stempeak.explorer.plots.exhibits import comparison, markup, sections
from stempeak.explorer.plots.exhibits.exhibit import Axis, Plot, Series, series_colour
from stempeak.explorer.plots.exhibits.motif_exhibits import motif_exhibits
from stempeak.explorer.plots.exhibits.printing import plot_figure
from stempeak.explorer.plots.exhibits.screen import draw
from stempeak.explorer.plots.exhibits.spike_in_curves import spike_in_exhibits
from stempeak.explorer.plots.exhibits.study_exhibits import study_exhibits
from stempeak.explorer.plots.vector import house_style
from tests.simulated_studies import Design


def check_legends(exhibits):
    """Check each plot's legend, and return the plots' names."""
    plots = [each for each in exhibits if isinstance(each, Plot)]
    for plot in plots:
        with house_style():
            figure = plot_figure(plot)
            figure.draw_without_rendering()
            [legend] = figure.legends
            box = legend.get_window_extent()
            assert not any(box.overlaps(axes.get_tightbbox()) for axes in figure.axes), plot.name
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), plot.name
        assert not any(axes.get_legend() for axes in figure.axes)
        assert figure.axes[0].bbox.height > 2 * figure.dpi
        printed = ["".join(text.get_text().split()) for text in legend.get_texts()]
        assert printed == ["".join(series.label.split()) for series in plot.legend]
        assert not list(draw(plot).select(Legend)), plot.name
        assert all(escape(series.label) in markup.caption(plot) for series in plot.legend)
    return {plot.name for plot in plots}


def test_the_plots_of_a_call_its_motifs_and_a_comparison(data):
    gaf = data / "gaf"
    genome = gaf / "genome.fa.gz"
    dataset = load_dataset(Inputs((gaf / "ip_1.bam",), (gaf / "control_1.bam",)))
    result = Analysis(with_genome(dataset, genome)).run(Settings(method="refined", gc=True))
    findings = motifs_of(result, [])
    lists = Comparison.of([own_peak_list(result)] * 2)
    counts = MotifCounts.of(lists, genome, findings.leading.motif, 1e-4, silent)
    names = check_legends(
        [
            *sections.shape_exhibits(result),
            *sections.background_exhibits(result),
            *sections.null_exhibits(result),
            *sections.p_value_exhibits(result),
            *motif_exhibits(result, findings),
            *comparison.motif_exhibits(counts),
        ]
    )
    assert {"kernel", "gc_response", "swap", "motif_by_rank", "motif_distances"} < names


def test_the_plots_of_a_study_and_of_simulated_sites():
    study, _ = Design((2, 2), length=400_000, sites=60, changed=20).run()
    groups = study_exhibits(study, [contrast(study, "B", "A")])
    template = Template(Locus("chr1", 0, 300_000), np.full(3000, 0.004))
    simulated = spike_in_exhibits(run_spike_in(template, Settings(), snrs=[15], replicates=2))
    names = check_legends([*(each for group in groups.values() for each in group), *simulated])
    assert {"pca", "replicates_1_2", "ma_B_vs_A", "spike_in_power", "spike_in_background"} < names
    [ma] = groups["Differential binding"]
    markers = {series.label: series.marker for series in ma.series}
    assert len({markers[label] for label in ("Not significant", "Up in B", "Down in B")}) == 3


def test_many_long_names_stay_whole_and_as_text_and_an_empty_series_is_not_listed():
    point = np.ones(1)
    series = [
        Series(f"_<b>$x^$_{'long_name_' * number}", point, point, series_colour(number), "points")
        for number in range(12)
    ]
    series.append(replace(series[0], label="Nothing", x=point[:0], y=point[:0]))
    axis = Axis("x", 0, 2)
    plot = Plot(name="long", title="Long", good="", x=axis, y=axis, series=series)
    assert check_legends([plot]) == {"long"}
    assert plot.legend == series[:-1]
    assert "<b>" not in markup.legend(plot)

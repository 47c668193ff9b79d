"""Every flag is off on well-behaved reads, and on for reads with the fault that it names."""

from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.spike_in.experiment import run_spike_in
from stempeak.core.evidence.spike_in.replicate import Design
from stempeak.core.evidence.spike_in.template import Template
from stempeak.core.evidence.tables import tsv_text
from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.dataset import ReadSet, Tags
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import simulate_demo
from stempeak.core.simulation.poisson_reads import make_dataset, make_genome
from stempeak.explorer.plots.exhibits import sections
from stempeak.explorer.plots.exhibits.exhibit import Plot
from stempeak.explorer.plots.exhibits.printing import print_plot
from stempeak.explorer.plots.exhibits.screen import draw
from stempeak.explorer.plots.exhibits.spike_in_curves import spike_in_exhibits
from tests.simulations import experiment

DEMO = simulate_demo().dataset
IP, CONTROL = DEMO.ip.tags, DEMO.control.tags


def exhibits(dataset, **settings):
    result = Analysis(dataset).run(Settings(**settings))
    groups = (
        sections.shape_exhibits,
        sections.background_exhibits,
        sections.null_exhibits,
        sections.p_value_exhibits,
    )
    return {exhibit.name: exhibit for group in groups for exhibit in group(result)}


def flagged(found):
    return {name for name, exhibit in found.items() if exhibit.flag}


def paired(tags):
    midpoints = np.sort(np.append(tags.forward + 70, tags.reverse - 70))
    midpoints = midpoints[midpoints % (1 << 40) < 1_900_000]
    return ReadSet(
        Tags(midpoints=midpoints, fragment_lengths=np.full(len(midpoints), 140, np.int32))
    )


def doubled(tags):
    return ReadSet(Tags(np.repeat(tags.forward, 2), np.repeat(tags.reverse, 2)))


def tiny(*positions):
    return make_dataset(make_genome({"a": 500}), Tags(np.array(positions)), Tags(np.array([7])))


CASES = {
    "narrow kernel": (DEMO, {"kernel_width": 51}, {"kernel", "single_rate_nulls"}),
    "wrong shift": (DEMO, {"shift": 20}, {"strand_profiles"}),
    "high floor": (DEMO, {"lambda_l": 0.02}, {"background_rates"}),
    "no floor": (DEMO, {"lambda_l": 0}, {"background_rates"}),
    "low floor": (DEMO, {"lambda_l": 1e-5}, {"background_rates", "null_image", "null_curves"}),
    "no signal": (
        experiment(sites=0)[0],
        {"fdr": 1e-4},
        {"strand_profiles", "kernel", "cross_correlation", "small_p_values", "bh_line"}
        | {"peaks_by_level"},
    ),
    "swapped": (replace(DEMO, ip=DEMO.control, control=DEMO.ip), {}, {"swap"}),
    "duplicates": (replace(DEMO, control=doubled(CONTROL)), {}, {"mean_variance", "p_values"}),
    "strong sites": (experiment(tags=150)[0], {}, {"regression_1kb", "regression_10kb"}),
}


def test_the_demo_raises_no_flag():
    found = exhibits(DEMO)
    assert len(found) == 16
    assert flagged(found) == set()


@pytest.mark.parametrize("case", CASES)
def test_a_fault_raises_its_flags(case):
    dataset, settings, expected = CASES[case]
    assert flagged(exhibits(dataset, **settings)) >= expected


def test_with_no_control_the_ip_stands_in_and_nothing_is_swapped():
    found = exhibits(replace(DEMO, control=None))
    assert "regression_1kb" not in found
    assert found["regression_10kb"].title == "IP against itself at 10 kb"
    assert "IP's mean" in found["mean_variance"].title
    assert not isinstance(found["swap"], Plot)
    assert "Control against itself" not in found["p_values"].columns["series"]


def test_paired_reads_have_one_profile_and_no_read_length():
    found = exhibits(replace(DEMO, ip=paired(IP), control=paired(CONTROL)))
    assert [s.label for s in found["strand_profiles"].series if s.in_legend] == ["Midpoints"]
    guides = [each.label for each in found["cross_correlation"].series[2:]]
    assert guides == ["Fragment length, 140 bp", "Minimum, at 1,500 bp"]


@pytest.mark.parametrize(
    ("dataset", "settings"),
    [
        (tiny(100), {}),
        (tiny(0, 1, 499), {"lambda_l": 1000.0, "fdr": 1e-300}),
        (DEMO, {"method": "refined", "fdr": 0.999, "kernel_width": 2001}),
    ],
)
def test_odd_results_still_give_finite_and_bounded_plots(dataset, settings):
    for plot in exhibits(dataset, **settings).values():
        if isinstance(plot, Plot):
            for axis in (plot.x, plot.y):
                assert (0 if axis.log else -np.inf) < axis.low < axis.high < np.inf, plot.name
            assert all(np.isfinite(series.y).all() for series in plot.series), plot.name
            assert sum(len(series.x) for series in plot.series) < 5000


def test_the_screen_and_the_saved_files_hold_the_plots_values():
    found = exhibits(DEMO)
    plot = found["regression_1kb"]
    fit = next(series for series in plot.series if series.label.startswith("Fit"))
    sources = [renderer.data_source.data for renderer in draw(plot).renderers]
    assert any(np.array_equal(source.get("y"), fit.y) for source in sources)
    assert f"{fit.label}\t{fit.x[3]:.7g}\t{fit.y[3]:.7g}\t" in tsv_text(plot.columns)
    assert plot.x.label.encode() in print_plot(plot, "svg")

    image = found["null_image"]
    shown = draw(image).renderers[0].data_source.data["image"][0]
    assert np.array_equal(shown, image.heat.values)  # Bokeh's first row is the lowest.
    assert print_plot(image, "pdf").startswith(b"%PDF")


def test_the_spike_in_flags_an_fdr_that_does_not_hold():
    rates = 0.004 * np.exp(np.sin(np.arange(10_000) / 300))
    template = Template(Locus("chr1", 0, 1_000_000), rates)

    def flags(design, **settings):
        run = run_spike_in(template, Settings(**settings), snrs=[15], design=design)
        return flagged({exhibit.name: exhibit for exhibit in spike_in_exhibits(run)})

    assert flags(Design(), lambda_l=0.01) == set()
    assert flags(Design(overdispersion=1.0)) == {"spike_in_power"}
    assert "spike_in_background" in flags(Design(control_depth=0.01))

"""The refined method's targets, on planted sites and on real reads."""

from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.spike_in.experiment import run_spike_in
from stempeak.core.evidence.spike_in.replicate import Design
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.settings import Settings
from tests import measures
from tests.read_files import load
from tests.simulations import SITE_SHAPES, TWO_HUMPED, planted

REFINED = Settings(method="refined")


@pytest.mark.parametrize("shape", SITE_SHAPES)
def test_pairs_are_resolved_singles_stay_whole_and_intervals_hold_the_site(shape):
    strengths = np.repeat([20, 50, 150, 500], 150)
    dataset, singles, pairs = planted(0, strengths, [150] * 150, SITE_SHAPES[shape])
    result = Analysis(dataset).run(REFINED)
    assert measures.resolved(result.summits, pairs).mean() >= 0.8
    assert measures.split(result.summits, singles).mean() <= 0.01
    for sites in (*singles.reshape(4, -1), pairs.ravel()):
        assert measures.covered(result, sites).mean() >= 0.9


@pytest.mark.parametrize(
    "design",
    [Design(), Design(control_depth=0.25), Design(overdispersion=0.5)],
    ids=["plain", "shallow Control", "overdispersed"],
)
def test_the_fdr_holds(data, design):
    levels = (0.01, 0.05, 0.1)
    template = measures.foxa1_template(data)
    run = run_spike_in(template, REFINED, replicates=4, levels=levels, design=design)
    for level in levels:
        realised, error = run.overall("fdr", level)
        assert realised <= level + error
    assert run.overall("power", 0.1)[0] > 0.4


def test_ctcf_summits_lie_on_the_motif(data):
    dataset = load(data / "ctcf" / "ip.bed.gz", data / "ctcf" / "control.bed.gz")
    result = Analysis(dataset).run(REFINED)
    score = measures.motif_score(measures.ranked_summits(result)[:647], measures.ctcf_motifs(data))
    assert score.motifs_within_100 >= 408
    assert score.calls_within_20 >= 315
    assert score.median_distance <= 11
    assert measures.close_share(result.summits) <= 0.02
    swapped = Analysis(replace(dataset, ip=dataset.control, control=dataset.ip)).run(REFINED)
    assert len(swapped.peaks) <= 0.02 * len(result.peaks)


def test_ctcf_fragments_give_sharper_summits_than_macs3s(data):
    dataset = load(data / "ctcf" / "ip.bedpe.gz", data / "ctcf" / "control.bedpe.gz")
    summits = measures.ranked_summits(Analysis(dataset).run(REFINED))[:647]
    assert measures.motif_score(summits, measures.ctcf_motifs(data)).calls_within_20 > 307


def test_with_few_tags_a_site_the_learned_shape_places_summits_as_the_true_one_does():
    dataset, sites, _ = planted(0, np.full(3000, 6), shape=TWO_HUMPED, rate=0.0005)
    learned = Analysis(dataset).run(REFINED)
    shapes = np.stack([TWO_HUMPED, TWO_HUMPED[::-1], TWO_HUMPED]) + 1e-5
    true = replace(learned.peak_model, shift=70, strand_shapes=shapes)
    exact = [
        np.mean(distance_to_nearest(result.summits, np.sort(sites)) <= 20)
        for result in (learned, Analysis(dataset, true).run(REFINED))
    ]
    assert len(learned.peaks) > 1500
    assert exact[0] > 0.95 * exact[1]

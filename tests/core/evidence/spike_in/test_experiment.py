from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.scoring import mean_and_error, score_calls
from stempeak.core.evidence.spike_in.experiment import run_spike_in
from stempeak.core.evidence.spike_in.replicate import Design, simulate_replicate
from stempeak.core.evidence.spike_in.template import STEP, Template
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.dataset import Tags
from stempeak.core.settings import Settings
from stempeak.core.simulation.poisson_reads import make_genome
from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import thread_limit
from stempeak.core.support.progress import Cancelled
from tests.simulations import addresses

FLAT = Template(Locus("chr1", 0, 2_000_000), np.full(20_000, 0.002))


def counts_per_kb(tags):
    return np.bincount(np.append(tags.forward, tags.reverse) // 1000, minlength=2000)


def test_the_template_is_the_papers_mix_of_two_window_averages():
    positions = np.unique(np.random.default_rng(0).integers(0, 300_000, 900))
    genome = make_genome({"chr1": 300_000})
    template = Template.of(Tags(positions), genome, Locus("1", 50_000, 250_000))
    assert template.region == Locus("chr1", 50_000, 250_000)
    for cell in (0, 777, 1999):
        offsets = positions - (50_000 + cell * STEP + STEP // 2)
        small, large = (((-half <= offsets) & (offsets < half)).sum() for half in (500, 5000))
        assert template.rates[cell] == pytest.approx(0.3 * small / 1000 + 0.7 * large / 10_000)


def test_the_default_region_has_no_gap_and_a_typical_depth():
    gapped = np.append(np.arange(0, 9_000_000, 1000), np.arange(9_100_000, 18_000_000, 1000))
    whole = [np.arange(0, 10_500_000, spacing) for spacing in (200, 1000, 2000)]
    genome = make_genome(dict.fromkeys(["gapped", "deep", "usual", "shallow"], 18_000_000))
    template = Template.of(Tags(addresses(gapped, *whole)), genome)
    assert template.region == Locus("usual", 0, 10_000_000)


def test_a_small_genome_gives_its_longest_stretch():
    tags = addresses(range(0, 200_001, 100), range(1000, 401_001, 100))
    template = Template.of(Tags(tags), make_genome({"a": 10**6, "b": 10**6}))
    assert template.region == Locus("b", 1000, 401_000)


@pytest.mark.parametrize(
    ("region", "message"),
    [
        (Locus("chr9", 0, 10**6), "no reads on 'chr9'"),
        (Locus("chr1", 0, 5000), "covers 5,000 bp"),
        (Locus("chr1", 2 * 10**6, 3 * 10**6), "covers 0 bp"),
        (Locus("chr1", 500_000, 900_000), "holds 0 Control tags"),
    ],
)
def test_a_useless_region_is_refused(region, message):
    with pytest.raises(InputError, match=message):
        Template.of(Tags(np.arange(0, 200_000, 100)), make_genome({"chr1": 10**6}), region)


def test_a_replicate_has_the_stated_depths_and_spike_area():
    design = Design(spikes=100, control_depth=0.25)
    replicate = simulate_replicate(FLAT, 15, np.random.default_rng(0), design)
    ip = replicate.dataset.ip.tags
    centres = np.append(ip.forward + design.shift, ip.reverse - design.shift)
    inside = np.count_nonzero(distance_to_nearest(centres, replicate.sites) <= 400)
    assert inside / 100 == pytest.approx((15 + 1) * 0.0016 * 801, rel=0.08)
    assert len(ip) - inside == pytest.approx(0.0016 * (2_000_000 - 80_100), rel=0.06)
    assert len(replicate.dataset.control.tags) == pytest.approx(1000, rel=0.1)


@pytest.mark.parametrize(("overdispersion", "low", "high"), [(0, 0.9, 1.1), (0.5, 1.3, 1.9)])
def test_overdispersion_is_in_the_ip_alone(overdispersion, low, high):
    design = Design(overdispersion=overdispersion)
    dataset = simulate_replicate(FLAT, 0, np.random.default_rng(1), design).dataset
    ip, control = counts_per_kb(dataset.ip.tags), counts_per_kb(dataset.control.tags)
    assert low < ip.var() / ip.mean() < high
    assert control.var() / control.mean() == pytest.approx(1, abs=0.1)


def test_with_the_true_background_the_fdr_holds():
    """So any excess in the experiment comes from estimating it, and not from the scoring."""
    design, shares = Design(), []
    for seed in range(60):
        replicate = simulate_replicate(FLAT, 10, np.random.default_rng(seed), design)
        result = Analysis(replicate.dataset, design.peak_model).run()
        tests = BenjaminiHochberg.of(result.null.neg_log10_p(result.candidates.heights, 0.0016))
        calls = result.candidates.addresses[tests.significant(0.1)]
        shares.append(score_calls(calls, replicate.sites, 400).false_share)
    mean, error = mean_and_error(np.array(shares))
    assert 0.05 < mean < 0.1 + 2 * error


def test_outcomes_follow_the_seed_and_not_the_threads_or_the_other_strengths():
    def outcomes(threads, snrs, seed=0):
        with thread_limit(threads):
            return run_spike_in(FLAT, Settings(seed=seed), replicates=3, snrs=snrs).outcomes[-1]

    assert np.array_equal(outcomes(1, [5]), outcomes(3, [9, 5]))
    assert not np.array_equal(outcomes(1, [5]), outcomes(1, [5], seed=1))


def test_several_levels_give_what_each_gives_alone():
    both = run_spike_in(FLAT, replicates=4, snrs=[5], levels=[0.001, 0.2])
    alone = run_spike_in(FLAT, replicates=4, snrs=[5], levels=[0.2])
    assert both.overall("power", 0.2)[0] == alone.table()["power"] > both.table()["power"]
    assert both.overall("fdr", 0.2) == alone.overall("fdr")


def test_it_reports_progress_and_stops_when_cancelled():
    seen = []

    def progress(step, done):
        seen.append(done)
        if done > 0.002:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_spike_in(replace(FLAT, rates=FLAT.rates[:5000]), replicates=100, progress=progress)
    assert 0.002 < max(seen) <= 1

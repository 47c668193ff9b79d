"""Sites in clusters, broad sites beside stronger ones, and sites that fill every base."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from stempeak.core.analysis import Analysis
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.refined.valleys import background_shares
from stempeak.core.settings import Settings
from stempeak.core.simulation.poisson_reads import (
    draw_background,
    draw_sites,
    make_dataset,
    make_genome,
    sequence,
)
from stempeak.core.stem.kernel import SHAPE_OFFSETS
from tests.commands import stempeak
from tests.uneven_libraries import score

REFINED = Settings(method="refined")
LENGTH, STEP = 3_000_000, 1000
GENOME = make_genome({"chr1": LENGTH})
LONE = np.arange(10_000, 1_500_000, 12_000)


def sites(rng, places, tags, width=50):
    shape = np.exp(-0.5 * (SHAPE_OFFSETS / width) ** 2)
    return draw_sites(rng, places, rng.poisson(tags, len(places)), shape)


def called(rng, parts, rates=0.01):
    """With lone sites to learn from, and an even Control."""
    ip, control = (draw_background(rng, r * np.ones(LENGTH // STEP), STEP) for r in (rates, 0.01))
    ip = sequence(rng, [ip, sites(rng, LONE, 70), *parts], 70, GENOME)
    return Analysis(make_dataset(GENOME, ip, sequence(rng, [control], 70, GENOME))).run(REFINED)


def test_sites_in_clusters_are_found_and_a_domain_of_the_ip_is_not_called():
    rng, rates = np.random.default_rng(0), np.full(LENGTH // STEP, 0.01)
    rates[2500:2700] *= 8
    crowded = (np.arange(1_600_000, 2_400_000, 80_000)[:, None] + 350 * np.arange(25)).ravel()
    crowded += rng.integers(0, 80, len(crowded))
    result = called(rng, [sites(rng, crowded, rng.lognormal(np.log(60), 0.5, len(crowded)))], rates)
    assert np.mean(distance_to_nearest(crowded, result.summits) <= 100) > 0.92
    assert score(result.summits, np.append(LONE, crowded))[0] <= 4


def test_only_valleys_of_the_ip_alone_lower_a_flank():
    rng, start = np.random.default_rng(0), np.array([1000])
    even, spikes = rng.integers(0, 6000, 1500), sites(rng, np.arange(1100, 5000, 400), 100, 40)

    def share(ip, control):
        return background_shares(np.sort(ip), np.sort(control), start, 10, 400)[0]

    assert share(even, even[:0]) == 1
    assert share(even[(even < 2000) | (even > 3500)], even[:0]) == 1  # A gap in the assembly.
    assert share(np.append(spikes, even[:60]), even) < 0.15
    assert share(np.append(spikes, even[:60]), spikes) == 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_strong_site_is_not_explained_away_by_its_fragments_or_its_neighbours(seed):
    rng, places = np.random.default_rng(seed), np.arange(1_600_000, 2_900_000, 20_000)
    parts = []
    for place in places[:, None]:
        parts.append(sites(rng, place, rng.uniform(150, 300), rng.uniform(50, 160)))
        parts.append(sites(rng, place + rng.integers(700, 1000), rng.uniform(300, 600)))
        weak = place - np.cumsum(rng.integers(150, 500, rng.integers(0, 12)))
        parts.append(sites(rng, weak, rng.uniform(10, 40)))
    result = called(rng, parts)
    sure = result.summits[result.peak_columns["neg_log10_q"] > 5]
    assert distance_to_nearest(places, sure).max() <= 250


@pytest.mark.parametrize("strongest", [4000, 100])
@pytest.mark.slow
def test_saturated_sites_get_a_note_and_an_estimate_of_their_tags(tmp_path, strongest):
    rng, tags = np.random.default_rng(0), np.geomspace(strongest / 8, strongest, 40)
    places = np.arange(1_600_000, 2_400_000, 20_000)
    noise = draw_background(rng, np.array([0.01]), LENGTH - 1000) + 500
    centres = np.concatenate([noise, sites(rng, LONE, 70), sites(rng, places, tags)])
    strands = rng.choice(["+", "-"], len(centres))
    starts = np.where(strands == "+", centres - 70, centres + 35)
    reads = pd.DataFrame({0: "chr1", 1: starts, 2: starts + 36, 3: ".", 4: 0, 5: strands})
    reads.to_csv(tmp_path / "ip.bed", sep="\t", header=False, index=False)
    words = "call", "-t", tmp_path / "ip.bed", "--outdir", tmp_path, "--method", "refined"
    run = stempeak(*words, "--candidates")
    notes = " ".join(json.loads((tmp_path / "NA_run.json").read_text())["notes"])
    assert ("are saturated" in run.stderr) == ("are saturated" in notes) == (strongest > 100)
    maxima = pd.read_csv(tmp_path / "NA_candidates.tsv.gz", sep="\t")
    assert (maxima.estimated_tags >= 0).all()
    peaks = maxima.query("significant == 1")
    found = peaks.estimated_tags.values[np.abs(peaks.position.values - places[:, None]).argmin(1)]
    assert spearmanr(found, tags)[0] > 0.9
    assert np.median(found / tags) == pytest.approx(1, abs=0.15)
    assert "are saturated" not in stempeak(*words, "--keep-dup", "all").stderr

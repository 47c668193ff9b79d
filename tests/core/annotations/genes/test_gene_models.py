from itertools import combinations

import numpy as np
import pytest

from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.genome.addresses import Locus, address_of
from stempeak.core.simulation.poisson_reads import make_genome


@pytest.fixture(scope="module")
def genes(tmp_path_factory):
    rng = np.random.default_rng(0)
    lines = ["chr1\t10\t20\tdl\t0\t+\n", "chr1\t50\t60\tDl\t0\t+\n"]
    for number, length in enumerate(rng.permutation(3000)[:150] + 20):
        start, strand = rng.integers(100_000), rng.choice(["+", "-"])
        lines.append(f"chr{number % 2 + 1}\t{start}\t{start + length}\tg{number}\t0\t{strand}\n")
    path = tmp_path_factory.mktemp("genes") / "genes.bed"
    path.write_text("".join(lines))
    return read_genes(path)


def test_nearest_equals_a_search_of_every_gene(genes):
    genome = make_genome({"2": 110_000, "X": 110_000, "1": 110_000})
    rng = np.random.default_rng(1)
    contigs, positions = rng.integers(3, size=600), rng.integers(110_000, size=600)
    names, distances = genes.nearest(genome, address_of(contigs, positions))
    for contig, at, name, distance in zip(contigs, positions, names, distances, strict=True):
        options = {}
        for row in np.flatnonzero(genes.chroms == f"chr{genome.names[contig]}"):
            start, last = genes.starts[row], genes.ends[row] - 1
            offset = at - min(max(at, start), last)
            signed = offset if genes.strands[row] == "+" else -offset
            options[genes.names[row]] = abs(offset), 0 if offset else last - start, signed
        if options:
            assert options[name][:2] == min(options.values())[:2]
            assert distance == options[name][2]
        else:
            assert name == ""
            assert np.isnan(distance)


def test_genes_of_one_lane_do_not_overlap(genes):
    shown = genes.window(Locus("chr2", 0, 110_000))
    assert len(shown) == 75
    assert max(gene.lane for gene in shown) > 0
    for left, right in combinations(shown, 2):
        assert left.lane != right.lane or left.locus.end < right.locus.start


def test_a_crowded_window_keeps_the_longest(genes):
    everything, few = (genes.window(Locus("chr2", 0, 110_000), limit) for limit in (200, 5))
    longest = max(everything, key=lambda gene: gene.locus.end - gene.locus.start)
    assert len(few) <= 5
    assert longest.name in [gene.name for gene in few]


def test_the_exact_case_wins(genes):
    assert (genes.find("dl").start, genes.find(" Dl ").start) == (10, 50)
    assert genes.find("G7") == genes.find("g7") is not None
    assert genes.suggest("G14", 3) == ["g14", "g140", "g141"]

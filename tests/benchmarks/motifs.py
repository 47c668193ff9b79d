"""The tables of docs/accuracy.md: python -m tests.benchmarks.motifs [PART...]"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from isal import igzip

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.genome_files import open_genome
from stempeak.core.annotations.sequence.motif_files import read_motifs
from stempeak.core.evidence.motifs.findings import find_motifs, motifs_of
from stempeak.core.evidence.motifs.summit_prior import Summits
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.settings import METHODS, Settings
from tests import motif_cases as cases
from tests.commands import PROGRAM
from tests.genomes import LETTERS, GcLibrary, plant, random_matrix
from tests.simulations import experiment
from tests.support import SHARED_DATA
from tests.uneven_libraries import Library, score


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def real():
    known = read_motifs(SHARED_DATA / "reference" / "motifs.jaspar")
    fimo = cases.fimo_centres(SHARED_DATA)
    row("Reads", "Method", "Motifs", "-log10 p", "r", "Sites near FIMO's", "False, of 6")
    for name in cases.REAL:
        analysis = Analysis(cases.real_dataset(SHARED_DATA, name))
        for number, method in enumerate(METHODS):
            result = analysis.run(Settings(method=method))
            findings, bases = motifs_of(result, known), result.dataset.bases
            first, seeds = findings.found[0], range(3 * number, 3 * number + 3)
            centres = np.unique((result.summits + first.offsets)[first.has_site])
            near = np.sum(distance_to_nearest(centres, fimo) <= 8) if name == "ctcf" else ""
            nulls = [(cases.shuffled(seed, bases), Summits.of(result)) for seed in seeds]
            nulls += [(bases, cases.at_random(seed, bases, 100 + 200 * seed)) for seed in seeds]
            false = sum(bool(find_motifs(*each).found) for each in nulls)
            p, alike = first.enrichment.neg_log10_p, first.like and round(first.like[1], 2)
            row(name, method, findings.verdict, f"{p:.1f}", alike, near, false)


def planted(seeds=4):
    """Half of the runs are at 30% GC, and half at 65%."""
    row("Length", "Main base", "Recovered", "Lengths found", "Placed within 4 bp", "At worst")
    for length, sure in [(6, 0.95), (6, 0.88), (8, 0.88), (10, 0.95), (10, 0.88), (20, 0.88)]:
        runs = [cases.Planted.of(n, length, gc, sure) for n in range(seeds) for gc in (0.3, 0.65)]
        found = [each for each in runs if each.correlation > 0.9]
        placed, lengths = [x.placed for x in found], sorted({x.length for x in found})
        shares = (f"{each:.0%}" for each in (np.mean(placed), min(placed)))
        row(length, f"{sure:.0%}", f"{len(found)} of {len(runs)}", lengths, *shares)
    for kind in cases.NO_MOTIF:
        sizes = (40, 100, 300, 1200)
        row(
            kind,
            sum(bool(cases.without_motif(kind, n, n).found) for n in sizes),
            f"of {len(sizes)}",
        )


def gc(seeds=3):
    plain = Settings(method="refined", fdr=0.05)
    with_gc = replace(plain, gc=True)
    libraries = {
        "No bias": GcLibrary(0, 0),
        "2-fold in the IP, 1.2 in the Control": GcLibrary(),
        "1.5-fold in the IP alone": GcLibrary(0.4, 0),
        "2-fold, no Control": GcLibrary(library=Library(control=0)),
        "Humped": GcLibrary(0.5, 0.15, -0.4),
    }
    row("Bias for 10% more GC", "FDR", "Power", "FDR with --gc", "Power with --gc")
    for name, library in libraries.items():
        totals = np.zeros((2, 3))
        for seed in range(seeds):
            dataset, sites = library.draw(seed)
            analysis = Analysis(dataset)
            for total, settings in zip(totals, (plain, with_gc), strict=True):
                summits = analysis.run(settings).summits
                total += *score(summits, sites), len(summits)
        shares = [(false / calls, found / seeds / len(sites)) for false, found, calls in totals]
        row(name, *(f"{each:.1%}" for each in np.ravel(shares)))
    row("Reads", "GC", "Peaks with sequence", "With a site", "Overdispersion", "Response")
    for name in cases.REAL:
        analysis = Analysis(cases.real_dataset(SHARED_DATA, name))
        for each in (False, True):
            result = analysis.run(Settings(method="refined", gc=each))
            findings, fit = motifs_of(result), result.model.background
            noise = (fit.gc or fit).distribution.overdispersion
            sited = findings.found[0].has_site.sum()
            row(name, each, findings.sequenced.sum(), sited, f"{noise:.3f}", fit.gc or "")


def speed(peaks=20_000):
    """Three motifs, which is the most work. The reads are few, which makes the call quick."""
    rng, codes, _ = cases.blank(0, peaks=peaks)
    dataset, sites = experiment(sites=peaks, length=len(codes), rate=0.007, control=0.007)
    for length, offset in ((15, 0), (10, 25), (8, -25)):
        plant(rng, codes, rng.choice(sites, peaks // 2, False) + offset, random_matrix(rng, length))
    with tempfile.TemporaryDirectory() as folder:
        lines = np.pad(LETTERS[codes].reshape(-1, 50), ((0, 0), (0, 1)), constant_values=10)
        Path(folder, "genome.fa").write_bytes(b">chr1\n" + lines.tobytes())
        for name, tags in (("ip", dataset.ip.tags), ("control", dataset.control.tags)):
            strands = (tags.forward, "+"), (tags.reverse - 35, "-")
            text = (
                f"chr1\t{at}\t{at + 36}\t.\t0\t{x}\n" for own, x in strands for at in own.tolist()
            )
            Path(folder, f"{name}.bed").write_text("".join(text))
        for method in METHODS:
            call = [PROGRAM, "call", "-t", "ip.bed", "-c", "control.bed", "--method", method]
            seconds = np.zeros((3, 2))
            for turn, more in np.ndindex(seconds.shape):
                start, words = (
                    time.perf_counter(),
                    ["--no-cache", *["--genome", "genome.fa"] * more],
                )
                run = subprocess.run([*call, *words], cwd=folder, capture_output=True, check=True)
                seconds[turn, more] = time.perf_counter() - start
            bare, whole = seconds.min(axis=0)
            said = [line for line in run.stdout.decode().splitlines() if "Motifs" in line]
            row(method, f"{bare:.1f} s", f"{whole:.1f} s", f"adds {whole / bare - 1:.2f}×", *said)


def opening():
    """3.1 Gb in 24 contigs, half of it masked. The gzip has a tenth of that."""
    rng, codes, _ = cases.blank(0, peaks=1290)
    letters = LETTERS[codes] + np.repeat(rng.integers(0, 2, len(codes) // 250, np.uint8) * 32, 250)
    piece = np.pad(letters.reshape(-1, 50), ((0, 0), (0, 1)), constant_values=10).tobytes()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["STEMPEAK_CACHE_DIR"] = folder
        for name, opener, repeats in (("genome.fa", open, 20), ("genome.fa.gz", igzip.open, 2)):
            with opener(path := Path(folder, name), "wb") as file:
                for contig in range(24):
                    file.writelines([b">chr%d\n" % contig, *[piece] * repeats])
            seconds = []
            for _ in range(2):
                start = time.process_time()
                size = sum(open_genome(path).lengths.values())
                seconds.append(f"{time.process_time() - start:.2f} s")
            row(name, f"{size / 1e9:.2f} Gb", *seconds)


if __name__ == "__main__":
    parts = {each.__name__: each for each in (real, planted, gc, speed, opening)}
    for part in sys.argv[1:] or parts:
        parts[part]()

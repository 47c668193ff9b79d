"""stempeak's two methods and MACS3 behind one call, for the accuracy tables."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.peaks.peak_files import read_peak_list
from stempeak.core.genome.addresses import address_of
from stempeak.core.settings import Settings
from tests.benchmarks.command_line import PEER
from tests.measures import ranked_summits
from tests.read_files import load, reads_of, write_reads

CALLERS = ("refined", "paper", PEER)


def on_files(caller, macs3, ip, control, genome_size, genome=None):
    """Summits at FDR 0.01, strongest first, as addresses on `genome`."""
    cut_to_a_region = ip.parent.name == "gaf"  # Elsewhere stempeak keeps its default size.
    dataset = load(ip, control or (), genome_size=genome_size if cut_to_a_region else None)
    genome = genome or dataset.genome
    if caller == PEER:
        kind = {"bedpe": "BEDPE", "bam": "BAM"}.get(
            ip.name.removesuffix(".gz").split(".")[-1], "BED"
        )
        files = [ip], [control] if control else []
        return macs3_summits(macs3, genome, *files, "-f", kind, "-g", genome_size, "-q", 0.01)[0]
    result = Analysis(dataset).run(Settings(method=caller))
    columns = result.peak_columns
    contigs = np.array([genome.find(name) for name in columns["chrom"]], np.int64)
    return address_of(contigs, columns["summit"])[np.argsort(columns["rank"])]


def on_simulation(caller, macs3, dataset, shift, *macs3_options, peak_model=None, fdr=0.01):
    """Summits and their -log10 q, strongest first. MACS3 is told the fragment length."""
    if caller != PEER:
        result = Analysis(dataset, peak_model).run(Settings(method=caller, fdr=fdr))
        return ranked_summits(result), np.sort(result.peak_columns["neg_log10_q"])[::-1]
    with tempfile.TemporaryDirectory() as scratch:
        ip, control = (
            write_reads(Path(scratch, f"{name}.bed"), reads_of(dataset.genome, sample.tags))
            for name, sample in (("ip", dataset.ip), ("control", dataset.control))
        )
        model = "--nomodel", "--extsize", 2 * shift
        options = "-f", "BED", "-g", dataset.genome_size, "-q", fdr, *model, *macs3_options
        return macs3_summits(macs3, dataset.genome, [ip], [control], *options)


def macs3_summits(program, genome, ips, controls, *options):
    """Summits and their -log10 q, strongest first."""
    with tempfile.TemporaryDirectory() as scratch:
        files = ["-t", *ips, *(["-c", *controls] if controls else [])]
        command = [program, "callpeak", *files, *options, "--outdir", scratch]
        run = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        if run.returncode and "--nomodel" not in options:  # Too few sites for its model.
            return macs3_summits(program, genome, ips, controls, *options, "--nomodel")
        run.check_returncode()
        path = Path(scratch, "NA_peaks.narrowPeak")
        scores = [float(line.split("\t")[8]) for line in path.read_text().splitlines()]
        summits = read_peak_list(path).addresses(genome) if scores else np.empty(0, np.int64)
        return summits, np.sort(scores)[::-1]

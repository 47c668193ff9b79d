"""`stempeak compare`."""

from pathlib import Path

import click

from stempeak.core.annotations.sequence.motif import DEFAULT_MOTIF_P
from stempeak.core.support.atomic import check_writable
from stempeak.explorer.cli.exhibits import present, report_option
from stempeak.explorer.cli.options import outdir_option
from stempeak.explorer.cli.parsing import PATH, Command
from stempeak.explorer.cli.terminal import tell, terminal_progress


@click.command(
    "compare",
    cls=Command,
    examples=[
        "stempeak compare ctcf_peaks.narrowPeak macs_peaks.xls",
        "stempeak compare a.narrowPeak b.bed --genome hg19.fa.gz --motif MA0139.1.jaspar",
    ],
)
@click.argument("peaks", nargs=-1, required=True, type=PATH, metavar="PEAKS PEAKS...")
@click.option("--genome", type=PATH, metavar="FILE", help="FASTA (plain, gzip or bgzip) or 2bit.")
@click.option("--motif", type=PATH, metavar="FILE", help="In JASPAR's, MEME's or HOMER's format.")
@click.option("--motif-id", metavar="ID", help="Which motif of the file. By default, the first.")
@click.option(
    "--motif-p",
    metavar="P",
    default=DEFAULT_MOTIF_P,
    show_default=True,
    help="The p-value threshold for a motif match.",
)
@report_option
@outdir_option
def command(
    peaks: tuple[Path, ...],
    genome: Path | None,
    motif: Path | None,
    motif_id: str | None,
    motif_p: float,
    report: bool,
    outdir: Path,
) -> None:
    """Compare peak lists by overlap, and by a motif near their summits.

    A list is narrowPeak, BED, another caller's own file, or a table with named columns. Each is
    cut to its strongest peaks, as many as the shortest list has.
    """
    from stempeak.core.annotations.peaks.peak_files import read_peak_list
    from stempeak.core.annotations.sequence.motif_files import choose_motif, read_motifs
    from stempeak.core.evidence.comparison.motif_counts import MotifCounts
    from stempeak.core.evidence.comparison.overlap import Comparison
    from stempeak.explorer.plots.exhibits.comparison import motif_exhibits, overlap_exhibits

    if (genome is None) != (motif is None) or (motif_id is not None and motif is None):
        raise click.UsageError("To count motifs, give both --genome FASTA and --motif FILE.")
    if len(peaks) < 2:
        raise click.UsageError("Give two or more peak lists.")
    check_writable(outdir)
    lists = [read_peak_list(path) for path in peaks]
    tell(note for each in lists for note in each.notes)
    comparison = Comparison.of(lists)
    exhibits = overlap_exhibits(comparison)
    file_tables = {"unique_peaks": comparison.unique_peaks()}
    if genome is not None and motif is not None:
        motifs = read_motifs(motif)
        tell(motifs[0].notes)
        chosen = choose_motif(motif, motifs, motif_id)
        if motif_id is None and len(motifs) > 1:
            used = f"{motif} holds {len(motifs)} motifs, and the first is used: {chosen}."
            tell([f"{used} Choose another with --motif-id."])
        with terminal_progress() as progress:
            counts = MotifCounts.of(comparison, genome, chosen, motif_p, progress)
        exhibits += motif_exhibits(counts)
        file_tables["motif_distances"] = counts.distance_table()
    page = None
    if report:
        from stempeak.explorer.plots.reports.validation_reports import render_comparison_report

        page = render_comparison_report(comparison, exhibits)
    present("compare", exhibits, file_tables, outdir, page)

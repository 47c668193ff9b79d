"""What to tell someone who gives `stempeak call` a flag of `macs3 callpeak` that it lacks."""

import click

from stempeak.explorer.cli.parsing import Command

_ADVICE = {
    "--broad --broad-cutoff": (
        "stempeak is for point-like binding sites, such as a transcription factor's. "
        "For broad marks, keep to macs3 callpeak --broad."
    ),
    "-p --pvalue": (
        "Peaks are cut by FDR. For a relaxed list, as for IDR, give a high level such as -q 0.5. "
        "To cut by p, add --candidates and filter on neg_log10_p."
    ),
    "-B --bdg --SPMR --trackline": (
        "Use --bigwig for tracks of the smoothed IP and the background, in tags per base."
    ),
    "--nomodel --extsize --fix-bimodal": (
        "To fix the fragment length, give half of it as --shift: "
        "--nomodel --extsize 200 becomes --shift 100."
    ),
    "-m --mfold --bw --d-min": (
        "Leave it out: training sites are chosen from the reads. To fix the shift, use --shift."
    ),
    "-s --tsize": "Leave it out: the read length is taken from the reads.",
    "--call-summits": (
        "Leave it out: every peak has a summit of its own. For close sites, use --method refined."
    ),
    "--nolambda --slocal --llocal": (
        "Leave it out: the background's windows are fixed. --lambda-l sets its minimum."
    ),
    "--scale-to --to-large --down-sample --ratio": (
        "Leave it out: the Control's scale is fitted to the IP."
    ),
    "--min-length --max-gap": (
        "Leave it out: a peak is one local maximum, and its length follows --kernel-width."
    ),
    "--fe-cutoff": "Filter on column 7 of the narrowPeak file instead.",
    "--cutoff-analysis": "Use --report, or move the FDR level in stempeak explore.",
    "--barcodes --max-count": "Pick the cells' fragments first, and give them with -f BEDPE.",
    "--tempdir": "Leave it out. To move temporary files, set TMPDIR.",
    "--verbose --buffer-size --process-backend": "Leave it out: it is not needed.",
}
MACS_FLAGS = {flag: advice for flags, advice in _ADVICE.items() for flag in flags.split()}


class MacsAwareCommand(Command):
    """A command that reports all unsupported MACS3 flags at once, each with its replacement."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        flags = [word.partition("=")[0] if word.startswith("--") else word[:2] for word in args]
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if error.option_name not in MACS_FLAGS:
                raise
        by_advice: dict[str, list[str]] = {}
        for flag in filter(MACS_FLAGS.__contains__, flags):
            by_advice.setdefault(MACS_FLAGS[flag], []).append(flag)
        lines = [f"  {', '.join(given)}: {advice}" for advice, given in by_advice.items()]
        ctx.fail("\n".join(["MACS3 has flags that stempeak lacks.", *lines]))

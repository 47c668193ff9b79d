"""The `stempeak call` line that reproduces a result."""

import shlex
from pathlib import Path

from stempeak.core.reads.dataset import Inputs
from stempeak.core.settings import Settings


def demo_inputs(folder: Path) -> Inputs:
    """Return the files that `stempeak demo` writes into a folder, as the inputs of a call."""
    return Inputs(
        (folder / "ip.bed.gz",), (folder / "control.bed.gz",), chrom_sizes=folder / "chrom.sizes"
    )


def call_command(
    inputs: Inputs | None,
    settings: Settings,
    name: str | None = None,
    outdir: Path | None = None,
    *,
    genome: Path | None = None,
    motif: Path | None = None,
    genes: Path | None = None,
) -> str:
    """Return the command, quoted for a POSIX shell. With no inputs, it runs the demo first."""
    if inputs is None:
        call = call_command(demo_inputs(Path("demo")), settings, name, outdir, genes=genes)
        return f"stempeak demo --outdir demo && {call}"
    words = ["stempeak", "call", "-t", *map(_word, inputs.ip)]
    if inputs.control:
        words += ["-c", *map(_word, inputs.control)]
    return shlex.join(
        words
        + option_words(inputs, settings, name, outdir, genome=genome, motif=motif, genes=genes)
    )


def option_words(
    inputs: Inputs,
    settings: Settings,
    name: str | None,
    outdir: Path | None,
    *,
    genome: Path | None = None,
    motif: Path | None = None,
    genes: Path | None = None,
    usual_method: str = Settings.method,
) -> list[str]:
    """Return the flags that `call` and `study` share, except those at their default."""
    words = []
    usual_inputs = Inputs(())
    usual = Settings(method=usual_method)
    for flag, value, default in (
        ("-f", inputs.format, usual_inputs.format),
        ("-g", inputs.genome_size, None),
        ("--chrom-sizes", inputs.chrom_sizes, None),
        ("--blacklist", inputs.blacklist, None),
        ("--keep-dup", inputs.keep_dup, usual_inputs.keep_dup),
        ("--min-mapq", inputs.min_mapq, usual_inputs.min_mapq),
        *(("--exclude-contigs", pattern, None) for pattern in inputs.exclude_contigs),
        ("--fragment-lengths", ":".join(map(str, inputs.fragment_lengths or ())), ""),
        ("-q", settings.fdr, None),
        ("--lambda-l", settings.lambda_l, None),
        ("--kernel-width", settings.kernel_width, usual.kernel_width),
        ("--shift", settings.shift, None),
        ("--method", settings.method, usual.method),
        ("--seed", settings.seed, usual.seed),
        ("--genome", genome, None),
        ("--motif", motif, None),
        ("--genes", genes, None),
        ("-n", name, None),
        ("--outdir", outdir, None),
    ):
        if value != default:
            words += [flag, _word(value)]
    return [*words, "--gc"] if settings.gc else words


def _word(value: object) -> str:
    looks_like_flag = isinstance(value, Path) and str(value).startswith("-")
    return f"./{value}" if looks_like_flag else str(value)

"""The options that commands share. Each decorator hands the command one finished value."""

import os
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any, Literal

import click
from click.core import ParameterSource

from stempeak.core.reads.dataset import DEFAULT_MIN_MAPQ, Inputs
from stempeak.core.reads.input_options import FORMATS, GENOME_SIZES, checked, parse_genome_size
from stempeak.core.reads.remarks import Remarks
from stempeak.core.reads.sample_sheet import is_sheet, read_sample_sheet
from stempeak.core.reads.sheet_table import COLUMNS
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.settings import (
    DEFAULT_FDR,
    DEFAULT_KERNEL_WIDTH,
    KERNEL_WIDTHS,
    METHODS,
    Settings,
)
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import thread_limit
from stempeak.core.text.source import check_readable
from stempeak.explorer.cli.parsing import PATH, FilesOption
from stempeak.explorer.cli.terminal import tell

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]


def _option(flags: str, help: str, metavar: str | None = None, **more: Any) -> Decorator:
    if metavar:
        more["metavar"] = metavar
    return click.option(*flags.split(), help=help, show_default="default" in more, **more)


_READING = [
    _option("-c --control", "Control reads. Several files are pooled.", cls=FilesOption),
    _option("-f --format", f"One of {', '.join(FORMATS)}.", "FORMAT", default="AUTO"),
    _option(
        "-g --gsize genome_size",
        "The genome size, which sets the default λ_L. By default, that of the contigs with reads.",
        "|".join(["SIZE", *GENOME_SIZES]),
    ),
    _option("--chrom-sizes", "Contig lengths, for reads with no header.", "FILE", type=PATH),
    _option("--blacklist", "Drop the reads in these regions.", "BED", type=PATH),
    _option(
        "--keep-dup",
        "Duplicate reads to keep at one position and strand.",
        "N|all|auto",
        default="1",
    ),
    _option("--min-mapq", "Drop reads of lower mapping quality.", "N", default=DEFAULT_MIN_MAPQ),
    _option(
        "--exclude-contigs",
        "Drop the reads on contigs that match, such as chrM or '*_random'. It may be repeated.",
        "PATTERN",
        multiple=True,
    ),
    _option("--fragment-lengths", "Keep only pairs this long, such as 1:120.", "MIN:MAX"),
]


def _method_option(default: str) -> Decorator:
    return _option(
        "--method",
        "paper is the method as published. refined also allows for an uneven background, and is "
        "recommended for real data.",
        type=click.Choice(METHODS),
        default=default,
    )


_SETTINGS = {
    "fdr": _option("-q --qvalue fdr", "The FDR level.", "LEVEL", default=DEFAULT_FDR),
    "lambda_l": _option(
        "--lambda-l",
        "λ_L, the minimum background rate, in tags per base. By default, the IP's mean rate.",
        "RATE",
        type=float,
    ),
    "kernel_width": _option(
        "--kernel-width",
        "The smoothing kernel's width: odd, from {} to {}.".format(*KERNEL_WIDTHS),
        "BP",
        default=DEFAULT_KERNEL_WIDTH,
    ),
    "shift": _option(
        "--shift", "Half the fragment length. By default, learned from the reads.", "BP", type=int
    ),
    "method": _method_option(METHODS[0]),
    "seed": _option("--seed", "The random seed of the simulations.", "N", default=0),
    "gc": _option(
        "--gc", "Add GC content to the refined method's background. Needs --genome.", is_flag=True
    ),
}
_SEQUENCE = [
    _option("--genome", "The sequence: FASTA (plain, gzip or bgzip) or 2bit.", "FILE", type=PATH),
    _option(
        "--motif",
        "Known motifs to scan for: JASPAR, MEME, HOMER, TRANSFAC and others.",
        "FILE",
        type=PATH,
    ),
]
_RUNNING = [
    _option("--threads", "By default, one per core, up to 8.", "N", type=click.IntRange(1, 1024)),
    _option("--no-cache", "Do not read or write the cache of parsed reads.", is_flag=True),
]

spike_in_option = _option(
    "--spike-in",
    "Normalise by the spike-in contigs that match, such as 'dm6_*'. They get no peaks.",
    "PATTERN",
)
genes_option = _option(
    "--genes", "Also write a table with the nearest genes: GTF, GFF3 or BED.", "FILE", type=PATH
)
name_option = _option("-n --name", "The prefix of file names and peak names.", "NAME", default="NA")
outdir_option = _option(
    "--outdir", "The output folder, created if needed.", "DIR", type=PATH, default="."
)


def input_options(ip: Literal["required", "optional", "none", "sheet"] = "required") -> Decorator:
    """Pass `inputs`: an `Inputs`, or None if no reads were named.

    With `ip="none"` there is no `-t`, and the Control's files come as `inputs.ip`, to load alone.
    With `ip="sheet"` there is no `-t` or `-c`. If the command's argument `sheet` is given, it
    names the reads, and `inputs` is a `StudyInputs`.
    """
    treatment = _option(
        "-t --treatment ip",
        "IP reads: BAM, SAM, CRAM, BED, tagAlign or BEDPE; - is standard input. Several files "
        "are pooled.",
        cls=FilesOption,
        required=ip == "required",
    )

    def call(callback: Callback, values: dict[str, Any]) -> Any:
        if ip == "none":
            values["ip"] = values["control"]
            values["control"] = ()
        if ip == "sheet":
            values |= {"ip": (), "control": ()}
        given = {field.name: values.pop(field.name) for field in fields(Inputs)}
        sheet = values.pop("sheet", None)
        spike_in = values.pop("spike_in", None)
        _refuse_alignments(sheet or values.get("review_file"))
        if sheet and (given["ip"] or given["control"]):
            raise click.UsageError("The sample sheet names the reads. Leave out -t and -c.")
        if spike_in is not None and not sheet:
            raise click.UsageError("--spike-in normalises a study. Give a sample sheet too.")
        if not (given["ip"] or sheet):
            if any(_was_given(name) for name in given):
                missing = "-c CONTROL" if ip == "none" else "-t IP"
                raise click.UsageError(f"The options for reading need {missing} too.")
            return callback(inputs=None, **values)
        if given["genome_size"] is not None:
            given["genome_size"] = parse_genome_size(given["genome_size"])
        inputs = Inputs(**given)
        if sheet:
            inputs = StudyInputs.of_sheet(sheet, inputs, spike_in, _was_given("keep_dup"))
        try:
            return callback(inputs=checked(inputs), **values)
        except InputError:
            _refuse_sheets(given["ip"])
            raise

    options = {"none": _READING, "sheet": _READING[1:]}.get(ip, [treatment, *_READING])
    return _with_options(options, call)


def settings_options(*names: str, method: str = METHODS[0]) -> Decorator:
    """Pass `settings`. Only the named fields of `Settings` get an option; by default, all do."""
    names = names or tuple(_SETTINGS)

    def call(callback: Callback, values: dict[str, Any]) -> Any:
        given = {name: values.pop(name) for name in names}
        settings = Settings(**given)
        tell(settings.rounding_notes(given.get("kernel_width")))
        return callback(settings=settings, **values)

    options = _SETTINGS | {"method": _method_option(method)}
    return _with_options([options[name] for name in names], call)


def sequence_options() -> Decorator:
    """Pass `genome` and `motif`. It goes under `settings_options`, whose `--gc` needs it."""

    def call(callback: Callback, values: dict[str, Any]) -> Any:
        for path in filter(None, (values["genome"], values["motif"])):
            check_readable(path)
        flag = "--gc" if values["settings"].gc else values["motif"] and "--motif"
        if flag and not (values["genome"] or values.get("review_file")):  # A review may name one.
            raise click.UsageError(f"{flag} needs the sequence. Give --genome too.")
        return callback(**values)

    return _with_options(_SEQUENCE, call)


def given_settings() -> list[str]:
    """Return the names of the `Settings` fields that were given on the command line."""
    return [name for name in _SETTINGS if _was_given(name)]


def run_options() -> Decorator:
    """Pass `cache`, and run the command within `--threads`."""

    def call(callback: Callback, values: dict[str, Any]) -> Any:
        threads = values.pop("threads")
        no_cache = values.pop("no_cache")
        with thread_limit(threads):
            return callback(cache=not no_cache, **values)

    return _with_options(_RUNNING, call)


def _refuse_alignments(argument: Path | None) -> None:
    if argument and argument.suffix.lower() in (".bam", ".cram", ".sam"):
        raise InputError(
            f"{argument} holds reads. Give them to stempeak call or explore as -t IP -c CONTROL, "
            f"or list them in a sample sheet: a CSV file with the columns {', '.join(COLUMNS)}."
        )


def _refuse_sheets(reads: Sequence[Path]) -> None:
    """Raise if a read file is a sample sheet. Reads can be CSV too, so call it after they fail."""
    for path in filter(is_sheet, filter(os.path.isfile, reads)):
        try:
            read_sample_sheet(path, Remarks())
        except InputError:
            continue
        raise InputError(
            f"{path} is a sample sheet. Give it to stempeak study, explore or figure, with no -t."
        )


def _was_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def _with_options(
    options: Sequence[Decorator], call: Callable[[Callback, dict[str, Any]], Any]
) -> Decorator:
    def decorate(callback: Callback) -> Callback:
        decorated: Callback = wraps(callback)(lambda **values: call(callback, values))
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate

"""What the workflow is to do, worked out and checked before any job starts."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from stempeak.core.outputs.call_command import call_command, option_words
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.file_names import file_stem
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.settings import Settings
from stempeak.core.study.differential.requests import resolved
from stempeak.core.support.errors import InputError
from stempeak.core.text.source import check_readable
from stempeak.explorer.cli.macs_flags import MacsAwareCommand
from stempeak.explorer.cli.options import (
    given_settings,
    input_options,
    sequence_options,
    settings_options,
)

DEFAULTS = {"samples": "samples.csv", "outdir": "results", "options": "", "genes": ""}
DEFAULTS |= {"study": "yes", "contrasts": "", "scale_by": "sites", "spike_in": ""}
STUDY = "all"
"""What the study's files are named after."""


@dataclass(frozen=True)
class Plan:
    outdir: Path
    samples: Mapping[str, Inputs]
    settings: Settings
    extra_flags: list[str]
    genes: Path | None
    sequence: Mapping[str, Any]
    """The files of --genome and --motif."""
    sheet: Path
    study_words: list[str]
    """The flags of `stempeak study`; none if there is to be no study."""

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Plan":
        if unknown := config.keys() - DEFAULTS.keys():
            raise InputError(f"--config has no {min(unknown)}. Use {', '.join(DEFAULTS)}.")
        wanted = str(config.get("study")).lower() not in ("no", "false", "off", "0")
        config = {key: str(config.get(key) or default) for key, default in DEFAULTS.items()}
        shared, settings, flags, sequence, method = _parsed(config["options"])
        genes = Path(config["genes"]) if config["genes"] else None
        for path in filter(None, (shared.chrom_sizes, shared.blacklist, genes)):
            check_readable(path)
        sheet = Path(config["samples"])
        outdir = Path(config["outdir"])
        study = StudyInputs.of_sheet(sheet, shared)
        samples = {file_stem(name): study.of_sample(name) for name in study.samples}
        words = option_words(
            shared,
            replace(settings, method=method),
            STUDY,
            outdir,
            **sequence,
            usual_method="refined",
        )
        words += _contrast_words(config["contrasts"], config["scale_by"], study)
        words += [f"--spike-in={config['spike_in']}"] if config["spike_in"] else []
        if shared.keep_dup == 1 and re.search(r"--keep-dup\b", config["options"]):
            words += ["--keep-dup", "1"]  # Given, it holds for the study's counts too.
        return cls(outdir, samples, settings, flags, genes, sequence, sheet, words * wanted)

    def command(self, sample: str) -> str:
        inputs = self.samples[sample]
        outdir = self.outdir / sample
        call = call_command(inputs, self.settings, sample, outdir, **self.sequence)
        return " ".join([call, *self.extra_flags, "--no-cache"])

    @property
    def study_command(self) -> str:
        sheet = f"./{self.sheet}" if str(self.sheet).startswith("-") else str(self.sheet)
        return shlex.join(["stempeak", "study", sheet, *self.study_words, "--no-cache"])

    @property
    def study_is_written(self) -> bool:
        return all((self.outdir / f"{STUDY}_{kind}.tsv").exists() for kind in ("sites", "counts"))

    def review_path(self, sample: str) -> Path:
        from stempeak.core.review import SUFFIX

        return self.outdir / sample / f"{sample}{SUFFIX}"

    def start_review(self, sample: str) -> None:
        """The verdicts of a review that is already there are kept."""
        from stempeak.core.review import Review

        inputs = self.samples[sample]
        files = {"genes": self.genes, **self.sequence}
        Review.start(self.review_path(sample), inputs, self.settings, name=sample, **files)


def _contrast_words(text: str, normalisation: str, study: StudyInputs) -> list[str]:
    names = {file_stem(name): name for name in study.samples}

    def split(contrast: str) -> tuple[str, str]:
        """Split at the slash that leaves the most known samples, as a name may hold one too."""
        slashes = [match.start() for match in re.finditer("/", contrast)] or [len(contrast)]
        ways = [(contrast[:at].strip(), contrast[at + 1 :].strip()) for at in slashes]
        sample, reference = max(ways, key=lambda way: len({*way} & {*names, *study.samples}))
        return names.get(sample, sample), names.get(reference, reference)

    pairs = [split(each) for each in text.split(",") if each.strip()]
    if not all(reference for _, reference in pairs):
        raise InputError(f"The contrasts are {text!r}. Give SAMPLE/REFERENCE, parted by commas.")
    resolved(pairs, normalisation, study)
    return [
        *(word for pair in pairs for word in ("--contrast", *pair)),
        "--scale-by",
        normalisation,
    ]


@click.command(cls=MacsAwareCommand, add_help_option=False)
@input_options()
@settings_options()
@sequence_options()
@click.option("--candidates", is_flag=True)
@click.option("--bigwig", is_flag=True)
@click.option("--report", is_flag=True)
def _options(inputs: Inputs, settings: Settings, **flags: Any) -> Any:
    if len(inputs.ip) > 1 or inputs.control:
        raise InputError("The options name reads. Give those in the sample sheet.")
    sequence = {key: flags.pop(key, None) for key in ("genome", "motif")}
    extra = [f"--{flag}" for flag in sorted(flags) if flags[flag]]
    method = settings.method if "method" in given_settings() else "refined"  # The study's.
    return inputs, settings, extra, sequence, method


def _parsed(options: str) -> tuple[Inputs, Settings, list[str], dict[str, Any], str]:
    try:
        words = [*shlex.split(options), "-t", "placeholder"]
        return _options.main(words, standalone_mode=False)
    except click.ClickException as error:
        raise InputError(f"In the options {options!r}: {error.format_message()}") from error
    except ValueError as error:
        raise InputError(f"In the options {options!r}: {error}") from error

"""What the workflow is to do, worked out and checked before any job starts."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from stempeak.core.outputs.call_command import call_command
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.sample_sheet import read_sample_sheet
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError
from stempeak.core.text.source import check_readable
from stempeak.explorer.cli.macs_flags import MacsAwareCommand
from stempeak.explorer.cli.options import input_options, sequence_options, settings_options

DEFAULTS = {"samples": "samples.csv", "outdir": "results", "options": "", "genes": ""}


@dataclass(frozen=True)
class Plan:
    outdir: Path
    samples: Mapping[str, Inputs]
    settings: Settings
    extra_flags: list[str]
    genes: Path | None
    sequence: Mapping[str, Any]
    """The files of --genome and --motif."""

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Plan":
        if unknown := config.keys() - DEFAULTS.keys():
            raise InputError(f"--config has no {min(unknown)}. Use {', '.join(DEFAULTS)}.")
        config = {key: str(config.get(key) or default) for key, default in DEFAULTS.items()}
        shared, settings, flags, sequence = _parsed(config["options"])
        genes = Path(config["genes"]) if config["genes"] else None
        for path in filter(None, (shared.chrom_sizes, shared.blacklist, genes)):
            check_readable(path)
        samples = {
            name: replace(shared, ip=sample.ip, control=sample.control)
            for name, sample in read_sample_sheet(Path(config["samples"])).items()
        }
        return cls(Path(config["outdir"]), samples, settings, flags, genes, sequence)

    def command(self, sample: str) -> str:
        inputs, outdir = self.samples[sample], self.outdir / sample
        call = call_command(inputs, self.settings, sample, outdir, **self.sequence)
        return " ".join([call, *self.extra_flags, "--no-cache"])

    def review_path(self, sample: str) -> Path:
        from stempeak.core.review import SUFFIX

        return self.outdir / sample / f"{sample}{SUFFIX}"

    def start_review(self, sample: str) -> None:
        """The verdicts of a review that is already there are kept."""
        from stempeak.core.review import Review

        inputs, files = self.samples[sample], {"genes": self.genes, **self.sequence}
        Review.start(self.review_path(sample), inputs, self.settings, name=sample, **files)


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
    return inputs, settings, [f"--{flag}" for flag in sorted(flags) if flags[flag]], sequence


def _parsed(options: str) -> tuple[Inputs, Settings, list[str], dict[str, Any]]:
    try:
        words = [*shlex.split(options), "-t", "placeholder"]
        return _options.main(words, standalone_mode=False)
    except click.ClickException as error:
        raise InputError(f"In the options {options!r}: {error.format_message()}") from error
    except ValueError as error:
        raise InputError(f"In the options {options!r}: {error}") from error

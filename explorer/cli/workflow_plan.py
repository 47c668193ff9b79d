"""What the workflow is to do, worked out and checked before any job starts."""

import re
import shlex
from collections.abc import Mapping
from contextlib import suppress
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
from stempeak.core.study.reading.read_files import ONE_ASSEMBLY
from stempeak.core.support.errors import InputError
from stempeak.core.support.version import VERSION
from stempeak.core.support.wording import quote, some
from stempeak.core.text.source import check_readable
from stempeak.explorer.cli.macs_flags import MacsAwareCommand
from stempeak.explorer.cli.options import (
    genes_option,
    given_settings,
    input_options,
    sequence_options,
    settings_options,
)

DEFAULTS = {"samples": "samples.csv", "outdir": "results", "options": "", "genes": ""}
DEFAULTS |= {"study": "yes", "contrasts": "", "scale_by": "sites", "spike_in": ""}
STUDY = "all"
"""What the study's files are named after."""
FORMAT_VERSION = 1
_EXTRA_FILES = {
    "--candidates": ["candidates.tsv.gz"],
    "--bigwig": ["smoothed.bw", "background.bw"],
    "--report": ["report.html"],
    "--coverage": ["ip_coverage.bw"],
    "--genes": ["annotated.tsv"],
}


@dataclass(frozen=True)
class Plan:
    """A checked config. Samples go by the names of their folders."""

    outdir: Path
    study: StudyInputs
    settings: Settings
    extra_flags: list[str]
    genes: Path | None
    files: Mapping[str, Any]
    """The files of --genome, --motif and --genes."""
    sheet: Path
    study_words: list[str]
    """The flags of `stempeak study`; none if there is to be no study."""

    @classmethod
    def of(cls, config: Mapping[str, str]) -> "Plan":
        """Return the plan for a config, or raise `InputError`."""
        if unknown := config.keys() - DEFAULTS.keys():
            raise InputError(f"--config has no {min(unknown)}. Use {', '.join(DEFAULTS)}.")
        config = {key: config.get(key) or default for key, default in DEFAULTS.items()}
        shared, settings, flags, files, method = _parsed(config["options"])
        genes = Path(config["genes"]) if config["genes"] else files["genes"]
        for path in filter(None, (shared.chrom_sizes, shared.blacklist, genes, files["genes"])):
            check_readable(path)
        sheet = Path(config["samples"])
        outdir = Path(config["outdir"])
        study = StudyInputs.of_sheet(sheet, shared)
        words = option_words(
            shared,
            replace(settings, method=method),
            STUDY,
            outdir,
            **files,
            usual_method="refined",
        )
        words += [flag for flag in flags if flag == "--coverage"]
        words += _contrast_words(config["contrasts"], config["scale_by"], study)
        words += [f"--spike-in={config['spike_in']}"] if config["spike_in"] else []
        if shared.keep_dup == 1 and re.search(r"--keep-dup\b", config["options"]):
            words += ["--keep-dup", "1"]  # Given, it holds for the study's counts too.
        if config["study"].lower() in ("no", "false", "off", "0"):
            words = []
        return cls(outdir, study, settings, flags, genes, files, sheet, words)

    @property
    def samples(self) -> dict[str, Inputs]:
        return {file_stem(name): self.study.of_sample(name) for name in self.study.samples}

    def jobs(self) -> dict[str, Any]:
        """Return what `--plan` prints. Users' copies of the Snakefile rely on these keys."""
        sheet = f"./{self.sheet}" if str(self.sheet).startswith("-") else str(self.sheet)
        flags = [*self.extra_flags, "--genes"] if self.files["genes"] else self.extra_flags
        study = {
            "command": shlex.join(["stempeak", "study", sheet, *self.study_words, "--no-cache"]),
            "files": [str(self.outdir / f"{STUDY}_{kind}.tsv") for kind in ("sites", "counts")],
            "other_assembly": ONE_ASSEMBLY,
        }
        return {
            "format_version": FORMAT_VERSION,
            "stempeak_version": VERSION,
            "sheet": str(self.sheet),
            "outdir": str(self.outdir),
            "samples": {name: self._job(name, inputs) for name, inputs in self.samples.items()},
            "extra_files": [kind for flag in flags for kind in _EXTRA_FILES[flag]],
            "study": study if self.study_words else None,
        }

    def start_review(self, sample: str) -> list[str]:
        """Write a sample's review file, and return notes on it. Any verdicts in it carry over."""
        from stempeak.core.analysis import Analysis
        from stempeak.core.reads.loading import load_dataset
        from stempeak.core.review import Review
        from stempeak.core.review.carry_over import carry_over

        if (inputs := self.samples.get(sample)) is None:
            raise InputError(f"There is no sample {quote(sample)}. Use {some(self.samples)}.")
        path = self._review_path(sample)
        if path.exists() and not (earlier := Review.open(path)).document.is_blank:
            result = Analysis(load_dataset(inputs, cache=False)).run(
                replace(self.settings, gc=False)
            )
            carry_over(earlier, inputs, [result])
        annotations = {**self.files, "genes": self.genes}
        review = Review.start(path, inputs, self.settings, name=sample, **annotations)
        return list(review.document.input_changes)

    def _job(self, sample: str, inputs: Inputs) -> dict[str, Any]:
        call = call_command(inputs, self.settings, sample, self.outdir / sample, **self.files)
        return {
            "command": " ".join([call, *self.extra_flags, "--no-cache"]),
            "reads": [str(path) for path in inputs.paths],
            "review": str(self._review_path(sample)),
        }

    def _review_path(self, sample: str) -> Path:
        return self.outdir / sample / f"{sample}.review.json"


def _contrast_words(text: str, normalisation: str, study: StudyInputs) -> list[str]:
    """Return the flags for `SAMPLE/REFERENCE,...`, where a name may hold a slash or a comma."""
    resolved([], normalisation, study)
    words = []
    rest = ""
    for piece in text.split(","):
        rest = f"{rest},{piece}" if rest.strip() else piece
        for slash in re.finditer("/", rest):
            pair = rest[: slash.start()].strip(), rest[slash.end() :].strip()
            with suppress(InputError):
                resolved([pair], normalisation, study)
                words += ["--contrast", *pair]
                rest = ""
                break
    if rest.strip():
        sample, _, reference = map(str.strip, rest.partition(",")[0].partition("/"))
        if reference:
            resolved([(sample, reference)], normalisation, study)  # It says which name is wrong.
        raise InputError(f"The contrasts are {text!r}. Give SAMPLE/REFERENCE, parted by commas.")
    return [*words, "--scale-by", normalisation]


@click.command(cls=MacsAwareCommand, add_help_option=False)
@input_options()
@settings_options()
@sequence_options()
@genes_option
@click.option("--coverage", is_flag=True)
@click.option("--candidates", is_flag=True)
@click.option("--bigwig", is_flag=True)
@click.option("--report", is_flag=True)
def _options(inputs: Inputs, settings: Settings, **flags: Any) -> Any:
    if len(inputs.ip) > 1 or inputs.control:
        raise InputError("The options name reads. Give those in the sample sheet.")
    files = {key: flags.pop(key, None) for key in ("genome", "motif", "genes")}
    extra = [f"--{flag}" for flag in sorted(flags) if flags[flag]]
    method = settings.method if "method" in given_settings() else "refined"  # The study's.
    return inputs, settings, extra, files, method


def _parsed(options: str) -> tuple[Inputs, Settings, list[str], dict[str, Any], str]:
    try:
        words = [*shlex.split(options), "-t", "placeholder"]
        return _options.main(words, standalone_mode=False)
    except click.ClickException as error:
        raise InputError(f"In the options {options!r}: {error.format_message()}") from error
    except ValueError as error:
        raise InputError(f"In the options {options!r}: {error}") from error

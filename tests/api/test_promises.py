"""The public names and flags. Users' scripts rely on them: add to these lists, never take away."""

import inspect

import click
import pytest

import stempeak
from stempeak.explorer.cli import COMMANDS, main
from tests import commands

READING = "-c --control -f --format -g --gsize --chrom-sizes --blacklist --keep-dup --min-mapq"
READING += " --exclude-contigs --fragment-lengths"
RUNNING = "-q --qvalue --lambda-l --kernel-width --method --seed --threads --no-cache"
CALLING = f"-t --treatment {READING} --shift {RUNNING} --genome --motif --gc"
FLAGS = {
    "explore": f"{CALLING} --genes --peaks --port --no-browser --root --public --allow-host --hub"
    " --tracks --spike-in",
    "call": f"{CALLING} -n --name --outdir --candidates --bigwig --report --genes --coverage",
    "study": f"{READING.removeprefix('-c --control')} --shift {RUNNING} -n --name --outdir "
    "--contrast --scale-by --spike-in --genome --motif --gc --genes --coverage",
    "figure": f"{CALLING} --locus --genes --by-strand -o --output"
    " --coverage --tracks --intervals --hide --size --range --label --colour --order"
    " --contrast --scale-by --spike-in --by-library --sample",
    "compare": "--genome --motif --motif-id --motif-p --report --outdir",
    "spike-in": f"{READING} {RUNNING} --region --replicates --report --outdir",
    "demo": "--outdir",
    "workflow": "--plan --review",
}
# Of each flag that has one, in any command.
DEFAULTS = {"--format": "AUTO", "--keep-dup": "1", "--min-mapq": 1, "--qvalue": 0.01}
DEFAULTS |= {"--kernel-width": 801, "--method": "paper", "--seed": 0, "--name": "NA"}
DEFAULTS |= {"--outdir": ".", "--scale-by": "sites", "--motif-p": 1e-4, "--replicates": 10}
OWN_DEFAULTS = {"study": {"--method": "refined"}, "spike-in": {"--qvalue": 0.1}}
REQUIRED = {
    "call": ["--treatment"],
    "study": ["sheet"],
    "figure": ["--locus", "--output"],
    "compare": ["peaks"],
}


def parameters(function):
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(bare))


def test_the_python_api():
    assert stempeak.__all__ == ["Calls", "InputError", "Study", "call", "read_verdicts", "study"]
    assert parameters(stempeak.call) == (
        "(ip, control=None, *, fdr=0.01, lambda_l=None, kernel_width=801, shift=None, "
        "method='paper', seed=0, format='AUTO', genome_size=None, chrom_sizes=None, "
        "blacklist=None, keep_dup=1, min_mapq=1, exclude_contigs=(), fragment_lengths=None, "
        "threads=None, cache=True, genome=None, motif=None, gc=False)"
    )
    members = {name for name in vars(stempeak.Calls) if not name.startswith("_")}
    tables = {"peaks", "candidates", "motifs", "record"}
    assert members == {*tables, "with_settings", "write", "signal", "plot", "explore"}
    assert parameters(stempeak.Calls.with_settings) == "(self, **changes)"
    assert parameters(stempeak.Calls.signal) == "(self, locus)"
    assert parameters(stempeak.Calls.plot) == (
        "(self, locus, *, genes=None, tracks=(), by_strand=False, coverage=False, "
        "intervals=False, hide=(), sizes=None, ranges=None, labels=None, colours=None, order=())"
    )
    assert parameters(stempeak.Calls.explore) == (
        "(self, *, genes=None, peaks=(), tracks=(), height=760, port=None, hub=None)"
    )
    assert parameters(stempeak.Calls.write) == (
        "(self, name, outdir='.', *, candidates=False, bigwig=False, genes=None, coverage=False)"
    )
    assert parameters(stempeak.study) == (
        "(sheet, *, contrasts=(), scale_by='sites', fdr=0.01, lambda_l=None, kernel_width=801, "
        "shift=None, method='refined', seed=0, format='AUTO', genome_size=None, chrom_sizes=None, "
        "blacklist=None, keep_dup=1, min_mapq=1, exclude_contigs=(), fragment_lengths=None, "
        "threads=None, cache=True, genome=None, motif=None, gc=False, spike_in=None)"
    )
    members = {name for name in vars(stempeak.Study) if not name.startswith("_")}
    tables = {"sites", "counts", "contrasts", "libraries", "motifs", "record"}
    assert members == {*tables, "with_settings", "write", "plot", "explore"}
    assert parameters(stempeak.Study.with_settings) == "(self, **changes)"
    assert parameters(stempeak.Study.plot) == parameters(stempeak.Calls.plot).replace(
        "*, ", "*, sample=None, by_library=True, "
    )
    assert parameters(stempeak.Study.explore) == parameters(stempeak.Calls.explore)
    assert parameters(stempeak.Study.write) == (
        "(self, name, outdir='.', *, genes=None, coverage=False)"
    )
    assert parameters(stempeak.read_verdicts) == "(path)"
    assert issubclass(stempeak.InputError, ValueError)
    assert stempeak.__version__ in commands.stempeak("--version").stdout
    assert not hasattr(stempeak, "Analysis")


def test_the_columns_and_the_settings_that_can_change(tmp_path):
    commands.stempeak("demo", "--outdir", tmp_path)
    calls = stempeak.call(tmp_path / "study_treated_1.bed.gz", method="refined")
    measures = "height lambda0 snr neg_log10_p neg_log10_q"
    interval = "summit_start summit_end estimated_tags"
    assert " ".join(calls.peaks) == f"chrom start end summit rank enrichment {measures} {interval}"
    assert " ".join(calls.candidates) == f"chrom position {measures} significant {interval}"
    assert " ".join(calls.signal("peak_1")) == "position smoothed lambda0"
    settings = calls.record["settings"] | {"gc": False}
    assert " ".join(settings) == "fdr lambda_l kernel_width shift method seed gc"
    assert calls.with_settings(**settings).peaks.equals(calls.peaks)
    study = stempeak.study(tmp_path / "samples.csv")
    assert " ".join(study.libraries) == (
        "sample tags control_tags shift bound_sites frip nrf nsc rsc pc1 pc2"
    )
    assert " ".join(study.record) == (
        "format_version stempeak_version method sites candidates reproducible warnings notes "
        "contrasts inputs settings reads"
    )


def test_the_commands():
    assert list(COMMANDS) == list(FLAGS)


@pytest.mark.parametrize("name", FLAGS)
def test_a_commands_flags_and_its_example(name):
    params = main.get_command(None, name).params
    options = [each for each in params if isinstance(each, click.Option)]
    assert [each.opts[-1] for each in params if each.required] == REQUIRED.get(name, [])
    defaults = DEFAULTS | OWN_DEFAULTS.get(name, {})
    for option in options:
        expected = False if option.is_flag else defaults.get(option.opts[-1])
        assert option.to_info_dict()["default"] == expected, option
    assert {flag for option in options for flag in option.opts} == set(FLAGS[name].split())
    assert all(option.help for option in options)
    _, examples = commands.stempeak(name, "--help").stdout.split("Examples:")
    assert f"stempeak {name}" in examples
    commands.check_flags(examples)

"""The public names and flags. Users' scripts rely on them: add to these lists, never take away."""

import inspect

import click
import pytest

import stempeak
from stempeak.explorer.cli import COMMANDS, main
from tests import commands

READING = "-c --control -f --format -g --gsize --chrom-sizes --blacklist --keep-dup --min-mapq"
RUNNING = "-q --qvalue --lambda-l --kernel-width --method --seed --threads --no-cache"
CALLING = f"-t --treatment {READING} --shift {RUNNING} --genome --motif --gc"
FLAGS = {
    "explore": f"{CALLING} --genes --peaks --port --no-browser --root --public --allow-host"
    " --tracks",
    "call": f"{CALLING} -n --name --outdir --candidates --bigwig --report",
    "study": f"{READING.removeprefix('-c --control')} --shift {RUNNING} -n --name --outdir "
    "--contrast --scale-by --genome --motif --gc",
    "figure": f"{CALLING} --locus --genes --by-strand -o --output"
    " --coverage --tracks --intervals --hide --size --range",
    "compare": "--genome --motif --motif-id --motif-p --report --outdir",
    "spike-in": f"{READING} {RUNNING} --region --replicates --report --outdir",
    "demo": "--outdir",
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
        "blacklist=None, keep_dup=1, min_mapq=1, threads=None, cache=True, "
        "genome=None, motif=None, gc=False)"
    )
    members = {name for name in vars(stempeak.Calls) if not name.startswith("_")}
    assert members == {"peaks", "candidates", "record", "with_settings", "write"} | {
        "motifs",
        "signal",
        "plot",
        "explore",
    }
    assert parameters(stempeak.Calls.plot) == (
        "(self, locus, *, genes=None, tracks=(), by_strand=False, coverage=False, "
        "intervals=False, hide=(), sizes=None, ranges=None)"
    )
    assert parameters(stempeak.Calls.explore) == (
        "(self, *, genes=None, peaks=(), tracks=(), height=760, port=None)"
    )
    assert parameters(stempeak.Calls.write) == (
        "(self, name, outdir='.', *, candidates=False, bigwig=False)"
    )
    assert parameters(stempeak.study) == (
        "(sheet, *, contrasts=(), scale_by='sites', fdr=0.01, lambda_l=None, kernel_width=801, "
        "shift=None, method='refined', seed=0, format='AUTO', genome_size=None, chrom_sizes=None, "
        "blacklist=None, keep_dup=1, min_mapq=1, threads=None, cache=True, "
        "genome=None, motif=None, gc=False)"
    )
    members = {name for name in vars(stempeak.Study) if not name.startswith("_")}
    assert members == {"sites", "counts", "contrasts", "libraries", "record", "write"}
    assert parameters(stempeak.Study.write) == "(self, name, outdir='.')"
    assert issubclass(stempeak.InputError, ValueError)
    assert stempeak.__version__ in commands.stempeak("--version").stdout
    assert not hasattr(stempeak, "Analysis")


def test_the_commands():
    assert list(COMMANDS) == list(FLAGS)


@pytest.mark.parametrize("name", FLAGS)
def test_a_commands_flags_and_its_example(name):
    options = [
        each for each in main.get_command(None, name).params if isinstance(each, click.Option)
    ]
    assert {flag for option in options for flag in option.opts} == set(FLAGS[name].split())
    assert all(option.help for option in options)
    _, examples = commands.stempeak(name, "--help").stdout.split("Examples:")
    assert f"stempeak {name}" in examples
    commands.check_flags(examples)

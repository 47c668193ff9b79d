"""All that is public is listed in promised.txt, and all that is listed is still there.

Users' scripts rely on it: add to that file, and never take away.
"""

import inspect
import json
import re
import warnings
from pathlib import Path
from typing import get_args, get_type_hints

import click
import numpy as np
import pandas as pd
import pytest

import stempeak
from stempeak.explorer.cli import COMMANDS, main
from stempeak.explorer.cli.workflow_plan import DEFAULTS
from stempeak.explorer.plots.reports import study_report
from stempeak.explorer.server.notebook import Explorer
from tests import commands
from tests.genomes import fasta_text, plant, random_codes, random_matrix, text_of
from tests.support import ROOT

SHEET = """sample,replicate,reads,control,factor,batch
treated,1,study_treated_1.bed.gz,study_input.bed.gz,A,x
treated,2,study_treated_2.bed.gz,study_input.bed.gz,A,y
untreated,1,study_untreated_1.bed.gz,study_input.bed.gz,A,x
untreated,2,study_untreated_2.bed.gz,study_input.bed.gz,A,y
other,1,study_treated_3.bed.gz,study_input.bed.gz,B,x
"""


def promised(section):
    sections = Path(__file__).with_name("promised.txt").read_text().split("\n\n")
    return {title: lines for title, *lines in map(str.splitlines, sections)}[f"[{section}]"]


def signature(name, function):
    """With the keywords that `**changes` takes."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.VAR_KEYWORD:
            words += ["*", *get_type_hints(get_args(each.annotation)[0])]
        elif each.name != "self":
            words += ["*"] if each.kind is each.KEYWORD_ONLY and "*" not in words else []
            words.append(str(each.replace(annotation=each.empty)))
    return f"{name}({', '.join(words)})"


def python_api():
    for name, value in [
        *((n, getattr(stempeak, n)) for n in dir(stempeak)),
        ("Explorer", Explorer),
    ]:
        if inspect.isfunction(value):
            yield signature(name, value)
        elif not inspect.isclass(value):
            yield name
        else:
            yield f"class {name}({value.__base__.__name__})"
            for member, each in vars(value).items():
                if inspect.isfunction(each) and not member.startswith("_"):
                    yield signature(f"{name}.{member}", each)
                elif isinstance(each, property) and not member.startswith("_"):
                    yield f"{name}.{member}"


def command_line():
    for name in ("", *COMMANDS):
        for each in (main.get_command(None, name) if name else main).params:
            info = each.to_info_dict()
            kind = "|".join(info["type"].get("choices", ())) or each.type.name
            words = [name, *each.opts, *[f"<{kind}>"] * abs(each.nargs)]
            if info.get("is_flag"):
                words.pop()
            words += ["repeated"] * (each.multiple or each.nargs < 0) + ["required"] * each.required
            if info["default"] is not None and info["default"] is not False:
                words += ["=", str(info["default"])]
            yield " ".join(words).strip()
    yield from (f"workflow {key}={default}" for key, default in DEFAULTS.items())
    source = "".join(
        path.read_text()
        for top in ("api", "core", "explorer")
        for path in ROOT.glob(f"{top}/**/*.py")
    )
    yield from sorted(set(re.findall(r"STEMPEAK_[A-Z_]+", source)))


def keys(name, value):
    """A line for each object of a record. A list's first item stands for all."""
    if isinstance(value, list) and value:
        yield from keys(name, value[0])
    elif isinstance(value, dict) and value:
        if is_by_sample := re.match("(un)?treated", next(iter(value))):
            value = {"*": next(iter(value.values()))}
        if not is_by_sample:
            yield f"{name}: {' '.join(value)}"
        for key, each in value.items():
            yield from keys(f"{name}.{key}", each)


def tables_and_files(folder):
    """Of a call and a study with every option that adds a column, a key or a file."""
    commands.stempeak("demo", "--outdir", folder)
    yield f"demo: {' '.join(sorted(path.name for path in folder.iterdir()))}"
    rng = np.random.default_rng(0)
    codes, matrix = random_codes(rng, 1_500_000), random_matrix(rng, 12, 0.95)
    plant(rng, codes, pd.read_table(folder / "study_truth.tsv").summit.to_numpy(), matrix)
    (genome := folder / "genome.fa").write_text(fasta_text({"chr1": text_of(codes)}))
    rows = (
        f"{base} [ {' '.join(map(str, (100 * row).astype(int)))} ]\n"
        for base, row in zip("ACGT", matrix.T, strict=True)
    )
    (motif := folder / "known.jaspar").write_text(">MA1 known\n" + "".join(rows))
    (genes := folder / "genes.bed").write_text("chr1\t100000\t140000\tgene\t0\t-\n")
    (sheet := folder / "factors.csv").write_text(SHEET)

    options = {"genome": genome, "motif": motif, "exclude_contigs": "chrM", "method": "refined"}
    reads = folder / "study_treated_1.bed.gz", folder / "study_input.bed.gz"
    calls = stempeak.call(*reads, gc=True, **options)
    study = stempeak.study(sheet, contrasts=[("treated", "untreated")], keep_dup=1, **options)
    frames = {
        **{f"Calls.{key}": getattr(calls, key) for key in ("peaks", "candidates", "motifs")},
        "Calls.signal": calls.signal("peak_1"),
        **{
            f"Study.{key}": getattr(study, key)
            for key in ("sites", "counts", "libraries", "motifs")
        },
        "Study.contrasts": study.contrasts["treated", "untreated"],
        "read_verdicts": stempeak.read_verdicts(
            ROOT / "tests/core/review/version_1/kept.review.json"
        ),
    }
    for name, frame in frames.items():
        yield f"{name}[{frame.index.name or ''}]: {' '.join(frame)}"

    extras = {"genes": genes, "coverage": True}
    written = calls.write("CALL", folder, candidates=True, bigwig=True, **extras)
    for path in written + study.write("STUDY", folder, **extras):
        if path.suffix == ".json":
            yield from keys(path.name, json.loads(path.read_bytes()))
        elif ".tsv" in path.suffixes:
            yield f"{path.name}: {'|'.join(pd.read_table(path, comment='#', nrows=0))}"
        else:
            yield path.name


def test_the_python_api():
    assert list(python_api()) == promised("Python")
    assert set(dir(stempeak)) == {*stempeak.__all__, "__version__"}
    assert stempeak.__version__ in commands.stempeak("--version").stdout
    assert not hasattr(stempeak, "Analysis")


def test_a_records_settings_give_the_same_peaks_again(tmp_path):
    commands.stempeak("demo", "--outdir", tmp_path)
    calls = stempeak.call(tmp_path / "study_treated_1.bed.gz", method="refined")
    settings = calls.record["settings"] | {"gc": False}
    assert calls.with_settings(**settings).peaks.equals(calls.peaks)


def test_the_commands():
    assert list(command_line()) == promised("Command line")


@pytest.mark.slow
def test_the_tables_files_and_records(tmp_path, monkeypatch):
    monkeypatch.setattr(study_report, "render_study_report", lambda *_, **__: "")  # It is slow.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        assert list(tables_and_files(tmp_path)) == promised("Tables, files and records")


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_explains_its_flags_and_has_an_example(name):
    params = main.get_command(None, name).params
    assert all(each.help for each in params if isinstance(each, click.Option))
    _, examples = commands.stempeak(name, "--help").stdout.split("Examples:")
    assert f"stempeak {name}" in examples
    commands.check_flags(examples)

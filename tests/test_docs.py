"""The manual's commands, examples and links.

Each page's ```bash and ```python blocks are run in order, in a scratch folder that holds `demo/`
and has `../shared` beside it. A ```sh block is not run, and only its flags are checked.
The tutorial starts in an empty folder, and its ```text blocks must be lines of its output.
"""

import ast
import os
import re
import shlex
import shutil
import subprocess
from urllib.parse import unquote

import pandas as pd
import pytest

from stempeak.explorer.cli import COMMANDS, main
from stempeak.explorer.cli.macs_flags import MACS_FLAGS
from tests.commands import PROGRAM, check_flags, stempeak
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ALL_PAGES = [*PAGES, ROOT / "CONTRIBUTING.md"]
TUTORIAL = ROOT / "docs" / "tutorial.md"
COMMIT = "a341a2f0ede26735f744d6d5e3b0f7ac1861cfe9"
MACS = f"https://raw.githubusercontent.com/macs3-project/MACS/{COMMIT}"
UCSC = "https://hgdownload.soe.ucsc.edu/goldenPath/hg19"
DOWNLOADS = {
    f"{MACS}/test/CTCF_SE_ChIP_chr22_50k.bed.gz": "ip.bed.gz",
    f"{MACS}/test/CTCF_SE_CTRL_chr22_50k.bed.gz": "control.bed.gz",
    f"{UCSC}/chromosomes/chr22.fa.gz": "chr22_first_22Mb.fa.gz",
}
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    return [
        (language, re.sub(f"(?m)^{indent}", "", code))
        for indent, language, code in BLOCK.findall(page.read_text())
        if language in languages
    ]


def prose(page):
    return BLOCK.sub("", page.read_text())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def run_bash(code):
    """Return the output. Plain `stempeak` lines run in this process, which saves a second each."""
    lines = [shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines()]
    if all(words[0] == "stempeak" for words in lines if words) and not re.search(
        "[$*|&;<>{]", code
    ):
        return "".join(stempeak(*words[1:]).output for words in lines if words)
    run = subprocess.run(["bash", "-euc", code], capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, f"{code}\n{run.stderr}"
    assert not re.search("^Error|Traceback", run.stderr, re.MULTILINE), run.stderr
    return run.stdout + run.stderr


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    stempeak("demo", "--outdir", folder)
    return folder


@each_page([page for page in PAGES if blocks(page, "bash", "python") and page != TUTORIAL])
def test_the_examples_run(page, demo, tmp_path, monkeypatch, request):
    examples = blocks(page, "bash", "python")
    if any("shared/data" in code for _, code in examples):
        (tmp_path / "shared").symlink_to(request.getfixturevalue("data").parent)
    shutil.copytree(demo, tmp_path / "work" / "demo")
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("PATH", str(PROGRAM.parent), prepend=os.pathsep)
    names = {}
    for language, code in examples:
        if language == "bash":
            run_bash(code)
        else:
            exec(compile(code, str(page), "exec"), names)


def offline_curl(folder):
    """A shell function that stands in for `curl -fL -o FILE URL`, and knows only DOWNLOADS."""
    cases = [
        f'"-fL -o {url}") cp {shlex.quote(str(folder / name))} "$3";;'
        for url, name in DOWNLOADS.items()
    ]
    return f'curl() {{ case "$1 $2 $4" in {" ".join(cases)} *) return 22;; esac; }}\n'


def test_the_tutorial_gives_what_it_says(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, code in blocks(TUTORIAL, "bash", "text"):
        if language == "bash":
            output = run_bash(offline_curl(data / "ctcf") + code if "curl" in code else code)
            assert "Warning" not in output
        else:
            assert set(code.splitlines()) <= set(output.splitlines()), output
    text = prose(TUTORIAL)
    paths = re.findall(r"`(\w+/[\w.]+)`", text)
    assert paths
    assert [path for path in paths if not (tmp_path / path).exists()] == []
    assert (tmp_path / "ctcf.pdf").read_bytes().startswith(b"%PDF")

    neg_log10_q = pd.read_table("peaks/ctcf_peaks.narrowPeak", header=None, index_col=3)[8]
    strong, weak = re.findall(r"`(peak_\d+)`", text)
    assert neg_log10_q[f"ctcf_{strong}"] > 30
    assert neg_log10_q[f"ctcf_{weak}"] < 2.2

    truth = pd.read_table("demo/study_truth.tsv").query("log2_fold_change != 0")
    found = pd.read_table("study/demo_treated_vs_untreated.tsv").query("q <= 0.01")
    pairs = truth.merge(found, on="chrom").query(
        "abs(summit_x - summit_y) < 100 and log2_fold_change_x * log2_fold_change_y > 0"
    )
    assert len(pairs) == len(found) == len(truth)
    assert f"the {len(truth)} sites that truly change" in text


def messages(path):
    """Yield a module's strings but for its docstrings, or a template's text."""
    if path.suffix == ".html":
        yield path.read_text()
        return
    nodes = list(ast.walk(ast.parse(path.read_text())))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if isinstance(node, ast.Constant) and node not in docstrings:
            yield str(node.value)


def test_the_quoted_warnings_and_errors_are_in_the_source():
    patterns = "core/**/*.py", "explorer/**/*.py", "explorer/**/*.html"
    paths = [path for pattern in patterns for path in ROOT.glob(pattern)]
    source = "\n".join(message for path in paths for message in messages(path))
    quoted = re.findall('"([^"]+)"', prose(ROOT / "docs" / "troubleshooting.md"))
    assert len(quoted) > 50
    assert [phrase for phrase in quoted if phrase not in source] == []


@each_page(ALL_PAGES)
def test_the_commands_that_are_not_run_have_valid_flags(page):
    for _, code in blocks(page, "sh"):
        check_flags(code)


def test_a_wrong_flag_or_command_would_be_noticed():
    for script in ("cd x && .venv/bin/stempeak call \\\n --fdr 1", "stempeak peaks"):
        with pytest.raises(AssertionError):
            check_flags(script)


@each_page(ALL_PAGES)
def test_relative_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)\s]+)", re.sub("`[^`\n]*`", "", prose(page))):
        if not re.match("[a-z]+:", link):
            path, _, anchor = unquote(link).partition("#")
            target = page.parent / path if path else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_documented(name):
    named = set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(map(prose, PAGES))))
    options = (each.opts for each in main.get_command(None, name).params)
    assert [flags for flags in options if flags[0][0] == "-" and not named & set(flags)] == []


def test_every_flag_of_call_and_of_macs3_is_documented():
    ours = [flag for option in main.get_command(None, "call").params for flag in option.opts]
    for name, flags in (("command-line.md", ours), ("from-macs3.md", MACS_FLAGS)):
        named = re.findall(r"`(-[\w-]+)", (ROOT / "docs" / name).read_text())
        assert set(flags) <= set(named)

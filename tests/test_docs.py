"""The manual's commands, examples and links.

Each page's ```bash and ```python blocks are run in order, in a scratch folder that holds `demo/`
and has `../shared` beside it. A ```sh block is not run, and only its flags are checked.
"""

import os
import re
import shlex
import shutil
import subprocess
from urllib.parse import unquote

import pytest

from stempeak.explorer.cli import COMMANDS, main
from stempeak.explorer.cli.macs_flags import MACS_FLAGS
from tests.commands import PROGRAM, check_flags, stempeak
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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
    """Plain `stempeak` lines are run in this process, which saves a second or two each."""
    lines = [shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines()]
    if all(words[0] == "stempeak" for words in lines if words) and not re.search(
        "[$*|&;<>{]", code
    ):
        for words in filter(None, lines):
            stempeak(*words[1:])
    else:
        run = subprocess.run(["bash", "-euc", code], capture_output=True, text=True, timeout=300)
        assert run.returncode == 0, f"{code}\n{run.stderr}"
        assert not re.search("^Error|Traceback", run.stderr, re.MULTILINE), run.stderr


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    stempeak("demo", "--outdir", folder)
    return folder


@each_page([page for page in PAGES if blocks(page, "bash", "python")])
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


@each_page(PAGES)
def test_the_commands_that_are_not_run_have_valid_flags(page):
    for _, code in blocks(page, "sh"):
        check_flags(code)


def test_a_wrong_flag_or_command_would_be_noticed():
    for script in ("cd x && .venv/bin/stempeak call \\\n --fdr 1", "stempeak peaks"):
        with pytest.raises(AssertionError):
            check_flags(script)


@each_page(PAGES)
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

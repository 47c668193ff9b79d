import errno
import os
import signal
import subprocess
import sys

import pytest

from stempeak.core.support.atomic import atomic_files, check_writable, write_atomically
from stempeak.core.support.errors import InputError
from tests.commands import contents

EARLIER = {"a": b"old a", "c": b"old c"}


@pytest.fixture
def folder(tmp_path):
    for name, content in EARLIER.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def write_three(folder, last=b"new c"):
    with atomic_files(folder) as files:
        files.write("a", "new λ")
        files.path("b").write_bytes(b"new b")
        files.write("c", last)
    return files.paths


def failing(error):
    yield b"half"
    raise error


def test_files_replace_earlier_ones_and_keep_their_mode(folder):
    (folder / "a").chmod(0o640)
    assert write_three(folder) == [folder / name for name in "abc"]
    assert contents(folder) == {"a": "new λ".encode(), "b": b"new b", "c": b"new c"}
    assert (folder / "a").stat().st_mode & 0o777 == 0o640


def test_a_new_file_gets_the_usual_mode_in_a_new_folder(folder):
    write_atomically(folder / "x" / "y" / "new", b"text")
    assert (folder / "x/y/new").stat().st_mode == (folder / "a").stat().st_mode


def test_an_interrupt_leaves_the_earlier_files(folder):
    with pytest.raises(KeyboardInterrupt):
        write_three(folder, failing(KeyboardInterrupt()))
    assert contents(folder) == EARLIER


def test_a_full_disk_is_named_with_its_remedy(folder):
    with pytest.raises(InputError, match=f"{folder}: No space left.*Free some space"):
        write_three(folder, failing(OSError(errno.ENOSPC, "No space left on device")))
    assert contents(folder) == EARLIER


@pytest.mark.parametrize("hard_links", [True, False])
@pytest.mark.parametrize("renamed", [0, 1, 2])
def test_a_failure_between_renames_is_rolled_back(folder, monkeypatch, renamed, hard_links):
    replace, unlucky = os.replace, [folder / "abc"[renamed]]

    def fail_once(source, target):
        if target in unlucky:
            unlucky.clear()
            raise KeyboardInterrupt
        replace(source, target)

    def refuse(*args, **kwargs):
        raise PermissionError

    monkeypatch.setattr(os, "replace", fail_once)
    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(KeyboardInterrupt):
        write_three(folder)
    assert contents(folder) == EARLIER


def test_a_kill_leaves_the_earlier_files_and_its_remains_go_a_day_later(folder):
    program = (
        "import os, pathlib, sys; from stempeak.core.support.atomic import atomic_files\n"
        "with atomic_files(pathlib.Path(sys.argv[1])) as files:\n"
        "    files.write('a', 'new'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", program, folder]).returncode == -signal.SIGKILL
    (remains,) = folder.glob(".*")
    assert contents(folder) == {**EARLIER, remains.name: False}
    write_three(folder)
    assert remains.exists(), "another process may still be writing there"
    os.utime(remains, (0, 0))
    write_three(folder)
    assert not remains.exists()


def test_checking_makes_nothing_and_refuses_what_writing_would(folder):
    check_writable(folder / "new" / "deeper", ["a"])
    assert contents(folder) == EARLIER
    with pytest.raises(InputError, match="a file, not a folder"):
        check_writable(folder / "a" / "out")
    with pytest.raises(InputError, match="too long"):
        check_writable(folder, ["x" * 300])
    with pytest.raises(InputError, match="it is a folder"):
        check_writable(folder.parent, [folder.name])

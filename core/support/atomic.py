"""Output files that appear whole or not at all.

Files are written in a hidden folder beside their place, flushed to disk, and only then renamed.
"""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stempeak.core.support.errors import InputError
from stempeak.core.support.system import longest_name

_STAGING = ".stempeak-partial-"
_ABANDONED_AFTER = 24 * 3600  # By age, as a process on another node may be writing here too.


class FileSet:
    """The files that one `atomic_files` block is writing."""

    def __init__(self, folder: Path, staging: Path) -> None:
        self._folder = folder
        self._staging = staging
        self._staged: dict[Path, Path] = {}

    @property
    def paths(self) -> list[Path]:
        """Return the paths that the files will have."""
        return list(self._staged)

    def path(self, name: str) -> Path:
        """Return the temporary path of the file that is to have this name."""
        target = self._folder / name
        _check_replaceable(target)
        # Numbered, so that no search for results finds a partial one. Writers go by the suffix.
        staged = self._staging / f"{len(self._staged)}{target.suffix}"
        return self._staged.setdefault(target, staged)

    def write(self, name: str, content: str | bytes | Iterable[bytes]) -> None:
        """Write one file. Text becomes UTF-8."""
        if isinstance(content, str):
            content = content.encode(errors="backslashreplace")
        with open(self.path(name), "wb") as file:
            file.writelines([content] if isinstance(content, bytes) else content)

    def _publish(self) -> None:
        for target, staged in self._staged.items():
            with open(staged, "r+b") as file:
                os.fsync(file.fileno())  # A network disk reports that it is full only now.
            with suppress(OSError):
                shutil.copymode(target, staged)
        earlier = {target: Path(f"{staged}.old") for target, staged in self._staged.items()}
        try:
            for target, kept in earlier.items():
                _keep(target, kept)
            for target, staged in self._staged.items():
                os.replace(staged, target)
        except BaseException:
            for target, kept in earlier.items():
                if os.path.lexists(kept):
                    os.replace(kept, target)
                elif not self._staged[target].exists():
                    target.unlink(missing_ok=True)
            raise


@contextmanager
def atomic_files(folder: Path, *, make: bool = True) -> Iterator[FileSet]:
    """Write files into `folder`, made if need be. On any failure, earlier files stay as they were.

    A failure to write becomes an `InputError`.
    """
    with _staging_in(folder, make) as staging:
        files = FileSet(folder, staging)
        yield files
        files._publish()


def write_atomically(
    path: Path, content: str | bytes | Iterable[bytes], *, make: bool = True
) -> None:
    """Write one file whole or not at all. Without `make`, its folder must be there."""
    with atomic_files(path.parent, make=make) as files:
        files.write(path.name, content)


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse now a folder that would be refused after long work. Nothing is left behind."""
    with _refusing(folder):
        existing = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
        with tempfile.TemporaryFile(dir=existing, prefix=_STAGING, buffering=0) as probe:
            probe.write(b"\0")
        for name in names:
            _check_replaceable(folder / name)
            if len(os.fsencode(name)) > longest_name(existing):
                raise InputError(f"The file name {name} is too long. Choose a shorter one.")


@contextmanager
def _staging_in(folder: Path, make: bool) -> Iterator[Path]:
    with _refusing(folder):
        if make:
            folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(folder)
        staging = Path(tempfile.mkdtemp(prefix=_STAGING, dir=folder))
        try:
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def _refusing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        remedy = "Choose a folder that you can write to"
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space, or choose a folder on another disk"
        elif error.errno in (errno.EEXIST, errno.ENOTDIR):
            cause = "its path leads to a file, not a folder"
        raise InputError(
            f"Cannot write in {folder.absolute()}: {cause}. {remedy}. Earlier files are unchanged."
        ) from error


def _check_replaceable(target: Path) -> None:
    if os.path.isdir(target):
        raise InputError(f"Cannot write {target}: it is a folder. Move it, or choose another name.")


def _keep(target: Path, kept: Path) -> None:
    """Link an earlier file, so that it can be put back. The rename over it is then instant."""
    if os.path.lexists(target):
        try:
            os.link(target, kept, follow_symlinks=False)
        except (OSError, NotImplementedError):  # Some disks and systems have no such links.
            shutil.copy2(target, f"{kept}.copy", follow_symlinks=False)
            os.replace(f"{kept}.copy", kept)


def _remove_abandoned(folder: Path) -> None:
    """Clear up after runs that were killed outright."""
    with suppress(OSError):
        for staging in folder.glob(f"{_STAGING}*"):
            if time.time() - staging.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(staging, ignore_errors=True)

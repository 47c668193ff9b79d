"""The paths and checksums by which a review file refers to its inputs."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_BLOCK = 1 << 20
_BLOCKS = 16


class Fingerprint(NamedTuple):
    """Identifies a file by its content. Its date would change with each copy."""

    size: int
    checksum: str


def fingerprint(path: Path) -> Fingerprint | None:
    """Return the SHA-256 of a file, or of 16 blocks of a large one; None if it is unreadable."""
    with suppress(OSError):
        if path.is_file():  # A pipe can be read only once.
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                digest = hashlib.sha256()
                for block in range(_BLOCKS):
                    file.seek(block * (max(size, _BLOCKS * _BLOCK) - _BLOCK) // (_BLOCKS - 1))
                    digest.update(file.read(_BLOCK))
            return Fingerprint(size, digest.hexdigest())
    return None


def absolute(path: Path) -> Path:
    """Return the absolute path. Links are not resolved, since they move with their folder."""
    path = Path(path).absolute()
    if ".." in path.parts:  # Only the disk knows where `..` leads after a link.
        last = len(path.parts) - path.parts[::-1].index("..")
        return Path(os.path.realpath(Path(*path.parts[:last])), *path.parts[last:])
    return path


def relative(path: Path, folder: Path) -> str:
    """Return the relative path from a folder to a file, both of which are absolute."""
    real = Path(os.path.realpath(folder))
    for ancestor in path.parents:
        if Path(os.path.realpath(ancestor)) == real:
            return path.relative_to(ancestor).as_posix()
    target = Path(os.path.realpath(path.parent), path.name)
    try:
        return Path(os.path.relpath(target, real)).as_posix()
    except ValueError:  # On Windows, no relative path leads to another drive.
        return target.as_posix()

"""How a review names its input files, and knows them again."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_BLOCK = 1 << 20
_BLOCKS = 16


class Fingerprint(NamedTuple):
    """The content decides, not the date, which a copy changes."""

    size: int
    checksum: str


def fingerprint(path: Path) -> Fingerprint | None:
    """SHA-256 of a file, or of 16 blocks spread over a large one. None if it cannot be read."""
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
    """A link keeps its own name, since it is the link that moves with the folder."""
    path = Path(path).absolute()
    if ".." in path.parts:  # Only the disk knows where `..` leads after a link.
        last = len(path.parts) - path.parts[::-1].index("..")
        return Path(os.path.realpath(Path(*path.parts[:last])), *path.parts[last:])
    return path


def relative(path: Path, folder: Path) -> str:
    """The way from a folder to a file, both absolute."""
    real = Path(os.path.realpath(folder))
    for ancestor in path.parents:
        if Path(os.path.realpath(ancestor)) == real:
            return path.relative_to(ancestor).as_posix()
    target = Path(os.path.realpath(path.parent), path.name)
    try:
        return Path(os.path.relpath(target, real)).as_posix()
    except ValueError:  # On Windows, no way leads from one drive to another.
        return target.as_posix()

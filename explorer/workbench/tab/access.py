"""What one client may do on the server. Reads are often human data."""

import os
from dataclasses import dataclass
from pathlib import Path

from stempeak.core.genome.addresses import natural_key
from stempeak.core.support.errors import InputError

REMOTE = "Files can be opened and saved only on the machine that runs stempeak, by its owner."


def default_root() -> Path:
    """Return the home folder if stempeak is started inside it, and else the current one."""
    here = Path.cwd().resolve()
    home = Path(os.path.expanduser("~")).resolve()
    return home if here.is_relative_to(home) else here


@dataclass(frozen=True)
class Entry:
    """A folder, or a file and its size."""

    name: str
    size: int | None


@dataclass(frozen=True)
class Access:
    """Every path that comes from a browser passes through `resolve`."""

    root: Path
    """The folder that may be browsed, with its links followed."""
    local: bool

    def require_local(self) -> None:
        """Refuse a client that may not touch the server's disk."""
        if not self.local:
            raise InputError(REMOTE)

    def resolve(self, path: str | Path, folder: Path | None = None) -> Path:
        """Return the path with its links followed, if that lies within the root."""
        self.require_local()
        try:
            resolved = ((folder or self.root) / os.path.expanduser(path)).resolve()
        except (OSError, ValueError, RuntimeError):
            raise InputError(f"{str(path)!r} is no path. Check its spelling.") from None
        if not resolved.is_relative_to(self.root):
            raise InputError(
                f"{path} lies outside {self.root}, the folder that this app may browse. "
                "Start stempeak with --root and a folder that holds it."
            )
        return resolved

    def listing(self, folder: Path) -> list[Entry]:
        """Return the folders and then the files, but for hidden ones and links out of the root."""
        folder = self.resolve(folder)
        try:
            with os.scandir(folder) as scan:
                found = [self._entry(item) for item in scan if not item.name.startswith(".")]
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}. Choose another folder.") from None
        entries = [entry for entry in found if entry is not None]
        return sorted(entries, key=lambda entry: (entry.size is not None, natural_key(entry.name)))

    def _entry(self, item: os.DirEntry[str]) -> Entry | None:
        try:
            if item.is_symlink():
                self.resolve(item.path)
            if not item.name.isprintable() or not (item.is_dir() or item.is_file()):
                return None
            return Entry(item.name, None if item.is_dir() else item.stat().st_size)
        except (OSError, InputError):
            return None

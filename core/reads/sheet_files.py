"""The files that the cells of a sample sheet name, on this system or as Windows wrote them."""

import os
import re
from pathlib import Path, PureWindowsPath

from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.errors import InputError

_UNALIGNED = re.compile(r"\.(fastq|fq)(\.gz)?$", re.IGNORECASE)
_MAX_DEPTH = 20


class SheetFiles:
    """A relative path may start from the sheet's folder or from the working one."""

    def __init__(self, sheet: Path, remarks: Remarks) -> None:
        self._sheet = sheet
        self._remarks = remarks
        self._moved: dict[Path, PureWindowsPath] = {}
        """The path on another machine that each file was taken for."""

    def exists(self, cell: str) -> bool:
        """Return whether a cell names a file as it stands, or with its backslashes turned."""
        return bool(self._matches(cell) or self._matches(cell.replace("\\", "/")))

    def find(self, cell: str, column: str) -> Path:
        """Return the file of reads that a cell names, or raise an `InputError`."""
        bare = cell.strip('"')  # Windows' "Copy as path" adds quotes.
        found = self._matches(cell) or self._matches(bare.replace("\\", "/")) or self._beside(bare)
        if _UNALIGNED.search(bare):
            raise InputError(f"{cell!r} is FASTQ. Align the reads first, and give the BAM.")
        if not found:
            raise InputError(
                f"the {column} file {cell[:300]!r} does not exist. Give its full path, or one from "
                "the sheet's folder."
            )
        if len(found) > 1:
            raise InputError(f"{cell!r} is both beside the sheet and here. Give its full path.")
        if not os.access(found[0], os.R_OK) or not found[0].stat().st_size:
            raise InputError(f"{found[0]} is empty or unreadable. Check it and its permissions.")
        return found[0]

    def _matches(self, cell: str) -> list[Path]:
        given = Path(os.path.expanduser(cell))
        files = filter(os.path.isfile, (given, self._sheet.parent / given))
        return list({file.resolve(): file for file in files}.values())

    def _beside(self, cell: str) -> list[Path]:
        """Return the file in the sheet's folder that ends as a full Windows path does, if any."""
        path = PureWindowsPath(cell)
        parts = path.parts[1:][-_MAX_DEPTH:] if path.drive else ()
        tails = (self._sheet.parent.joinpath(*parts[start:]) for start in range(len(parts)))
        file = next(filter(os.path.isfile, tails), None)
        if file is None:
            return []
        if not self._moved:
            self._remarks.note(
                f"{self._sheet} has full Windows paths that do not exist here, so their files are "
                f"taken from its folder: {file} for {cell}, and so on."
            )
        if (other := self._moved.setdefault(file, path)) != path:
            raise InputError(
                f"{cell} and {other} do not exist, and {file} cannot stand for both. Give their "
                "paths from the sheet's folder."
            )
        return [file]

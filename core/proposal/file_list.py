"""The files that a user has chosen, each with a proposed role that they may correct."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import Any

from stempeak.core.proposal.file_kinds import Kind, kind_of
from stempeak.core.proposal.read_names import role_by_name, rows_by_name, stem_of
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.sample_sheet import Row
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.support.errors import InputError

ROLES = {
    "ip": "IP reads",
    "control": "Control reads",
    "sheet": "Sample sheet",
    "review": "Review file",
    "genes": "Genes",
    "genome": "Genome",
    "motif": "Known motifs",
    "peak_lists": "Other peaks",
    "tracks": "bigWig track",
    "blacklist": "Blacklist",
    "chrom_sizes": "Contig sizes",
    "": "Leave out",
}
READS = ("ip", "control")
MANY = (*READS, "peak_lists", "tracks", "")
"""The roles that several files may have."""


@dataclass(frozen=True)
class Entry:
    """A file and its role."""

    path: Path
    role: str
    description: str = ""
    doubt: str = ""
    """Why the role is a guess, if it is one."""


class FileList:
    """`entries` has each file's role, and `rows` the labels of the IP files.

    `check` refuses a path that a sample sheet may not name.
    """

    def __init__(self, check: Callable[[Path], object] = Path.resolve) -> None:
        self._check = check
        self.fill(None, {})

    def fill(self, inputs: Inputs | None, files: Mapping[str, Iterable[Path]]) -> None:
        """Start again from files whose roles are known, and from the labels that `inputs` has."""
        self._roles = {path: role for role in reversed(ROLES) for path in files.get(role, ())}
        """The roles that are no longer open to a proposal."""
        self._kinds = {path: Kind(role, "") for role in ROLES for path in files.get(role, ())}
        self._filled = inputs if isinstance(inputs, StudyInputs) else None
        self._labels: dict[Path, dict[str, Any]] = {}
        self._inherited: set[Path] = set()
        """The files that came from an earlier review, and that the user has not chosen too."""
        self.pooled = inputs is not None and self._filled is None
        """Whether several IP files are one call, and not a study."""
        self._propose()

    def add(self, paths: Iterable[Path]) -> None:
        """Add files. Where only one file can have a role, a new one takes it from an older."""
        known = {entry.path.resolve() for entry in self.entries}
        real = {path: path.resolve() for path in paths}
        self._inherited = {path for path in self._inherited if path.resolve() not in real.values()}
        new = {path: kind_of(path) for path in real if real[path] not in known}
        for kind in new.values():
            self._vacate(kind.role)
        if any(kind.role == "sheet" for kind in new.values()):  # It decides on the reads anew.
            self._roles = {path: role for path, role in self._roles.items() if role not in READS}
            self._labels = {}
            self.pooled = False
        self._kinds |= new
        self._propose()

    def inherit(self, files: Mapping[str, Iterable[Path]]) -> None:
        """Add an earlier review's files, in place of the last one's. The user's own choices win."""
        for path in self._inherited:
            del self._kinds[path], self._roles[path]
        self._inherited = set()
        self._propose()
        listed = {entry.path.resolve(): entry.path for entry in self.entries}
        for role, paths in files.items():
            for path in paths if role in MANY or not self.paths(role) else ():
                if path.resolve() not in listed:
                    listed[path.resolve()] = path
                    self._kinds[path] = Kind(role, "used with these reads before")
                    self._inherited.add(path)
                self._roles.setdefault(listed[path.resolve()], role)
        self._propose()

    def set_role(self, path: Path, role: str) -> None:
        """Give a file this role."""
        self._vacate(role)
        self._roles[path] = role
        self._inherited.discard(path)
        self._propose()

    def set_label(self, path: Path, **changes: Any) -> None:
        """Change fields of an IP file's `Row`."""
        self._labels.setdefault(path, {}).update(changes)

    def paths(self, role: str) -> tuple[Path, ...]:
        """Return the files that have this role."""
        return tuple(entry.path for entry in self.entries if entry.role == role)

    def path(self, role: str) -> Path | None:
        """Return the file that has this role, or None."""
        return next(iter(self.paths(role)), None)

    @property
    def is_study(self) -> bool:
        """Whether the IP files are labelled, and not pooled."""
        return not self.pooled and len(self.paths("ip")) > (0 if self._given else 1)

    @property
    def has_guessed_labels(self) -> bool:
        """Whether any IP file's labels come from its name alone."""
        given = {row.reads for row in self._given.rows} if self._given else set()
        return self.is_study and not {*self.paths("ip")} <= {*given, *self._labels}

    def rows(self) -> list[Row]:
        """Return the IP files' labels: the user's, else a sheet's, else what the names suggest."""
        given = self._given.rows if self._given else ()
        ips = self.paths("ip")
        # A sheet may give one sample's IP as the Control of another.
        shared = {*self._given.ip} & {*self._given.control} if self._given else set()
        usable = {*self.paths("control"), *shared.intersection(ips)}
        proposed = [row for row in given if row.reads in ips]
        guesses = rows_by_name(ips, self.paths("control"))
        proposed += [row for row in guesses if all(row.reads != each.reads for each in given)]
        rows = [replace(row, **self._labels.get(row.reads, {})) for row in proposed]
        # A renamed or added file becomes a lane of a library only if the user gives its replicate.
        new = [
            at
            for at, row in enumerate(proposed)
            if "replicate" not in self._labels.get(row.reads, {})
            and (row.sample != rows[at].sample or (given and row not in given))
        ]
        taken = {row.library for at, row in enumerate(rows) if at not in new}
        renumbered: dict[object, Row] = {}
        for at in new:
            row = rows[at]
            options = chain([row], (replace(row, replicate=str(n)) for n in count(1)))
            free = next(each for each in options if each.library not in taken)
            lane = renumbered.setdefault((proposed[at].library, row.sample), free)
            rows[at] = replace(row, replicate=lane.replicate)
            taken.add(lane.library)
        return [
            replace(row, control=tuple(path for path in row.control if path in usable))
            for row in rows
        ]

    def unusable(self) -> list[Path]:
        """Return the files that are left out beyond doubt, and not by the user."""
        left_out = (each.path for each in self.entries if not (each.role or each.doubt))
        return [path for path in left_out if path not in self._roles]

    def doubts(self) -> dict[Path, str]:
        """Return what the user should check, by file."""
        doubts = {entry.path: entry.doubt for entry in self.entries if entry.doubt}
        if self.is_study:
            used = {path for row in self.rows() for path in row.control}
            unused = (path for path in self.paths("control") if path not in used)
            doubts |= dict.fromkeys(unused, "a Control that no IP uses")
        return doubts

    def labelled(self, inputs: Inputs, spike_in: str | None, keep_dup_given: bool) -> Inputs:
        """Return the inputs as a study if the files are one, and else as they are."""
        if not self.is_study:
            return inputs
        study = StudyInputs.of_rows(self.rows(), inputs, spike_in, keep_dup_given)
        if self._given and self._given.rows == study.rows:
            return replace(study, warnings=self._given.warnings, notes=self._given.notes)
        return study

    def _vacate(self, role: str) -> None:
        if role not in MANY:
            self._roles |= dict.fromkeys(self.paths(role), "")

    def _propose(self) -> None:
        self.error = ""
        """Why the sample sheet cannot be used, if it cannot."""
        self._given = self._filled
        self.entries: list[Entry] = []
        reads = [path for path, kind in self._kinds.items() if kind.role in READS]
        for path, (role, description, doubt) in self._kinds.items():
            if path in self._roles:
                self.entries.append(Entry(path, self._roles[path], description))
                continue
            if role in READS:
                role, by_name = role_by_name(path, reads)
                doubt = doubt or by_name
                description += f", taken for {'IP' if role == 'ip' else 'Control'} by its name"
            if rival := self._rival(path, role):
                description = self._kinds[path].description
                doubt = f"left out, as {rival}"
                role = ""
            self.entries.append(Entry(path, role, description, doubt))
        if review := self.path("review"):
            why = f"not needed, as {review.name} names its files"
            self.entries = [
                each if each.path == review else Entry(each.path, "", why) for each in self.entries
            ]
        elif sheet := self.path("sheet"):
            try:
                self._follow(sheet)
            except InputError as error:
                self.error = str(error)

    def _rival(self, path: Path, role: str) -> str | None:
        """Return the reason why another file has this one's role, or None."""
        if role not in MANY:
            holders = [
                *(each for each, own in self._roles.items() if own == role),
                *self.paths(role),
            ]
            return f"only one file can be the {ROLES[role].lower()}" if holders else None
        for other in self.paths(role) if role in READS else ():
            if (other.parent, stem_of(other)) == (path.parent, stem_of(path)):
                return f"it may hold the same reads as {other.name}"
        return None

    def _follow(self, sheet: Path) -> None:
        """Give the reads the roles that the sheet does, and leave out those that it omits."""
        study = StudyInputs.of_sheet(sheet, Inputs(()))
        for path in study.paths:
            self._check(path)
        spellings = {entry.path.resolve(): entry.path for entry in self.entries}
        study = study.with_paths(lambda path: spellings.get(path.resolve(), path))
        self._given = study
        named = {
            path: Entry(
                path, self._roles.get(path, "ip" if path in study.ip else "control"), "in the sheet"
            )
            for path in (*study.ip, *study.control)
        }
        others = [entry for entry in self.entries if entry.path not in named]
        omitted = f"left out, as it is not in {sheet.name}"
        self.entries = list(named.values())
        for entry in others:
            if entry.role in READS and entry.path not in self._roles:
                entry = replace(entry, role="", doubt=omitted)
            self.entries.append(entry)

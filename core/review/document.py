"""What a review file holds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from stempeak.core.genome.addresses import Locus
from stempeak.core.reads.dataset import Inputs
from stempeak.core.review.assembly import Assembly
from stempeak.core.review.files import Fingerprint, absolute, fingerprint
from stempeak.core.review.history import History
from stempeak.core.review.merging import merged
from stempeak.core.review.verdicts import Verdict
from stempeak.core.settings import Settings
from stempeak.core.support.version import VERSION


@dataclass(frozen=True)
class Document:
    """All that a review file holds. Paths are absolute here, and relative in the file."""

    name: str = "stempeak"
    inputs: Inputs | None = None
    """None stands for the simulated demo."""
    genes: Path | None = None
    peak_lists: tuple[Path, ...] = ()
    fingerprints: Mapping[Path, Fingerprint | None] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    locus: Locus | None = None
    verdicts: tuple[Verdict, ...] = ()
    extra: Mapping[str, Any] = field(default_factory=dict)
    """Keys that other programs added."""
    view: Mapping[str, Any] = field(default_factory=dict)
    """How the app showed the data. Nothing here bears on the calls or on a verdict."""
    genome: Path | None = None
    motif: Path | None = None
    tracks: tuple[Path, ...] = ()
    history: History = field(default_factory=History)
    version: str = VERSION
    """The release under which a verdict was last made."""
    assembly: Assembly = field(default_factory=Assembly)
    input_changes: tuple[str, ...] = ()
    """Sentences on how the reads have changed since a verdict was last made."""

    @classmethod
    def naming(
        cls,
        inputs: Inputs | None = None,
        genes: Path | None = None,
        peak_lists: Iterable[Path] = (),
        tracks: Iterable[Path] = (),
        *,
        genome: Path | None = None,
        motif: Path | None = None,
    ) -> "Document":
        """Return a document that names these files, with their present fingerprints."""
        named = cls(
            inputs=inputs and inputs.with_paths(absolute),
            genes=genes and absolute(genes),
            peak_lists=tuple(map(absolute, peak_lists)),
            genome=genome and absolute(genome),
            motif=motif and absolute(motif),
            tracks=tuple(map(absolute, tracks)),
        )
        return replace(named, fingerprints={path: fingerprint(path) for path in named.files})

    @property
    def is_blank(self) -> bool:
        """Whether it has no verdict, and no step that could bring one back."""
        return not (self.verdicts or self.history.steps)

    def with_verdicts_of(self, other: "Document") -> "Document":
        """Return this document with the other's verdicts too. Where they disagree, ours win."""
        older = [
            each.version for each in (self, other) if each.verdicts and each.version != VERSION
        ]
        return replace(
            self,
            verdicts=merged(other.verdicts, self.verdicts),
            history=other.history.joined(self.history),
            version=older[0] if older else VERSION,
            assembly=other.assembly if self.is_blank else other.assembly.updated(self.assembly),
            extra={**other.extra, **self.extra},
        )

    @property
    def files(self) -> dict[Path, str]:
        """Each file that is named, with its role."""
        inputs = self.inputs or Inputs(())
        roles = {
            "IP": inputs.ip,
            "Control": inputs.control,
            "sizes": [inputs.chrom_sizes],
            "blacklist": [inputs.blacklist],
            "gene": [self.genes],
            "genome": [self.genome],
            "motif": [self.motif],
            "peak list": self.peak_lists,
            "track": self.tracks,
        }
        return {path: role for role, paths in roles.items() for path in paths if path}

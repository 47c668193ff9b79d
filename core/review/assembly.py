"""The contig lengths by which a review knows its assembly again."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from stempeak.core.genome.addresses import Genome, contig_key
from stempeak.core.reads.input_options import MAX_FRAGMENT_LENGTH

_MAX_CONTIGS = 25


@dataclass(frozen=True)
class Assembly:
    """The longest contigs that held reads when the verdicts were made."""

    lengths: Mapping[str, int] = field(default_factory=dict)
    """As a header or a sizes file gave them."""
    covered: Mapping[str, int] = field(default_factory=dict)
    """The end of the last read, on contigs whose length was not given."""

    @classmethod
    def of(cls, genome: Genome) -> "Assembly":
        """Return a genome's longest contigs. Builds of one assembly differ in chrM, so not that."""
        lengths: dict[str, int] = {}
        covered: dict[str, int] = {}
        for index in np.sort(np.argsort(-genome.lengths, kind="stable")[:_MAX_CONTIGS]):
            if contig_key(name := genome.names[index]) != "m":
                (lengths if genome.declared[index] else covered)[name] = int(genome.lengths[index])
        return cls(lengths, covered)

    @property
    def contigs(self) -> list[str]:
        return [*self.lengths, *self.covered]

    def updated(self, new: "Assembly") -> "Assembly":
        """Return the new contigs, with the given lengths that only the earlier reads had."""
        lengths = {**self.lengths, **new.lengths}
        return Assembly(lengths, {k: v for k, v in new.covered.items() if k not in lengths})

    def is_confirmed_by(self, genome: Genome) -> bool:
        """Return whether both were given the length of some contig. See `mismatch` first."""
        found = (genome.find(name) for name in self.lengths)
        return any(index is not None and genome.declared[index] for index in found)

    def mismatch(self, genome: Genome) -> str | None:
        """Return what shows that this genome is of another assembly, if a length does."""
        for name, then in {**self.covered, **self.lengths}.items():
            if (index := genome.find(name)) is None:
                continue
            now = int(genome.lengths[index])
            if name in self.lengths and genome.declared[index] and now != then:
                return f"{name} had {then:,} bases, and has {now:,} in these reads"
            if name in self.lengths and now > then + MAX_FRAGMENT_LENGTH:
                return f"{name} had {then:,} bases, and these reads reach {now:,}"
            if genome.declared[index] and then > now + MAX_FRAGMENT_LENGTH:
                return f"its reads on {name} reached {then:,}, and here {name} has {now:,} bases"
        return None

"""The part of a genome that an analysis may use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from genoseg.core.assemblies import ASSEMBLY_NAMES, chromosome_sizes, find_assembly
from genoseg.core.checks import check_length
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, find_column
from genoseg.core.intervals import Intervals, IntervalSource, as_intervals


@dataclass(frozen=True, eq=False, repr=False)
class Genome:
    """Whole chromosomes, or a set of usable regions.

    Attributes
    ----------
    regions
        The usable bases, as disjoint intervals.
    has_sizes
        Whether the regions are whole chromosomes, so that anything past them is a fault.
    name
        What messages call the genome.
    """

    regions: Intervals
    has_sizes: bool
    name: str = ""

    @classmethod
    def from_sizes(cls, sizes: Mapping[str, int], *, name: str = "") -> "Genome":
        """Build from the length in bases of each chromosome: a dict or a pandas series."""
        lengths = {
            str(chrom): check_length(f"the length of {chrom}", size)
            for chrom, size in sizes.items()
        }
        # One chromosome may be listed under two spellings (chrM and chrMT): the longer one holds.
        regions = Intervals.from_arrays(list(lengths), [0] * len(lengths), list(lengths.values()))
        return cls._checked(regions, True, name)

    @classmethod
    def from_regions(cls, regions: Any, *, name: str = "") -> "Genome":
        """Build from `Intervals`, or a frame of them, that cover the usable bases."""
        regions = as_intervals(regions, name)
        return cls._checked(regions, False, name or regions.name)

    @classmethod
    def from_assembly(cls, name: str) -> "Genome":
        """The assembled chromosomes of a built-in assembly, such as ``hg38`` or ``GRCm39``."""
        assembly = find_assembly(name)
        if assembly is None:
            known = ", ".join(ASSEMBLY_NAMES)
            raise InputError(f"no built-in assembly is called {name!r}; there are {known}")
        return cls.from_sizes(chromosome_sizes(assembly), name=assembly)

    @classmethod
    def _checked(cls, regions: Intervals, has_sizes: bool, name: str) -> "Genome":
        if len(regions) == 0:
            raise InputError(f"{name or 'the genome'} has no chromosome")
        return cls(regions.merged(), has_sizes, name)

    @property
    def sizes(self) -> dict[str, int]:
        """Where the last usable region of each chromosome ends."""
        ends = self.regions.end[self.regions.offsets[1:] - 1]
        return dict(zip(self.regions.chromosomes, ends.tolist(), strict=True))

    @property
    def bases(self) -> int:
        """The number of usable bases."""
        return int((self.regions.end - self.regions.start).sum())

    def __repr__(self) -> str:
        return f"Genome({self.name!r}, {self.bases:,} bases)"


def as_genome(data: Any) -> Genome:
    """A `Genome` from itself, an assembly's name, chromosome sizes or usable regions."""
    if isinstance(data, Genome):
        return data
    if isinstance(data, str):
        return Genome.from_assembly(data)
    if isinstance(data, Intervals | IntervalSource):
        return Genome.from_regions(data)
    if hasattr(data, "items") and not hasattr(data, "columns") and "start" not in data:
        return Genome.from_sizes(data)
    frame = as_frame(data, "the genome")
    if frame.width == 2 and not find_column(frame, ["start"]):
        return Genome.from_sizes(dict(frame.cast({frame.columns[0]: pl.String}).iter_rows()))
    return Genome.from_regions(frame)

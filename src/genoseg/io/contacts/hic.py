"""Juicer's .hic files.

They are not read with hictkpy, which is several times slower, and whose release 1.4 keeps a core
busy from its import until the process ends.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from genoseg.core import chromosomes
from genoseg.core.contacts import ContactMatrix, even_edges
from genoseg.core.messages import note
from genoseg.io.contacts import stored
from genoseg.io.contacts.hic_index import Dialect, Entry, HicStream
from genoseg.io.contacts.hic_pixels import read_pixels
from genoseg.io.source import Source, native_reader


@dataclass(frozen=True, repr=False)
class HicFile:
    """One resolution of a .hic file."""

    source: Source
    dialect: Dialect
    resolution: int
    bin_counts: Mapping[str, int]
    entries: Mapping[str, Entry]
    weights: str | None

    def fetch(self, chrom: str, reach: int | None = None) -> ContactMatrix:
        """Read one chromosome, up to `reach` bins from the diagonal."""
        chrom = chromosomes.find(chrom, self.bin_counts, self.source.name)
        n_bins, entry = self.bin_counts[chrom], self.entries[chrom]
        reach = n_bins if reach is None else min(reach, n_bins)
        with native_reader(self.source, ".hic"), self.source.path.open("rb") as file:
            stream = HicStream(file, self.dialect)
            blocks = stream.blocks(entry, self.resolution, reach)
            pixels = read_pixels(blocks, self.dialect.version, n_bins, reach)
            weights = None
            if self.weights is not None:
                column = stream.vector(entry.vectors.get((self.resolution, self.weights)), n_bins)
                weights = stored.chromosome_weights(column, True, pixels, chrom)
        return ContactMatrix(even_edges(entry.length, self.resolution), pixels, weights)

    def __repr__(self) -> str:
        return f"HicFile({self.source.name}: {stored.describe(self.bin_counts, self.resolution)})"


def open_hic(source: Source, resolution: int | None, weights: str | None) -> HicFile:
    """Choose a resolution and weights, and read the list of chromosomes."""
    with native_reader(source, ".hic"), source.path.open("rb") as file:
        stream = HicStream(file)
        available, entries = stream.contents()
    if not available:
        raise source.error("the file is binned only by restriction fragments, not by length")
    size = stored.choose_resolution(source, available, resolution)
    kinds = {kind for entry in entries.values() for at, kind in entry.vectors if at == size}
    weights = stored.choose_weights(source, sorted(kinds), weights)
    counts = {name: -(-entry.length // size) for name, entry in entries.items() if entry.length}
    counts = stored.in_natural_order(source, counts)
    note(
        f"{source.name}: .hic, {stored.describe(counts, size)}, "
        f"{stored.describe_weights(weights, True)}"
    )
    return HicFile(source, stream.dialect, size, counts, entries, weights)

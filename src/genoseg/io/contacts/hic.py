"""Juicer's .hic files."""

from collections.abc import Mapping
from dataclasses import dataclass

import hictkpy
import numpy as np

from genoseg.core import chromosomes
from genoseg.core.contacts import ContactMatrix, even_edges
from genoseg.core.messages import note
from genoseg.core.pixels import upper_from_triplets
from genoseg.io.contacts import stored
from genoseg.io.source import Source, native_reader


@dataclass(frozen=True, repr=False)
class HicFile:
    """One resolution of a .hic file. `lengths` is in the order of the file."""

    source: Source
    resolution: int
    bin_counts: Mapping[str, int]
    lengths: Mapping[str, int]
    weights: str | None

    def fetch(self, chrom: str, reach: int | None = None) -> ContactMatrix:
        """Read one chromosome, up to `reach` bins from the diagonal."""
        chrom = chromosomes.find(chrom, self.bin_counts, self.source.name)
        n_bins, length = self.bin_counts[chrom], self.lengths[chrom]
        with native_reader(self.source, ".hic"):
            file = hictkpy.File(str(self.source.path), self.resolution)
            found = file.fetch(
                f"{chrom}\t0\t{length}",
                query_type="BED",
                count_type="float64",
                diagonal_band_width=None if reach is None else reach + 1,
            ).to_coo()
            pixels = upper_from_triplets(found.row, found.col, found.data, n_bins)
            weights = None
            if self.weights is not None:
                earlier = list(self.lengths)[: list(self.lengths).index(chrom)]
                first = sum(self.bin_counts[name] for name in earlier)
                column = np.asarray(file.weights(self.weights, divisive=True))[first:][:n_bins]
                weights = stored.chromosome_weights(column, True, pixels, chrom)
        return ContactMatrix(even_edges(length, self.resolution), pixels, weights)

    def __repr__(self) -> str:
        return f"HicFile({self.source.name}: {stored.describe(self.bin_counts, self.resolution)})"


def open_hic(source: Source, resolution: int | None, weights: str | None) -> HicFile:
    """Choose a resolution and weights, and read the list of chromosomes."""
    with native_reader(source, ".hic"):
        available = [int(size) for size in hictkpy.MultiResFile(str(source.path)).resolutions()]
        size = stored.choose_resolution(source, available, resolution)
        file = hictkpy.File(str(source.path), size)
        lengths = dict(file.chromosomes())
        weights = stored.choose_weights(source, file.avail_normalizations(), weights)
    counts = {name: -(-length // size) for name, length in lengths.items()}
    hic = HicFile(source, size, stored.in_natural_order(source, counts), lengths, weights)
    note(
        f"{source.name}: .hic, {stored.describe(counts, size)}, "
        f"{stored.describe_weights(weights, True)}"
    )
    return hic

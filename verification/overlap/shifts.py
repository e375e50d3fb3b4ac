"""Real tracks made unrelated by a long shift, which keeps their clumps and lengths."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from genoseg.core import messages
from genoseg.core.genome import Genome
from genoseg.core.intervals import Intervals
from genoseg.core.streams import stream
from genoseg.io import read_genome, read_intervals
from genoseg.overlap import overlap_test
from verification.harness import Check, data_folder

FILES = {
    "CTCF": "hg19.CTCF.GM12878.autosomes.bed.gz",
    "RAD21": "hg19.RAD21.GM12878.autosomes.bed.gz",
    "DHS Jurkat": "hg19.DHS.Jurkat.bed.gz",
    "DHS HepG2": "hg19.DHS.HepG2.bed.gz",
    "DHS HepG2 only": "hg19.DHS.HepG2-unique.bed.gz",
    "ESRRA": "hg19.ESRRA.GM12878.ENCFF001VEH.narrowPeak.gz",
    "ESRRA HepG2": "hg19.ESRRA.HepG2.ENCFF001VKD.narrowPeak.gz",
    "H3K27me3": "hg19.H3K27me3.hESC.broadPeak.gz",
    "H3K4me3": "hg19.H3K4me3.hESC.broadPeak.gz",
    "SRF": "hg19.SRF.Jurkat.bed.gz",
    "TSS": "hg19.TSS500bp.bed.gz",
    "CpG islands": "hg19.cpgIslands.bed.gz",
    "lamina": "hg19.laminB1Lads.bed.gz",
    "genes": "hg19.refseqGenes.bed.gz",
    "VISTA": "hg19.vistaEnhancers.header.bed.gz",
    "ungapped": "hg19.contigs_ungapped.bed.gz",
    "conserved": "ENm001.conserved_sequences.bed.gz",
    "annotations": "ENm001.ENCODE_annotations.bed.gz",
}
_LEAST_SHIFT = 10_000_000


@contextmanager
def quietly() -> Iterator[None]:
    """Drop notes and warnings."""
    with messages.listen(lambda _: None):
        yield


@functools.cache
def real(name: str) -> Intervals:
    """A real track, as its file has it."""
    with quietly():
        return read_intervals(data_folder() / "overlap" / FILES[name], names=False, name=name)


@functools.cache
def usable(name: str) -> Genome:
    """The sequenced bases around a track: the region ENm001, or the autosomes of hg19."""
    if FILES[name].startswith("ENm001"):
        with quietly():
            return read_genome(data_folder() / "overlap" / "ENm001.region_lengths.txt.gz")
    regions = real("ungapped").to_frame().filter(pl.col("chrom").str.contains(r"^chr\d+$"))
    return Genome.from_regions(regions, name="autosomes without gaps")


@dataclass(frozen=True)
class Shifted:
    """A track turned round each chromosome's usable bases, by 10 Mb or a tenth at least."""

    track: Intervals
    genome: Genome
    number: int

    @property
    def name(self) -> str:
        return f"shift {self.number}"

    def load(self) -> Intervals:
        rng, regions = stream(self.number, self.track.name), self.genome.regions
        turned = []
        for chrom, (start, end, length) in _closed(self.track, self.genome).items():
            least = min(_LEAST_SHIFT, length // 5)
            lag, rows = int(rng.integers(least, length - least)), regions.rows(chrom)
            wrapped = np.searchsorted(start, length - lag)
            low = np.concatenate([start[wrapped:] - length, start[:wrapped]]) + lag
            high = np.concatenate([end[wrapped:] - length, end[:wrapped]]) + lag
            spill = int(high.max()) - length
            if spill > 0:
                low, high = np.append(0, low), np.append(spill, np.minimum(high, length))
            turned.append(_opened(low, high, regions.start[rows], regions.end[rows]))
        offsets = np.cumsum([0, *(len(start) for start, _ in turned)])
        start, end = map(np.concatenate, zip(*turned, strict=True))
        return Intervals(tuple(_closed(self.track, self.genome)), offsets, start, end)


@functools.cache
def _closed(track: Intervals, genome: Genome) -> dict[str, tuple[Any, Any, int]]:
    """For each chromosome: starts, ends and its length, counted in usable bases."""
    closed = {}
    for chrom in genome.regions.chromosomes:
        rows, mine = genome.regions.rows(chrom), track.rows(chrom)
        low, high = genome.regions.start[rows], genome.regions.end[rows]
        knots = np.column_stack([low, high]).ravel()
        before = np.repeat(np.append(0, np.cumsum(high - low)), 2)[1:-1]
        start, end = (
            np.rint(np.interp(at[mine], knots, before)).astype(np.int64)
            for at in (track.start, track.end)
        )
        if np.any(start < end):
            closed[chrom] = start[start < end], end[start < end], int(before[-1])
    return closed


def _opened(start: Any, end: Any, low: Any, high: Any) -> tuple[Any, Any]:
    """Back to genome coordinates. An interval that meets a gap goes on after it."""
    before = np.append(0, np.cumsum(high - low))
    places = np.searchsorted(start, before[1:-1])
    reach = np.append(0, np.maximum.accumulate(end))[places]
    split = reach > before[1:-1]
    start = np.insert(start, places[split], before[1:-1][split])
    end = np.insert(end, places[split], reach[split])
    counts = np.diff(np.searchsorted(start, before))
    moved = np.repeat(low - before[:-1], counts)
    return start + moved, np.minimum(end + moved, np.repeat(high, counts))


def shifted_tests(
    query: str, reference: str, shifts: int, genome: Any = None, **options: Any
) -> pl.DataFrame:
    """Test a real track against `shifts` shifted copies of another."""
    copies = [Shifted(real(reference), usable(query), number) for number in range(shifts)]
    with quietly():
        return overlap_test(real(query), copies, genome or usable(query), rng=1, **options).table


def share_below(pvalues: pl.Series | Sequence[float], level: float = 0.05) -> float:
    """The share of p-values below a level."""
    return float(np.mean(np.asarray(pvalues) < level))


def calibration(name: str, table: pl.DataFrame, *, lumpy: bool = False) -> list[Check]:
    """Between 2.5% and 8% of p-values below 0.05, and a mean z within 0.2, for 500 tests.

    For fewer tests the ranges widen as their sampling error does. A `lumpy` null has too few
    values to reach 5%, and so no lower bound.
    """
    widen = max(500 / table.height, 1) ** 0.5
    least = None if lumpy else max(0.05 - 0.025 * widen, 0)
    return [
        Check(f"{name}, p < 0.05", share_below(table["pvalue"]), least, 0.05 + 0.03 * widen),
        Check(f"{name}, mean z", float(np.mean(table["z"].to_numpy())), -0.2 * widen, 0.2 * widen),
    ]

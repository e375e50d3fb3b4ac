"""The demo's Hi-C map, with a second condition and peaks at its boundaries."""

from pathlib import Path

import numpy as np
import polars as pl

from genoseg import io
from genoseg.core.streams import stream
from genoseg.demo.case import DemoCase, Verdict
from genoseg.domains import compare_boundaries, simulate_contacts

_BINS = {"chr1": 900, "chr2": 600}
_RESOLUTION = 25_000
_LOSE_EVERY = 6
_PEAK_LENGTH = 400


def prepare(folder: Path, seed: int) -> DemoCase:
    """Write two maps, the true boundaries, peaks and chromosome sizes."""
    control = simulate_contacts(_BINS, resolution=_RESOLUTION, fold=2.5, nested_fold=1.6, rng=seed)
    truth = control.boundaries
    kept = truth.filter(pl.int_range(pl.len()) % _LOSE_EVERY > 0)
    remaining = {name: kept.filter(chrom=name)["bin"].to_list() for name in _BINS}
    treated = simulate_contacts(
        _BINS, resolution=_RESOLUTION, boundaries=remaining, fold=3.5, rng=seed + 1
    )
    io.write_cooler(control.contacts, folder / "hic.cool")
    io.write_cooler(treated.contacts, folder / "hic-treated.cool")
    position = pl.col("position")
    io.write_bed(
        truth.select("chrom", start=position - _RESOLUTION, end=position + _RESOLUTION),
        folder / "hic-true-boundaries.bed",
    )
    io.write_bed(_peaks(truth, seed), folder / "hic-peaks.bed")
    sizes = pl.DataFrame({"chrom": list(_BINS), "size": [n * _RESOLUTION for n in _BINS.values()]})
    io.write_tsv(sizes, folder / "hic.chrom.sizes", header=False)

    def judge(table: pl.DataFrame) -> Verdict:
        total = compare_boundaries(table, truth, tolerance=_RESOLUTION).table.row(-1, named=True)
        found, false = total["matched"], total["first"] - total["matched"]
        return Verdict(
            f"{found} of {truth.height} boundaries found within one bin, and {false} elsewhere",
            found >= 0.8 * truth.height and false <= 0.1 * truth.height,
        )

    return DemoCase(
        f"a Hi-C map of two chromosomes with decay, uneven coverage and {truth.height} boundaries",
        ["domains", str(folder / "hic.cool")],
        judge,
    )


def _peaks(truth: pl.DataFrame, seed: int) -> pl.DataFrame:
    """Binding sites near four boundaries in five, among twice as many anywhere."""
    random = stream(seed, "demo", "peaks")
    parts = []
    for name, bins in _BINS.items():
        positions = truth.filter(chrom=name)["position"].to_numpy()
        bound = positions[random.random(positions.size) < 0.8]
        near = bound + random.integers(-_RESOLUTION // 2, _RESOLUTION // 2, bound.size)
        anywhere = random.integers(0, bins * _RESOLUTION - _PEAK_LENGTH, 2 * bound.size)
        starts = np.concatenate([near, anywhere])
        parts.append(pl.DataFrame({"chrom": name, "start": starts, "end": starts + _PEAK_LENGTH}))
    return pl.concat(parts)

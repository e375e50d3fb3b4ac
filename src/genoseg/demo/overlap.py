"""The demo of ``overlap``: one track that is related to the peaks, and two that only seem so."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from genoseg.core.intervals import Intervals
from genoseg.core.streams import stream
from genoseg.demo.case import DemoCase, Verdict
from genoseg.io import write_bed, write_bedgraph
from genoseg.overlap import simulate_tracks

_SIZES = {"chr1": 60_000_000, "chr2": 48_000_000, "chr3": 36_000_000}
_LANDSCAPE = (1.0, 2.5, 0.4, 1.6, 0.0, 0.7, 2.0)
_STEP = 5_000


def prepare(folder: Path, seed: int) -> DemoCase:
    """Write peaks, three annotations, two signals and the chromosome sizes."""
    shape: dict[str, Any] = {"densities": _LANDSCAPE, "segment_length": "12Mb", "spacing": "80kb"}
    related = simulate_tracks(_SIZES, shared=0.2, rng=stream(seed, "related"), **shape)
    apart = simulate_tracks(
        _SIZES, feature_length="2kb", spread="8kb", rng=stream(seed, "unrelated"), **shape
    )
    tracks = {
        "peaks": related.query,
        "promoters": related.reference,
        "repeats": apart.query,
        "enhancers": apart.reference,
    }
    for name, track in tracks.items():
        write_bed(track.to_frame(), folder / f"{name}.bed")
    for name, track in (("accessibility", related.query), ("conservation", related.reference)):
        write_bedgraph(_signal(track, stream(seed, name)), folder / f"{name}.bedGraph")
    sizes = folder / "genome.sizes"
    sizes.write_text("".join(f"{chrom}\t{size}\n" for chrom, size in _SIZES.items()))

    def judge(table: pl.DataFrame) -> Verdict:
        rows = {row["reference"]: row for row in table.iter_rows(named=True)}
        found, others = rows["promoters"], [rows["repeats"], rows["enhancers"]]
        text = (
            f"promoters have fold {found['fold']:.2f} ({found['fold_low']:.2f} to "
            f"{found['fold_high']:.2f}), truly {related.fold:.2f}; repeats and enhancers have "
            f"{others[0]['fold']:.2f} and {others[1]['fold']:.2f} "
            f"(q = {others[0]['qvalue']:.2g} and {others[1]['qvalue']:.2g}), truly 1."
        )
        near = abs(found["fold"] - related.fold) < found["fold_high"] - found["fold_low"]
        quiet = all(row["qvalue"] > 0.001 for row in others)
        return Verdict(text, found["pvalue"] < 1e-4 and near and quiet)

    return DemoCase(
        "Clumped peaks and three annotations, all dense and sparse in the same places. Only the "
        "promoters are truly tied to the peaks.",
        ["overlap", *(str(folder / f"{name}.bed") for name in tracks), "--genome", str(sizes)],
        judge,
    )


def _signal(track: Intervals, rng: np.random.Generator) -> pl.DataFrame:
    """Smooth noise in steps of 5 kb, raised where the track has features."""
    parts = []
    for chrom, size in _SIZES.items():
        start = np.arange(0, size, _STEP)
        features = np.bincount(track.start[track.rows(chrom)] // _STEP, minlength=len(start))
        noise = np.convolve(rng.gamma(2.0, 0.1, len(start)), np.ones(5), mode="same")
        value = np.round(noise + features, 2)
        parts.append(
            pl.DataFrame({"chrom": chrom, "start": start, "end": start + _STEP, "value": value})
        )
    return pl.concat(parts)

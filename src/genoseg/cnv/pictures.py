"""The small excerpts of a chromosome from which the figures are drawn."""

import numpy as np
import polars as pl

from genoseg.cnv.result import RegionSignal
from genoseg.cnv.segments import Segments
from genoseg.cnv.tables import Layout
from genoseg.cnv.track import Integers, Matrix, row_blocks
from genoseg.core.jit import bare_kernel
from genoseg.core.tasks import share_work

LEADING_REGIONS = 6
_MOST_POINTS = 300
_MOST_CARRIERS = 30
_MOST_OTHERS = 200
_FLANK = 15


def bin_means(layout: Layout, values: Matrix, size: int) -> tuple[pl.DataFrame, Matrix, Integers]:
    """Bins of `size` markers, their means of shape (bins, samples), and each sample's count."""
    first = np.arange(0, len(values), size)
    means, seen = _bin(values, size)
    return layout.spans(first, np.minimum(first + size, len(values))), means, seen


def region_signals(
    layout: Layout,
    regions: pl.DataFrame,
    region: Integers,
    calls: Segments,
    values: Matrix,
    names: list[str],
) -> list[tuple[float, RegionSignal]]:
    """The signal around the regions with the most evidence, each after that evidence."""
    evidence = np.bincount(region, np.minimum(np.abs(calls.z), 20), regions.height)
    signals = []
    for row in np.argsort(-evidence, kind="stable")[:LEADING_REGIONS].tolist():
        at = regions.row(row, named=True)
        flank = max(_FLANK, at["markers"] // 2)
        rows = slice(max(at["first"] - flank, 0), at["last"] + flank)
        size = -(-len(values[rows]) // _MOST_POINTS)
        points = _bin(values[rows], size)[0]
        carriers = calls[region == row]
        carriers = carriers[:: -(-len(carriers) // _MOST_CARRIERS)]
        normal = np.isnan(points).sum(axis=0) < len(points)
        normal[calls.sample[(calls.start < at["last"]) & (calls.end > at["first"])]] = False
        signal = RegionSignal(
            region=at["region"],
            chrom=at["chrom"],
            start=at["start"],
            end=at["end"],
            position=layout.start[rows][::size].copy(),
            carriers=tuple(names[sample] for sample in carriers.sample),
            types=tuple("loss" if mean < 0 else "gain" for mean in carriers.mean),
            values=points[:, carriers.sample].T.copy(),
            others=_band(points[:, np.flatnonzero(normal)[:_MOST_OTHERS]]),
        )
        signals.append((float(evidence[row]), signal))
    return signals


def _band(points: Matrix) -> Matrix:
    """The 5%, 50% and 95% points of each row, without its NaN."""
    ordered = np.sort(np.hstack([points, np.full((len(points), 1), np.nan, np.float32)]), axis=1)
    highest = np.maximum(np.sum(~np.isnan(ordered), axis=1) - 1, 0)
    ranks = np.round(np.outer([0.05, 0.5, 0.95], highest)).astype(np.int64)
    return ordered[np.arange(len(points)), ranks]


def _bin(values: Matrix, size: int) -> tuple[Matrix, Integers]:
    totals, counts = np.zeros((2, -(-len(values) // size), values.shape[1]), np.float32)
    share_work(
        lambda at: _add_up(values[at.start * size : at.stop * size], size, totals[at], counts[at]),
        row_blocks(len(totals), size * values.shape[1]),
    )
    totals /= np.where(counts > 0, counts, np.nan)
    return totals, counts.sum(axis=0, dtype=np.int64)


@bare_kernel
def _add_up(values: Matrix, size: int, totals: Matrix, counts: Matrix) -> None:
    for marker in range(len(values)):
        own, total, count = values[marker], totals[marker // size], counts[marker // size]
        for sample in range(own.size):
            total[sample] += own[sample] if own[sample] == own[sample] else np.float32(0)
            count[sample] += np.float32(own[sample] == own[sample])

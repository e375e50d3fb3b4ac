"""From marker numbers to the rows of one chromosome's tables."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from genoseg.cnv.calling import Called
from genoseg.cnv.segments import Segments, members
from genoseg.cnv.track import Integers, Matrix
from genoseg.core.frames import appended, repeated
from genoseg.core.pvalues import Floats

_NEXT_TO_NOTHING = 0.2  # With less than this share of the normal signal, no copy is left.
_MOST_COPIES = 99
_NEAR_FLOOR = -1.25


@dataclass(frozen=True, eq=False)
class Layout:
    """Where a chromosome's markers lie."""

    chrom: str
    start: Integers
    end: Integers
    names: pl.Series | None

    def places(self, first: Integers, last: Integers) -> pl.DataFrame:
        """``chrom start end`` of runs of markers."""
        chrom = repeated("chrom", self.chrom, first.size).to_frame()
        return appended(chrom, start=self.start[first], end=self.end[last - 1])

    def spans(self, first: Integers, last: Integers) -> pl.DataFrame:
        """The same with the number of ``markers``."""
        return appended(self.places(first, last), markers=last - first)

    def named(self, marker: Integers) -> pl.Series:
        if self.names is None:
            return pl.Series(dtype=pl.String).clear(marker.size)
        return self.names[marker].cast(pl.String)


def call_table(
    layout: Layout,
    calls: Segments,
    confidence: Floats,
    values: Matrix,
    copies: Integers,
    response: float,
) -> pl.DataFrame:
    """The main table without ``region``, and with samples as numbers.

    A call runs from its first marker with a value to its last, and counts only those.
    """
    first, last, seen, mean = calls.observed(values)
    # The track's mean is the more robust, but it stops at a floor, and gaps dilute it.
    understated = ((calls.mean < _NEAR_FLOOR) | (seen < calls.length)) & (mean / calls.mean > 1)
    mean = np.where(understated, mean, calls.mean)
    normal, share = copies[calls.sample], np.exp2(np.minimum(mean / response, 10))
    lost = np.where(
        share < _NEXT_TO_NOTHING, 0, np.minimum(np.maximum(normal * share, 1), normal - 1)
    )
    gained = np.clip(normal * share, normal + 1, _MOST_COPIES)
    return appended(
        layout.places(first, last).insert_column(0, pl.Series("sample", calls.sample)),
        markers=seen,
        mean=np.round(mean, 4),
        type=pl.Series(["loss", "gain"])[(mean > 0).astype(np.uint32)],
        copy_number=np.round(np.where(mean > 0, gained, lost)).astype(np.int64),
        normal_copies=normal,
        z=np.round(calls.z, 2),
        confidence=np.round(confidence, 4),
        first_marker=layout.named(first),
        last_marker=layout.named(last - 1),
    )


def neutral_table(layout: Layout, called: Called, samples: Integers) -> pl.DataFrame:
    """The stretches between one group's calls. `samples` gives its samples' numbers."""
    calls, track = called.calls, called.track
    everyone = np.arange(track.samples) << 32
    start = np.sort(np.append(everyone, (calls.sample << 32) + calls.end))
    end = np.sort(np.append(everyone + track.markers, (calls.sample << 32) + calls.start))
    start, end = start[start < end], end[start < end]
    sample, start, end = start >> 32, start & 0xFFFFFFFF, end & 0xFFFFFFFF
    spans = layout.spans(start, end).insert_column(0, pl.Series("sample", samples[sample]))
    return appended(spans, mean=np.round(track.mean_of(sample, start, end), 4))


def point_table(layout: Layout, called: list[Called]) -> pl.DataFrame:
    """The change-points of all groups, with log p-values. Groups may share one."""
    table = pl.concat(
        pl.DataFrame({**vars(part.change_points), "carriers": part.carriers}) for part in called
    )
    marker = table["marker"].to_numpy()
    table = table[np.flatnonzero((marker > 0) & (marker < layout.start.size))]
    if len(called) > 1:
        table = table.with_columns(pl.col("carriers").sum().over("marker"))
        table = table.sort("marker", "log_pvalue").unique(
            "marker", keep="first", maintain_order=True
        )
    marker = table["marker"].to_numpy()
    chrom = repeated("chrom", layout.chrom, marker.size).to_frame()
    return appended(chrom, position=layout.start[marker]).hstack(table)


def region_table(
    layout: Layout, calls: Segments, label: Integers, samples: int
) -> tuple[pl.DataFrame, Integers]:
    """A region for each label, from the median ends of its calls, and each call's row in it."""
    groups = members(label)
    first = np.array([np.sort(calls.start[at])[(at.size - 1) // 2] for at in groups], np.int64)
    last = np.array([np.sort(calls.end[at])[at.size // 2] for at in groups], np.int64)
    # Two labels may come to the same ends.
    keys, row = np.unique((first << 32) + last, return_inverse=True)
    first, last, row = keys >> 32, keys & 0xFFFFFFFF, row[label]
    losses, gains = (
        np.bincount(row[at], minlength=keys.size) for at in (calls.mean < 0, calls.mean > 0)
    )
    table = appended(
        layout.spans(first, last),
        samples=np.full(keys.size, samples),
        losses=losses,
        gains=gains,
        loss_frequency=losses / samples,
        gain_frequency=gains / samples,
        first=first,
        last=last,
    )
    return table.insert_column(0, _region_names(table)), row


def _region_names(regions: pl.DataFrame) -> pl.Series:
    """Markers at one position can give two regions the same ends, so repeats are numbered."""
    names, seen = [], Counter[str]()
    for chrom, start, end in regions[["chrom", "start", "end"]].iter_rows():
        name = f"{chrom}:{start + 1}-{end}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return pl.Series("region", names, pl.String)


def frequency_table(layout: Layout, calls: Segments, samples: int) -> pl.DataFrame:
    """The share of samples with a loss, and with a gain, between any two ends of calls."""
    edges = np.unique(np.append(calls.start, calls.end))

    def share(own: Segments) -> Floats:
        begun = np.searchsorted(np.sort(own.start), edges[:-1], side="right")
        return (begun - np.searchsorted(np.sort(own.end), edges[:-1], side="right")) / samples

    losses, gains = share(calls[calls.mean < 0]), share(calls[calls.mean > 0])
    held = losses + gains > 0
    places = layout.places(edges[:-1][held], edges[1:][held])
    return appended(places, loss_frequency=losses[held], gain_frequency=gains[held])

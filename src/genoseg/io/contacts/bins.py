"""Place bins that a text file lists by their coordinates."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.contacts import even_edges
from genoseg.io.cells import quote
from genoseg.io.columns import CHROM, END, START
from genoseg.io.source import Source
from genoseg.io.table import Column, Table

Integers = NDArray[np.int64]
HICPRO_NAME = re.compile(r"(.*?)(?:_iced)?\.matrix(?:\.gz)?")


@dataclass(frozen=True, eq=False)
class Placed:
    """A chromosome's bins: the `rows` of the listing that are its own, and their `places`."""

    edges: Integers
    first_bin: int
    rows: Integers
    places: Integers


def place_bins(
    source: Source, bins: pl.DataFrame, resolution: int | None
) -> tuple[int, dict[str, Placed]]:
    """The resolution, and each chromosome's bins in order, from ``chrom start end line``.

    Equal bins may be counted from 1, and some may be left out, which are then empty. Bins of
    differing lengths, such as restriction fragments, must follow each other without gaps.
    """
    bins = bins.with_row_index("row").sort("start", "row")
    faults = {
        "is no stretch of a chromosome": ~pl.col("start").is_between(0, pl.col("end")),
        "is listed twice": ~pl.struct("chrom", "start").is_first_distinct(),
    }
    for problem, wrong in faults.items():
        for row in bins.filter(wrong).head(1).iter_rows(named=True):
            where = quote(f"{row['chrom']}:{row['start']}-{row['end']}")
            raise source.error(f"the bin {where} {problem}", row["line"])
    steps = bins.select(pl.col("start").diff().over("chrom")).to_series().drop_nulls().to_numpy()
    lengths = (bins["end"] - bins["start"]).to_numpy()
    step = int(steps.min()) if steps.size else max(int(lengths.max()), 1)
    equal = not np.any(steps % step) and lengths.max() <= step + 1
    size = step if equal else max(1, int(np.median(lengths)))
    if resolution not in (None, size):
        raise source.error(f"the bins are {size} bp long, not {resolution}; drop --resolution")
    placed = {}
    for (name,), rows in bins.group_by("chrom", maintain_order=True):
        starts, ends = rows["start"].to_numpy(), rows["end"].to_numpy()
        if equal:
            origin = int(starts[0]) - int(starts[0] % size == 1)
            places = (starts - origin) // size
            last = int(places[-1]) * size
            end = int(ends[-1]) - origin
            edges = origin + even_edges(end if last < end < last + size - 1 else last + size, size)
        elif (apart := np.flatnonzero(np.abs(starts[1:] - ends[:-1]) > 1)).size:
            line = rows["line"][int(apart[0]) + 1]
            raise source.error("the bins differ in length, and overlap or leave gaps", line)
        else:
            places, edges = np.arange(starts.size), np.append(starts, max(ends[-1], starts[-1] + 1))
        first_bin = int(edges[0]) // size if equal else 0
        placed[str(name)] = Placed(
            edges, first_bin, rows["row"].to_numpy().astype(np.int64), places
        )
    return size, placed


def bins_beside(source: Source) -> Path | None:
    """The BED file that HiC-Pro wrote for a matrix: beside it, or under ``raw`` for ``iced``."""
    name, folder = HICPRO_NAME.fullmatch(source.path.name), source.path.parent
    if name is None:
        return None
    folders = (folder, folder.parent.parent / "raw" / folder.name)
    paths = (at / f"{name[1]}_abs.bed{ending}" for at in folders for ending in ("", ".gz"))
    return next((path for path in paths if path.is_file()), None)


def read_bins(listing: Table, one_based: bool | None) -> tuple[pl.DataFrame, Integers]:
    """The bins with their ids: those of a fourth column, or else their row numbers."""
    named = [listing.find(*names) for names in (CHROM, START, END)]
    chrom, start, end = (place if at is None else at for place, at in enumerate(named))
    wanted = {"chrom": Column(chrom, required=True)}
    wanted |= {"start": Column(start, "integer", True), "end": Column(end, "integer", True)}
    others = [at for at in range(min(4, len(listing.columns))) if at not in (chrom, start, end)]
    if others and listing.find("weight", "KR", "VC") != others[0]:
        if one_based is not None:
            raise listing.error("the bins have ids; drop --one-based or --zero-based")
        bins = listing.read(wanted | {"id": Column(others[0], "integer", True)})
        listing.check(bins, pl.col("id").is_first_distinct(), others[0], "is the id of two bins")
        return bins, bins["id"].to_numpy()
    if one_based is None and not listing.has_header:
        raise listing.error("the bins have no ids; count them with --one-based or --zero-based")
    bins = listing.read(wanted)
    return bins, np.arange(bins.height) + int(bool(one_based))

"""All the work on one batch of records, from its letters to its tables. A worker runs this."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from genoseg.core.pvalues import pvalue_columns
from genoseg.core.sequences import Record
from genoseg.core.tasks import side_by_side
from genoseg.islands import cpg, foreign, isochores, profiles
from genoseg.islands.dispersion import POOLED_BELOW, estimate_dispersion, pool_dispersion
from genoseg.islands.kernels import Integers
from genoseg.islands.published import best_of_each
from genoseg.islands.recursion import Scan
from genoseg.islands.search import Rows, frequencies
from genoseg.islands.series import Batch, Series
from genoseg.islands.settings import Settings


@dataclass(frozen=True)
class Task:
    """Some records of an input of `total` letters.

    Attributes
    ----------
    first
        The number of the first of them in the whole input.
    drawn
        Those that get a profile, by their number here.
    longest
        The input's longest record, by its number here, if it is here.
    pooled
        The dispersion that the input's short records have in common.
    """

    records: Sequence[Record]
    settings: Settings
    total: int = 0
    first: int = 0
    drawn: Sequence[int] = ()
    longest: int | None = None
    pooled: float = 1.0


@dataclass(frozen=True)
class Survey:
    """The batch's part of each table, with the column ``record`` in place of ``chrom``."""

    segments: pl.DataFrame
    records: pl.DataFrame
    profile: pl.DataFrame
    dispersion: pl.DataFrame
    isochores: pl.DataFrame


def pilot(task: Task) -> float:
    """The dispersion that the records of a sample have in common."""
    series = _mark(task)
    return pool_dispersion(series.hits, series.firsts, series.sizes, task.settings.block)


def survey(task: Task) -> Survey:
    """Read, mark and search a batch."""
    settings, target = task.settings, task.settings.target
    series = _mark(task)
    batch = series.batch
    sizes, totals = series.sizes, series.totals
    skipped = np.select(
        [batch.lengths < settings.fewest_positions * target.step + target.width - target.step,
         sizes == 0, sizes < settings.fewest_positions, totals == 0, totals == sizes],
        ["short", "unknown", "short", "absent", "constant"],
        "",
    )  # fmt: skip
    searched = np.flatnonzero(skipped == "")
    usual = np.where(batch.lengths < POOLED_BELOW, task.pooled, 1.0)
    dispersion, find = side_by_side(
        lambda: estimate_dispersion(series.hits, series.firsts, sizes, settings.block, usual),
        lambda: _plan_search(series, searched, settings),
    )
    shares = np.maximum(batch.lengths, 1) / task.total
    scan = Scan(
        series,
        dispersion,
        settings.weight,
        settings.shortest,
        settings.longest,
        settings.alpha,
        np.log(np.ones_like(shares) if settings.per_record else shares),
    )

    def search() -> tuple[Rows, pl.DataFrame]:
        rows = find(scan)
        return rows, _describe(series, rows, target.width - 1 if settings.preset == "cpg" else 0)

    drawn = np.intersect1d(searched, task.drawn).astype(np.int64)
    (rows, segments), profile, by_scale = side_by_side(
        search,
        lambda: profiles.frequency_along(series, drawn),
        lambda: profiles.dispersion_by_scale(series, task.longest),
    )
    records = {
        "record": np.arange(len(sizes)),
        "length": batch.lengths,
        "circular": batch.circular,
        "positions": sizes,
        "hits": totals,
        "frequency": totals / np.maximum(sizes, 1),
        "scale": dispersion.scale * target.step,
        "dispersion": dispersion.value,
        "segments": np.bincount(rows["record"], minlength=len(sizes)),
        "skipped": skipped,
    }
    tiled = searched if settings.preset == "isochores" else searched[:0]
    tiles = isochores.tile(series, tiled, rows, settings.shortest)
    found = Survey(segments, pl.DataFrame(records), profile, by_scale, tiles)
    for frame in (found.segments, found.records, found.profile, found.isochores):
        frame.replace_column(frame.get_column_index("record"), frame["record"] + task.first)
    return found


def _mark(task: Task) -> Series:
    settings, target = task.settings, task.settings.target
    batch = Batch.load(task.records, target, circular=settings.circular, mask=settings.mask)
    return Series.of(batch, target)


def _plan_search(series: Series, records: Integers, settings: Settings) -> Callable[[Scan], Rows]:
    """Do what needs no dispersion, and return the rest, beside which the profiles are made."""
    if (law := settings.law) is not None:
        return lambda scan: best_of_each(series, records, law, scan.shortest, scan.longest)
    if settings.preset == "cpg":
        return partial(cpg.islands_among, rows=cpg.candidates(series, records, settings.shortest))
    return partial(_significant, records=records, settings=settings)


def _significant(scan: Scan, records: Integers, settings: Settings) -> Rows:
    if settings.preset == "foreign":
        rows = foreign.find_foreign(scan, records)
    else:
        rows = scan.all_segments(records)
    if settings.alternative != "two-sided":
        # Both sides are searched, or the flanks of a depleted segment would pass for enriched.
        inside, outside = frequencies(scan.series.hits, rows)
        rows = rows[(inside > outside) == (settings.alternative == "greater")]
    return rows


def _describe(series: Series, rows: Rows, overhang: int) -> pl.DataFrame:
    """Segments in coordinates. `rank` numbers them, and `parent` is a rank or −1."""
    rows = rows[np.lexsort((-rows["end"], rows["start"]))]
    inside, outside = frequencies(series.hits, rows)
    start, end = series.coordinates(rows["record"], rows["start"], rows["end"])
    depths, parents, around = [], [], list[int]()
    ends = rows["end"].tolist()
    for rank, first in enumerate(rows["start"].tolist()):
        while around and ends[around[-1]] <= first:
            around.pop()
        depths.append(len(around))
        parents.append(around[-1] if around else -1)
        around.append(rank)
    return pl.DataFrame(
        {
            "record": rows["record"].copy(),
            "start": start,
            "end": end + overhang,
            "statistic": rows["statistic"].copy(),
            **pvalue_columns(rows["log_pvalue"], None),
            "inside": inside,
            "outside": outside,
            "length": end + overhang - start,
            "hits": series.hits.count(rows["start"], rows["end"]),
            "direction": np.where(inside > outside, "enriched", "depleted"),
            "depth": np.array(depths, np.int64),
            "rank": np.arange(len(rows)),
            "parent": np.array(parents, np.int64),
            "evidence": np.where(rows["by_words"], "words", "gc"),
        }
    )

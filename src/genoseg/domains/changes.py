"""Which boundaries changed between two maps."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from genoseg.core import chromosomes, pvalues
from genoseg.core.checks import format_length
from genoseg.core.contacts import Contacts
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note
from genoseg.core.progress import Progress
from genoseg.core.result import Result
from genoseg.core.streams import Seed
from genoseg.domains import settings
from genoseg.domains.assemble import with_pvalues
from genoseg.domains.difference import Differences, find_differences
from genoseg.domains.find import scan_chromosomes
from genoseg.domains.score import flank
from genoseg.domains.settings import Length

CHANGES = ("gained", "lost", "stronger", "weaker")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MapComparison(Result):
    """The boundaries of two maps, each with a test of whether it changed.

    Attributes
    ----------
    table
        ``chrom position bin found_in score_first score_second difference z pvalue
        neg_log10_pvalue qvalue change``. ``found_in`` is ``first``, ``second`` or ``both``. A score
        is how far observed over expected drops across the boundary. ``change`` is ``gained``,
        ``lost``, ``stronger`` or ``weaker`` in the second map, or ``unchanged`` for no evidence.
        The q-value is 1 where the difference is below ``min_change``.
    """

    def summary(self) -> str:
        """How many boundaries changed, and how."""
        counts = {change: int((self.table["change"] == change).sum()) for change in CHANGES}
        among = (
            f"of {counted(self.table.height, 'boundary', 'boundaries')} changed at a false "
            f"discovery rate of {self.parameters['fdr']:g}"
        )
        if not any(counts.values()):
            return f"None {among}." if self.table.height else "Neither map has a boundary."
        kinds = ", ".join(f"{count:,} {change}" for change, count in counts.items() if count)
        return f"{sum(counts.values()):,} {among}: {kinds} in the second map."

    def methods(self) -> str:
        """A methods paragraph with the real parameters."""
        used = self.parameters
        return (
            f"Two contact maps were compared with genoseg at {format_length(used['resolution'])}, "
            "on the bins that both cover. Boundaries were found in each by a local, distance-aware "
            "form of the rank test of Brault, Ouadah, Sansonnet and Lévy-Leduc, with windows of "
            f"{', '.join(map(format_length, used['windows']))}. At each, the same contrast was "
            "taken of the difference in observed over expected contacts, with its variance "
            "estimated from neighbouring pixels. A boundary was called changed at a false "
            f"discovery rate of {used['fdr']:g} (Benjamini–Hochberg over all tested positions) if "
            f"it differed by at least {used['min_change']:.0%} of its larger score."
        )


def compare_maps(
    first: Contacts,
    second: Contacts,
    *,
    chrom: str | Sequence[str] | None = None,
    resolution: Length | None = None,
    fdr: float | None = None,
    min_change: float = 1 / 3,
    windows: Length | Iterable[Length] | None = None,
    balance: bool = True,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> MapComparison:
    """Find the boundaries of two maps, and test which differ. The maps may differ in depth.

    Parameters
    ----------
    first, second, chrom, resolution, windows, balance, rng
        As for `find_domains`.
    fdr
        The false discovery rate, both for boundaries and for changes; 0.05 by default.
    min_change
        A change must be this share of the larger score. Deep maps show even slight differences,
        such as a boundary's answer to the loss of its neighbour.
    """
    if not 0 <= min_change <= 1:
        raise InputError(f"--min-change must lie from 0 to 1; got {min_change!r}")
    one, names = settings.open_map(first, chrom, resolution)
    other, others = settings.open_map(second, chrom, resolution)
    if one.resolution != other.resolution:
        raise InputError(
            f"the maps have bins of {one.resolution:,} and {other.resolution:,} bp, not the same"
        )
    shared = set(chromosomes.require_shared(names, others, "the first map", "the second map"))
    if alone := [name for name in (*names, *others) if chromosomes.canonical(name) not in shared]:
        note(f"left out, as only one map has them: {chromosomes.preview(alone)}")
    search = settings.local_search(one.resolution, fdr=fdr, windows=windows, balance=balance)
    found = scan_chromosomes(
        partial(find_differences, search),
        [one, other],
        [name for name in names if name not in alone],
        search.fewest_bins,
        executor=executor,
        progress=progress,
    )
    level, n_tests = search.fdr or settings.DEFAULT_FDR, sum(at.n_tests for at in found)
    peaks = _boundaries(found, level, n_tests)
    table = with_pvalues(peaks, n_tests)
    # Slight changes are set aside before adjusting, or they would ease the way for false ones.
    larger = np.maximum(table["score_first"].to_numpy(), table["score_second"].to_numpy())
    marked = np.abs(table["difference"].to_numpy()) >= min_change * larger
    log_pvalues = np.where(marked, peaks["log_pvalue"].to_numpy(), 0)
    qvalues = pvalues.from_log(pvalues.adjust(log_pvalues, n_tests=n_tests))
    return MapComparison(
        table=table.with_columns(qvalue=qvalues).with_columns(change=_change(level)),
        parameters={
            "resolution": one.resolution,
            "fdr": level,
            "min_change": min_change,
            "windows": sorted({size * one.resolution for at in found for size in at.windows}),
            "balance": balance,
            "chroms": [at.chrom for at in found],
        },
        diagnostics={
            "tested_positions": n_tests,
            "masked_bins": sum(at.masked_bins for at in found),
        },
    )


def _boundaries(found: Sequence[Differences], fdr: float, n_tests: int) -> pl.DataFrame:
    """Both maps' boundaries. Two that are nearer than two peaks can be count as the surer one."""
    sides = []
    for side, label in enumerate(("first", "second")):
        peaks = pl.concat(
            at.peaks[side].with_columns(order=place, near=flank(min(at.windows)))
            for place, at in enumerate(found)
        )
        passes = pvalues.adjust(peaks["log_own"].to_numpy(), n_tests=n_tests) <= np.log(fdr)
        sides.append(peaks.filter(passes).with_columns(found_in=pl.lit(label)))
    peaks = pl.concat(sides).sort("order", "bin", "found_in")
    close = (pl.col("bin").diff() <= pl.col("near")) & (pl.col("order").diff() == 0)
    peaks = peaks.with_columns(group=(~close.fill_null(False)).cum_sum())
    both = pl.when(pl.len().over("group") > 1).then(pl.lit("both")).otherwise("found_in")
    surest = pl.col("log_own").rank("ordinal").over("group") == 1
    return (
        peaks.with_columns(found_in=both)
        .filter(surest)
        .select(
            "chrom",
            "position",
            "bin",
            "found_in",
            "score_first",
            "score_second",
            "difference",
            "z",
            "log_pvalue",
        )
    )


def _change(fdr: float) -> pl.Expr:
    difference, found_in = pl.col("difference"), pl.col("found_in")
    return (
        pl.when(pl.col("qvalue") > fdr)
        .then(pl.lit("unchanged"))
        .when(difference > 0)
        .then(pl.when(found_in == "second").then(pl.lit("gained")).otherwise(pl.lit("stronger")))
        .otherwise(pl.when(found_in == "first").then(pl.lit("lost")).otherwise(pl.lit("weaker")))
    )

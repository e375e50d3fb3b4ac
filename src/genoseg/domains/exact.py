"""The exact method on one chromosome: the best segmentation for each number of boundaries."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.checks import format_length
from genoseg.core.contacts import ContactMatrix, ContactSource
from genoseg.core.errors import InputError
from genoseg.core.pieces import slices
from genoseg.core.tasks import share_work
from genoseg.domains import exact_kernels
from genoseg.domains.balance import REACH, Balanced, Weighting, balance, to_band
from genoseg.domains.findings import Findings, on_chromosome
from genoseg.domains.homogeneity import examine_blocks
from genoseg.domains.kernels import Floats, Integers
from genoseg.domains.result import BlockMeans
from genoseg.domains.row_ranks import RowRanks, block_gains, panel_bins, rank_rows

_IMPOSSIBLE = -1e300
_SUGGESTED_BLOCK = 200
_TILE_BINS, _TILE_BLOCKS = 256, 128
_TRACED_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Segmentations:
    """``cuts[L, :L]`` are the best L boundaries and ``statistics[L]`` is their S, or NaN."""

    statistics: Floats
    cuts: NDArray[np.int32]

    def choose(self) -> int:
        """The number of boundaries by the slope heuristic.

        Past the true number S grows in a line, by fitting noise. A boundary is worth having if it
        gains twice that slope, which is taken from the second half of the curve.
        """
        counts = np.flatnonzero(~np.isnan(self.statistics))
        curve = self.statistics[counts]
        slope = np.median(np.diff(curve)[(counts.size - 1) // 2 :]) if counts.size > 1 else 0
        return int(counts[np.argmax(curve - 2 * max(slope, 0) * counts)])


def segment(gains: Floats, shortest: int, most: int) -> Segmentations:
    """Maximise S for up to `most` boundaries, from the table of `block_gains`."""
    n_bins, longest = gains.shape
    best = np.empty((n_bins + 1, most + 2))
    share_work(lambda rows: best[rows].fill(_IMPOSSIBLE), slices(len(best), _TILE_BINS))
    best[0, 0] = 0

    def fill(tile: tuple[slice, slice]) -> None:
        ends, blocks = tile
        exact_kernels.fill_best(
            gains, shortest, ends.start, ends.stop, blocks.start, blocks.stop, best
        )

    for front in _fronts(slices(len(best), _TILE_BINS, shortest), slices(most + 1, _TILE_BLOCKS)):
        share_work(fill, front)
    statistics = np.where(best[-1, 1:] > _IMPOSSIBLE / 2, best[-1, 1:] / n_bins**2, np.nan)
    cuts = np.zeros((most + 1, most), dtype=np.int32)
    share_work(
        lambda at: exact_kernels.trace_back(gains, shortest, best, at.start, at.stop, cuts),
        slices(most + 1, _TRACED_AT_ONCE, (n_bins - 1) // longest)[::-1],
    )
    return Segmentations(statistics, cuts)


def _fronts(rows: list[slice], columns: list[slice]) -> list[list[tuple[slice, slice]]]:
    """The tiles of each antidiagonal, which need those of earlier ones but not each other."""
    fronts: list[list[tuple[slice, slice]]] = [[] for _ in (*rows, *columns[1:])]
    for down, row in enumerate(rows):
        for along, column in enumerate(columns):
            fronts[down + along].append((row, column))
    return fronts


@dataclass(frozen=True, kw_only=True, eq=False)
class ExactFindings(Findings):
    """With the blocks, and the segmentations that they were chosen from."""

    blocks: pl.DataFrame
    block_means: BlockMeans
    segmentations: pl.DataFrame | None
    statistic: float
    standardised: float
    log_pvalue: float
    empty_bins: int


@dataclass(frozen=True, kw_only=True)
class ExactSearch:
    """The settings of the exact method. Block lengths are in bins, and `test` is in bases."""

    published: bool
    balance: bool
    n_boundaries: int | None
    max_boundaries: int | None
    shortest: int
    longest: int | None
    test: tuple[int, ...] | None

    @property
    def fewest_bins(self) -> int:
        """The size below which a chromosome is skipped."""
        return max(4, 0 if self.test else self.shortest * ((self.n_boundaries or 1) + 1))

    def most_boundaries(self, n_bins: int) -> int:
        """Up to how many boundaries are sought on so many bins."""
        fewest = (n_bins - 1) // (self.longest or n_bins)
        most = self.max_boundaries or self.n_boundaries or max(n_bins // 10, 40, 3 * fewest)
        return min(most, n_bins // self.shortest - 1)

    def check_memory(self, chrom: str, n_bins: int, resolution: int, limit: float) -> None:
        """Refuse a chromosome whose tables would take over `limit` GB, before it is read."""
        longest, most = min(self.longest or n_bins, n_bins), self.most_boundaries(n_bins)
        panel = min(panel_bins(n_bins, longest) + longest, n_bins)
        needed = 8 * (n_bins * (longest + max(panel, most)) + 2 * most**2) / 1e9
        if self.test is None and not needed <= limit:
            if longest > _SUGGESTED_BLOCK:
                length = format_length(_SUGGESTED_BLOCK * resolution).replace(" ", "")
                advice = f"bound the blocks with --max-block {length}"
            else:
                advice = "lower --max-boundaries, use larger bins"
            raise InputError(
                f"the exact method needs {needed:,.1f} GB of memory for the {n_bins:,} bins of "
                f"{chrom}, over the limit of {limit:g} GB; {advice}, or raise --max-memory"
            )

    def __call__(self, source: ContactSource, chrom: str, excerpt: bool) -> ExactFindings | None:
        """Segment a chromosome, or test given boundaries. None if too few bins hold contacts."""
        matrix = source.fetch(chrom)
        edges, first_bin = matrix.edges, matrix.first_bin
        balanced, kept = self._weigh(matrix)
        bins = np.flatnonzero(kept)
        if bins.size < self.fewest_bins:
            return None
        ranks = rank_rows(matrix.pixels, balanced.weights, kept)
        del matrix
        if not ranks.moments[:, 1].any():
            return None
        score, table = np.full(kept.size, np.nan), None
        if self.test is None:
            cuts, found, score[bins] = self._search(ranks, chrom, source.resolution)
            table = _segmentation_table(chrom, found, first_bin + bins, cuts.size)
            # A boundary was chosen with its two neighbours: allow for every such triple.
            log_choices = math.log(math.comb(bins.size + 1, 3))
        else:
            cuts, log_choices = _given_cuts(self.test, edges, bins, chrom), 0.0
        tests = examine_blocks(ranks, cuts)
        starts, ends = bins[np.append(0, cuts)], bins[np.append(cuts, bins.size) - 1] + 1
        unknown = pl.Series([None] * cuts.size, dtype=pl.Int64)
        return ExactFindings(
            chrom=chrom,
            edges=edges,
            first_bin=first_bin,
            masked=~kept,
            weighting=balanced.weighting,
            peaks=on_chromosome(
                chrom,
                position=edges[starts[1:]],
                bin=first_bin + starts[1:],
                strength=tests.strengths,
                log_pvalue=np.minimum(tests.log_pvalues + log_choices, 0),
                **dict.fromkeys(("scale", "position_low", "position_high"), unknown),
            ),
            score=score,
            n_tests=cuts.size,
            excerpt=balanced.excerpt(edges) if excerpt else None,
            blocks=on_chromosome(chrom, start=edges[starts], end=edges[ends]).with_columns(
                level=pl.lit(0, pl.Int64), enrichment=pl.lit(None, pl.Float64)
            ),
            block_means=BlockMeans(edges[np.append(starts, ends[-1])], tests.means),
            segmentations=table,
            statistic=tests.statistic,
            standardised=tests.standardised,
            log_pvalue=tests.log_pvalue,
            empty_bins=int(np.sum(np.diff(ranks.offsets) == 0)),
        )

    def _weigh(self, matrix: ContactMatrix) -> tuple[Balanced, NDArray[np.bool_]]:
        """The paper takes the matrix as it comes. Otherwise mask it, and balance raw counts."""
        stored = matrix.weights if self.balance else None
        weights = np.ones(matrix.n_bins) if stored is None else np.nan_to_num(stored)
        kept = np.ones(matrix.n_bins, dtype=bool)
        if not self.published:
            values = matrix.pixels.values
            raw = stored is None and not np.any(values != np.floor(values), where=values == values)
            balanced = balance(matrix, weigh=self.balance and (raw or stored is not None))
            kept = balanced.weights > 0
            if stored is None:
                return balanced, kept
        band = to_band(matrix, REACH)
        weighting: Weighting = "none" if stored is None else "stored"
        return Balanced(band, weights * kept, weights, weighting, signed=False), kept

    def _search(
        self, ranks: RowRanks, chrom: str, resolution: int
    ) -> tuple[Integers, Segmentations, Floats]:
        n_bins = ranks.n_bins
        longest, most = min(self.longest or n_bins, n_bins), self.most_boundaries(n_bins)
        fewest = (n_bins - 1) // longest
        if (fewest + 1) * self.shortest > n_bins:
            raise InputError(f"no segmentation of {chrom} meets both --min-block and --max-block")
        if (self.n_boundaries or most) < fewest:
            raise InputError(
                f"blocks of {format_length(self.shortest * resolution)} to "
                f"{format_length(longest * resolution)} need at least {fewest:,} boundaries on "
                f"{chrom}; allow more boundaries, or raise --max-block"
            )
        gains = block_gains(ranks, longest)
        found = segment(gains, self.shortest, most)
        count = self.n_boundaries or found.choose()
        # The score is what S gains by a split between two windows as long as the mean block.
        side = max(1, min(n_bins // max(count + 1, 4), longest // 2))
        at = np.arange(side, n_bins - side + 1)
        apart = gains[at - 1, side - 1] + gains[at + side - 1, side - 1]
        score = np.full(n_bins, np.nan)
        score[at] = (apart - gains[at + side - 1, 2 * side - 1]) / n_bins**2
        return found.cuts[count, :count].astype(np.int64), found, score


def _segmentation_table(
    chrom: str, found: Segmentations, bins: Integers, chosen: int
) -> pl.DataFrame:
    counts = np.flatnonzero(~np.isnan(found.statistics))
    lists = [bins[found.cuts[count, :count]] for count in counts]
    return on_chromosome(
        chrom,
        boundaries=counts,
        statistic=found.statistics[counts],
        chosen=counts == chosen,
        bins=pl.Series(lists, dtype=pl.List(pl.Int64)),
    )


def _given_cuts(
    positions: tuple[int, ...], edges: Integers, bins: Integers, chrom: str
) -> Integers:
    for position in positions:
        if position not in edges[1:-1]:
            raise InputError(
                f"--test {position} is not an edge between two bins of {chrom}, which are "
                f"{edges[1] - edges[0]:,} bp long and run from {edges[0]:,} to {edges[-1]:,}"
            )
    cuts = np.searchsorted(edges[bins], positions)
    if np.any(np.diff(cuts, prepend=0, append=bins.size) == 0):
        raise InputError(f"--test leaves a block of {chrom} with only masked bins; drop a position")
    return cuts

"""What `find_domains` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.checks import format_length
from genoseg.core.messages import counted
from genoseg.core.pvalues import format_pvalue
from genoseg.core.result import Result

_PAPER = "Brault, Ouadah, Sansonnet and Lévy-Leduc"


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch of a map beside its diagonal, for a figure.

    Attributes
    ----------
    edges
        Shape (bins + 1,), in bases.
    diagonals
        Shape (distances, bins): ``diagonals[d, i]`` is the balanced value of bins i and i + d.
        It is NaN at masked bins and past the chromosome's end.
    """

    edges: NDArray[np.int64]
    diagonals: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class BlockMeans:
    """The mean contact between each pair of blocks.

    Attributes
    ----------
    edges
        Shape (blocks + 1,), in bases.
    means
        Shape (blocks, blocks), symmetric.
    """

    edges: NDArray[np.int64]
    means: NDArray[np.float64]

    def to_frame(self, chrom: str) -> pl.DataFrame:
        """The pairs on and above the diagonal whose mean is not 0, in the columns of BEDPE."""
        first, second = np.nonzero(np.triu(self.means))
        return pl.DataFrame(
            {
                "chrom1": pl.repeat(chrom, first.size, eager=True),
                "start1": self.edges[first],
                "end1": self.edges[first + 1],
                "chrom2": pl.repeat(chrom, first.size, eager=True),
                "start2": self.edges[second],
                "end2": self.edges[second + 1],
                "mean": self.means[first, second],
            }
        )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DomainResult(Result):
    """Boundaries, and the domains between them.

    Attributes
    ----------
    table
        One row per boundary: ``chrom position bin strength pvalue neg_log10_pvalue qvalue scale
        position_low position_high``. ``bin`` is the first bin after the boundary and ``position``
        is where it starts. The last three are in bases, and null for the exact method.
    domains
        ``chrom start end level enrichment``. Level 0 has no domain around it.
    score
        ``chrom start end score``: the evidence for a boundary at the start of each bin that could
        be tested. It is a z-score for the local method.
    masked
        ``chrom start end``: the bins that were left out.
    lengths
        Where the last bin of each analysed chromosome ends.
    excerpts
        A stretch of each of the first chromosomes, for figures.
    segmentations
        Exact method only. ``chrom boundaries statistic chosen bins``: the best segmentation for
        each number of boundaries, with the paper's S.
    block_means
        Exact method only: the chosen segmentation's block means, by chromosome.
    """

    domains: pl.DataFrame
    score: pl.DataFrame
    masked: pl.DataFrame
    lengths: Mapping[str, int]
    excerpts: Mapping[str, Excerpt]
    segmentations: pl.DataFrame | None = None
    block_means: Mapping[str, BlockMeans] = field(default_factory=dict)

    def intervals(self) -> pl.DataFrame:
        """The table with ``start`` and ``end``: one bin on each side of every boundary."""
        position, size = pl.col("position"), self.parameters["resolution"]
        length = pl.col("chrom").replace_strict(self.lengths, return_dtype=pl.Int64)
        side = pl.min_horizontal(pl.lit(size, pl.Int64), position, length - position)
        return self.table.select("chrom", start=position - side, end=position + side).hstack(
            self.table.drop("chrom")
        )

    def summary(self) -> str:
        """How many boundaries and domains were found, and how sure they are."""
        boundaries = counted(self.table.height, "boundary", "boundaries")
        where = f"on {counted(len(self.lengths), 'chromosome')}"
        found = (
            f"Found {boundaries} {where}" if self.table.height else f"No boundary was found {where}"
        )
        if self.parameters["method"] == "exact":
            statistic = f"S = {self.diagnostics['statistic']:.3f}"
            if (size := self.diagnostics.get("neg_log10_pvalue")) is not None:
                return f"Tested {boundaries} {where}: {statistic}, p = {format_pvalue(size)}."
            return f"{found} by the exact method ({statistic})."
        if (fdr := self.parameters["fdr"]) is not None:
            found += f" at a false discovery rate of {fdr:g}"
        elif self.table.height:
            found += f", with q-values up to {self.table['qvalue'].to_numpy().max():.2g}"
        if self.domains.is_empty():
            return f"{found}."
        length = format_length(np.median((self.domains["end"] - self.domains["start"]).to_numpy()))
        domains = counted(self.domains.height, "domain")
        return f"{found}. The map has {domains}, with a median length of {length}."

    def methods(self) -> str:
        """A methods paragraph with the real parameters."""
        settings = self.parameters
        opening = (
            f"Domain boundaries were found with genoseg at a resolution of "
            f"{format_length(settings['resolution'])}, on {settings['balance']}."
        )
        if settings["method"] == "exact":
            return f"{opening} {self._exact_methods()}"
        choice = (
            f"Peaks were kept at a false discovery rate of {settings['fdr']:g} "
            "(Benjamini–Hochberg over all tested positions)."
            if settings["fdr"] is not None
            else f"The {settings['n_boundaries']:,} strongest peaks of each chromosome were kept."
        )
        return (
            f"{opening} Empty and low-coverage bins were masked, and contacts were ranked within "
            "each diagonal. At each bin edge, the ranks within the two flanking windows were "
            "contrasted with the ranks between them, for windows of "
            f"{', '.join(map(format_length, settings['windows']))}, and the contrasts were summed "
            f"to a z-score. {choice} This is a local, distance-aware form of the rank test of "
            f"{_PAPER}."
        )

    def _exact_methods(self) -> str:
        settings = self.parameters
        if settings["test"] is not None:
            return f"The given boundaries were tested with the rank test of {_PAPER}."
        longest = settings["max_block"]
        bound = "" if longest is None else f" and at most {format_length(longest)}"
        choice = (
            "The number of boundaries was chosen by the slope heuristic."
            if settings["n_boundaries"] is None
            else f"The number of boundaries was set to {settings['n_boundaries']:,} a chromosome."
        )
        return (
            f"The rank statistic of {_PAPER}, with mid-ranks for ties, was maximised exactly over "
            f"blocks of at least {format_length(settings['min_block'])}{bound}. Empty bins were "
            f"{'kept' if settings['published'] else 'left out'}. {choice}"
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """The domains and, for the exact method, all segmentations and the block means."""
        tables = {"domains": self.domains}
        if self.segmentations is not None:
            bins = pl.col("bins").cast(pl.List(pl.String)).list.join(",")
            tables["segmentations"] = self.segmentations.with_columns(bins)
        if self.block_means:
            pairs = [means.to_frame(chrom) for chrom, means in self.block_means.items()]
            tables["block_means"] = pl.concat(pairs)
        return tables

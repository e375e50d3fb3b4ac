"""What either method finds on one chromosome, in genome coordinates."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.frames import repeated
from genoseg.domains.balance import Weighting, runs
from genoseg.domains.kernels import Floats, Integers
from genoseg.domains.result import Excerpt


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """The part of a chromosome's outcome that the methods share.

    Attributes
    ----------
    edges, first_bin
        As in `ContactMatrix`.
    peaks
        One row per candidate boundary, in order, with ``log_pvalue`` in place of p and q.
    score
        Shape (bins,), NaN where nothing was tested.
    n_tests
        What this chromosome adds to the family of tests.
    """

    chrom: str
    edges: Integers
    first_bin: int
    masked: NDArray[np.bool_]
    weighting: Weighting
    peaks: pl.DataFrame
    score: Floats
    n_tests: int
    excerpt: Excerpt | None = None


class EndToEnd:
    """The bin edges of all chromosomes on one line, so that each table is made in one step."""

    def __init__(self, found: Sequence[Findings]) -> None:
        self.found, self.edges = found, np.concatenate([at.edges for at in found])
        self.origins = np.cumsum([0, *(at.edges.size for at in found[:-1])])

    def join(self, bins: Iterable[Integers]) -> Integers:
        """Each chromosome's bins or edges, as places on the line."""
        return np.concatenate([at + origin for at, origin in zip(bins, self.origins, strict=True)])

    def spans(self, starts: Integers, ends: Integers, **columns: Any) -> pl.DataFrame:
        """``chrom start end`` of ranges on the line, and further columns."""
        number = np.searchsorted(self.origins, starts, side="right") - 1
        chrom = pl.Series([at.chrom for at in self.found])[number]
        start, end = self.edges[starts], self.edges[ends]
        return pl.DataFrame({"chrom": chrom, "start": start, "end": end, **columns})

    def score_table(self) -> pl.DataFrame:
        """``chrom start end score`` of the tested bins."""
        score = np.concatenate([part for at in self.found for part in (at.score, [np.nan])])
        tested = np.flatnonzero(~np.isnan(score))
        return self.spans(tested, tested + 1, score=score[tested])

    def masked_table(self) -> pl.DataFrame:
        """``chrom start end`` of the runs of masked bins."""
        masked = np.concatenate([part for at in self.found for part in (at.masked, [False])])
        return self.spans(*runs(masked))


def on_chromosome(chrom: str, **columns: NDArray[Any] | pl.Series) -> pl.DataFrame:
    """A frame of these columns, after one that names the chromosome."""
    series = [pl.Series(name, values) for name, values in columns.items()]
    return pl.DataFrame([repeated("chrom", chrom, len(series[0])), *series])

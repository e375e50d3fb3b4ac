"""What either method finds on one chromosome, in genome coordinates."""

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

    def spans(self, starts: Integers, ends: Integers, **columns: Any) -> pl.DataFrame:
        """``chrom start end`` of ranges of bins, and further columns."""
        return on_chromosome(self.chrom, start=self.edges[starts], end=self.edges[ends], **columns)

    def score_table(self) -> pl.DataFrame:
        """``chrom start end score`` of the tested bins."""
        tested = np.flatnonzero(~np.isnan(self.score))
        return self.spans(tested, tested + 1, score=self.score[tested])

    def masked_table(self) -> pl.DataFrame:
        """``chrom start end`` of the runs of masked bins."""
        return self.spans(*runs(self.masked))


def on_chromosome(chrom: str, **columns: NDArray[Any] | pl.Series) -> pl.DataFrame:
    """A frame of these columns, after one that names the chromosome."""
    series = [pl.Series(name, values) for name, values in columns.items()]
    return pl.DataFrame([repeated("chrom", chrom, len(series[0])), *series])

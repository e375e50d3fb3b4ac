"""The local method on one chromosome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.contacts import ContactSource
from genoseg.core.pvalues import normal_log_tail
from genoseg.core.tasks import side_by_side
from genoseg.domains.balance import REACH, balance
from genoseg.domains.findings import EndToEnd, Findings, on_chromosome
from genoseg.domains.kernels import Integers
from genoseg.domains.nesting import Spans, measure_spans, nest
from genoseg.domains.peaks import best_windows, fill_up, find_peaks, position_intervals
from genoseg.domains.score import Contrast
from genoseg.domains.windows import WINDOWS, best_contrast


@dataclass(frozen=True, kw_only=True)
class LocalSearch:
    """The settings of the local method. `windows` are in bins, or None to suit the map."""

    fdr: float | None
    n_boundaries: int | None
    windows: tuple[int, ...] | None
    confidence_level: float
    balance: bool

    @property
    def fewest_bins(self) -> int:
        """The size below which a chromosome is skipped."""
        return 2 * min(self.windows or WINDOWS) + 2

    @property
    def reach(self) -> int:
        """The last diagonal that is read."""
        return max(REACH, *(self.windows or WINDOWS))

    def candidates(self, evidence: Contrast) -> Integers:
        """The peaks that may become boundaries, in order."""
        z = evidence.z
        peaks = find_peaks(z, evidence.testable, evidence.windows)
        if self.fdr is not None:  # A q-value is never below its p-value.
            peaks = peaks[normal_log_tail(z[peaks], "greater") <= np.log(self.fdr)]
        elif self.n_boundaries is not None and peaks.size < self.n_boundaries:
            peaks = fill_up(peaks, self.n_boundaries, z, evidence.testable, evidence.windows)
        return np.sort(peaks[: self.n_boundaries])

    def __call__(self, source: ContactSource, chrom: str, excerpt: bool) -> "LocalFindings | None":
        """Score and measure a chromosome. None if too few bins hold contacts."""
        matrix = source.fetch(chrom, self.reach)
        edges, first_bin = matrix.edges, matrix.first_bin
        balanced = balance(matrix, reach=self.reach, weigh=self.balance)
        del matrix
        usable = balanced.weights > 0
        if usable.sum() < self.fewest_bins:
            return None
        evidence = best_contrast(balanced, self.windows)
        if not evidence.testable.any():
            return None
        z = evidence.z
        peaks, _ = side_by_side(lambda: self.candidates(evidence), lambda: balanced.decay)

        def describe() -> pl.DataFrame:
            low, high = position_intervals(evidence, peaks, self.confidence_level)
            return on_chromosome(
                chrom,
                position=edges[peaks],
                bin=first_bin + peaks,
                strength=z[peaks],
                log_pvalue=normal_log_tail(z[peaks], "greater"),
                scale=best_windows(evidence, peaks) * source.resolution,
                position_low=edges[low],
                position_high=edges[high],
            )

        spans, table, shown = side_by_side(
            lambda: measure_spans(balanced, peaks, long_gap=max(evidence.windows)),
            describe,
            lambda: balanced.excerpt(edges) if excerpt else None,
        )
        return LocalFindings(
            chrom=chrom,
            edges=edges,
            first_bin=first_bin,
            masked=~usable,
            weighting=balanced.weighting,
            peaks=table,
            score=np.where(evidence.testable, z, np.nan),
            n_tests=int(evidence.testable.sum()),
            excerpt=shown,
            windows=evidence.windows,
            candidates=spans,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class LocalFindings(Findings):
    """With the windows used, in bins, and what it takes to nest domains later."""

    windows: tuple[int, ...]
    candidates: Spans


def nested_domains(found: Sequence[LocalFindings], kept: NDArray[np.bool_]) -> pl.DataFrame:
    """The domains between the peaks that are `kept` as boundaries, of all chromosomes in turn."""
    line, spans = EndToEnd(found), [at.candidates for at in found]
    candidates = Spans(
        line.join(at.ends for at in spans),
        np.concatenate([at.enrichment for at in spans]),
        np.concatenate([at.z for at in spans]),
        line.join(at.walls for at in spans),
    )
    peaks = line.join(at.peaks["bin"].to_numpy() - at.first_bin for at in found)
    starts, ends, levels, enrichment = nest(candidates, peaks[kept])
    return line.spans(starts, ends, level=levels, enrichment=enrichment)

"""From a cohort's values to log2 ratios that are 0 at a sample's normal copy number."""

from dataclasses import dataclass, replace

import numpy as np

from genoseg.cnv.artefacts import row_medians
from genoseg.cnv.track import Integers, Matrix, row_blocks
from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work

#: The log2 ratio that stands for −inf, as low as arrays go.
NO_COPY = -5.0
#: The markers in each of the runs from which a sample's usual level is taken.
SHORT_RUN = 8
#: A target at which a usual sample has fewer reads is left out.
FEWEST_READS = 3.0
_POISSON = 2.08  # The variance of log2(count), times the count.
_GC_DEGREE = 3


@dataclass(frozen=True, eq=False)
class Ratios:
    """Log2 ratios of shape (markers, samples), with NaN for missing.

    Attributes
    ----------
    reference
        For counts of several samples, log2 of the reads at each marker in a usual one.
    """

    values: Matrix
    reference: Floats | None = None

    def expected_noise(self, noise: Floats) -> Floats:
        """Each marker's sd relative to a usual one's, as far as the sampling of reads tells."""
        if self.reference is None:
            return np.ones(len(self.values))
        sampling = _POISSON / 2**self.reference
        excess = (sampling - np.median(sampling)) / np.median(noise) ** 2
        return np.sqrt(np.maximum(1 + excess, 0.5))


@dataclass(frozen=True, eq=False)
class GcTrend:
    """Each sample's cubic in GC content; `coefficients` has shape (terms, samples)."""

    low: float
    high: float
    coefficients: Matrix

    @classmethod
    def fit(cls, values: Matrix, gc: Floats) -> "GcTrend | None":
        """Least squares, with outlying values pulled in. None if GC hardly varies."""
        known = gc[np.isfinite(gc)]
        if known.size < 50 or np.unique(known).size <= 2 * _GC_DEGREE:
            return None
        low, high = np.quantile(known, [0.002, 0.998])
        trend = cls(low, high, np.zeros((_GC_DEGREE + 1, values.shape[1]), np.float32))
        solver = np.linalg.pinv(trend._terms(gc))
        for _ in range(4):
            apart = np.nan_to_num(values - trend(gc))
            reach = 3 * np.abs(apart).mean(axis=0)
            step = solver @ np.clip(apart, -reach, reach)
            trend = replace(trend, coefficients=trend.coefficients + step)
        return trend

    def __call__(self, gc: Floats) -> Matrix:
        return self._terms(gc) @ self.coefficients

    def _terms(self, gc: Floats) -> Matrix:
        unit = np.clip(2 * (gc - self.low) / max(self.high - self.low, 1e-9) - 1, -1, 1)
        return np.nan_to_num(unit[:, None] ** np.arange(_GC_DEGREE + 1)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Scaling:
    """How the values of some samples become `Ratios`.

    Attributes
    ----------
    samples
        Their rows in the cohort.
    centre
        Each one's log2 ratio at its normal copy number.
    depth, usual_reads
        For counts, each one's depth relative to a usual sample, and that sample's reads at a
        usual marker.
    """

    samples: Integers
    centre: Floats
    depth: Floats | None = None
    usual_reads: float = 1.0
    gc_trend: GcTrend | None = None

    @classmethod
    def fit(cls, values: Matrix, samples: Integers, counts: bool) -> "Scaling":
        """From values of shape (cohort, markers), spread over the genome."""
        scaling = cls(samples, np.zeros(samples.size))
        if counts:
            depth = np.nanmean(np.where(np.isfinite(values), values, np.nan)[samples], axis=1)
            scaling = replace(scaling, depth=depth / np.median(depth))
            depth = depth * 2 ** row_medians(scaling(values).values.T)
            depth /= np.median(depth)
            reads = row_medians(np.where(values > 0, values, np.float32(np.nan))[samples]) / depth
            scaling = replace(scaling, depth=depth, usual_reads=float(np.median(reads)))
        return scaling.shifted(_usual_level(scaling(values).values))

    def shifted(self, change: Floats | Matrix) -> "Scaling":
        """With the centres moved."""
        return replace(self, centre=self.centre + change)

    def of(self, chosen: np.ndarray) -> "Scaling":
        """For some of these samples."""
        trend = self.gc_trend
        if trend is not None:
            trend = replace(trend, coefficients=trend.coefficients[:, chosen])
        depth = None if self.depth is None else self.depth[chosen]
        return Scaling(self.samples[chosen], self.centre[chosen], depth, self.usual_reads, trend)

    def __call__(self, values: Matrix, gc: Floats | None = None) -> Ratios:
        """The ratios of values of shape (cohort, markers), which are left as they are."""
        ratios = np.empty((values.shape[1], self.samples.size), np.float32)
        everyone, centre = self.samples.size == len(values), self.centre.astype(np.float32)

        def convert(rows: slice) -> Floats:
            block, reference = ratios[rows], np.empty(0)
            block[:] = (values[:, rows] if everyone else values[self.samples, rows]).T
            if self.depth is not None:
                reference = _divide_by_reference(block, self.depth.astype(np.float32))
            _centre(block, centre)
            if self.gc_trend is not None and gc is not None:
                block -= self.gc_trend(gc[rows])
            return reference

        reference = np.concatenate(share_work(convert, row_blocks(*ratios.shape)))
        return Ratios(ratios, reference if reference.size else None)


def _usual_level(ratios: Matrix) -> Matrix:
    """Each sample's median over short runs of their means, which rounding does not quantise."""
    first = np.arange(0, len(ratios), min(SHORT_RUN, max(len(ratios) // 32, 1)))
    seen = np.add.reduceat(~np.isnan(ratios), first, dtype=np.float32)
    totals = np.add.reduceat(np.nan_to_num(ratios), first)
    return row_medians((totals / np.where(seen > 0, seen, np.nan)).T.astype(np.float32))


def _divide_by_reference(counts: Matrix, depth: Matrix) -> Floats:
    """Turn counts into log2 ratios to the median sample, and return log2 of its reads.

    Samples with next to no reads do not vote, since half of a cohort may lack a gene. One sample
    alone has no reference but its own median.
    """
    counts[np.isinf(counts)] = np.nan
    if depth.size == 1:
        counts[:] = np.log2(counts + 0.5)
        return np.empty(0)
    scaled = counts / depth
    high = np.sort(np.nan_to_num(scaled), axis=1)[:, depth.size * 9 // 10]
    reference = row_medians(np.where(scaled > high[:, None] / 12, scaled, np.float32(np.nan)))
    counts[:] = np.log2((counts + 0.5) / (reference[:, None] * depth + 0.5))
    counts[reference < FEWEST_READS] = np.nan
    return np.log2(np.maximum(reference, FEWEST_READS), dtype=np.float64)


@bare_kernel
def _centre(values: Matrix, centre: Matrix) -> None:
    for marker in range(len(values)):
        for sample in range(centre.size):
            value = values[marker, sample]
            value = np.float32(NO_COPY) if value < -1e15 else value
            values[marker, sample] = np.float32(np.nan) if value > 1e15 else value - centre[sample]

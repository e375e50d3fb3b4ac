"""Mask the bins that hold too little, and even out the coverage of the rest."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from genoseg.core.contacts import ContactMatrix
from genoseg.core.lazy import lazy
from genoseg.core.pieces import slices
from genoseg.core.tasks import share_work, side_by_side
from genoseg.domains import kernels
from genoseg.domains.kernels import Band, Floats
from genoseg.domains.margins import fit_coverage, margins, mean_by_distance
from genoseg.domains.result import Excerpt

Weighting: TypeAlias = Literal["stored", "fitted", "none"]

REACH = 200
"""Coverage is judged, and domains are sought, within this many bins of the diagonal."""

LOW_COVERAGE = 0.2
"""A bin is masked below this share of the median bin's contacts, or of its pixels with any."""

# The first two diagonals hold unligated ends and self-circles, which say nothing of coverage.
_FIRST_DIAGONAL = 2
_ROUNDS, _STEPS = 3, 4
_BINS_AT_ONCE = 2560
_EXCERPT_BINS, _EXCERPT_DISTANCES = 400, 100


@dataclass(frozen=True, eq=False)
class Balanced:
    """A chromosome's contacts near the diagonal, with weights that even out coverage.

    Attributes
    ----------
    band
        ``band[d, i]`` is the stored value of pixel (i, i + d).
    weights
        Shape (bins,), to multiply by; 0 at masked bins.
    thinness
        Shape (bins,): more, the fewer reads a bin had. For counts these are the weights.
    signed
        Whether there are negative values, so that this is no map of contact frequencies.
    """

    band: Band
    weights: Floats
    thinness: Floats
    weighting: Weighting
    signed: bool

    @lazy
    def decay(self) -> Floats:
        """The mean balanced value at each distance."""
        totals = margins(self.band, self.weights, first=1)[1]
        return mean_by_distance(totals, (self.weights > 0).astype(np.float64))

    def diagonal(self, distance: int) -> Floats:
        """The balanced pixels at one distance, shape (bins,), with NaN where there is none."""
        return self.diagonals(distance, 1)[0]

    def diagonals(self, first: int, count: int) -> Floats:
        """Shape (count, bins): several in a row."""
        lines = np.empty((count, self.weights.size))
        kernels.fill_diagonals(self.band, self.weights, first, lines)
        return lines

    def fullest_stretch(self, size: int) -> int:
        """Where a stretch of `size` bins with few masked ones starts, near the first third."""
        running = np.concatenate([[0], np.cumsum(self.weights == 0)])
        masked = running[size:] - running[:-size]
        starts = np.flatnonzero(masked <= masked.min() + size // 100)
        return int(starts[np.argmin(np.abs(starts - self.weights.size // 3))])

    def part(self, start: int, stop: int) -> "Balanced":
        """The bins from `start` to `stop`."""
        at = slice(start, stop)
        band = np.ascontiguousarray(self.band[: stop - start, at])
        return replace(self, band=band, weights=self.weights[at], thinness=self.thinness[at])

    def excerpt(self, edges: NDArray[np.int64]) -> Excerpt:
        """A stretch for a figure."""
        size = min(_EXCERPT_BINS, self.weights.size)
        start = self.fullest_stretch(size)
        part = self.part(start, start + size + _EXCERPT_DISTANCES)
        lines = part.diagonals(0, min(_EXCERPT_DISTANCES, size))[:, :size]
        return Excerpt(edges[start : start + size + 1], lines.astype(np.float32))


def balance(matrix: ContactMatrix, *, reach: int = REACH, weigh: bool = True) -> Balanced:
    """Mask and, with `weigh`, balance one chromosome.

    Stored weights are applied first. Then pixel (i, j) is fitted as decay(j − i)·c(i)·c(j) and
    divided by c(i)·c(j). Making all rows sum alike, as stored weights do, inflates the bins beside
    gaps and chromosome ends, which have fewer near partners; this fit takes that out again.
    """
    band = to_band(matrix, reach)
    stored = matrix.weights if weigh else None
    weights = np.ones(matrix.n_bins) if stored is None else np.nan_to_num(stored)
    if matrix.pixels.missing is not None:
        weights[matrix.pixels.missing] = 0
    counted, signed, (coverage, _) = side_by_side(
        lambda: _holds_counts(band),
        lambda: bool(np.fmin.reduce(band, axis=None) < 0),
        lambda: margins(band, (weights > 0).astype(np.float64), _FIRST_DIAGONAL),
    )
    weights[_poorly_covered(*coverage, signed=signed)] = 0
    weighting: Weighting = "none" if stored is None else "stored"
    if signed:
        return Balanced(band, weights, weights, weighting, signed)
    if weigh:
        weights, weighting = _refit(band, weights), "fitted" if stored is None else "stored"
    thinness = weights if counted else _thinness(band, weights)
    return Balanced(band, weights, thinness, weighting, signed)


def to_band(matrix: ContactMatrix, reach: int) -> Band:
    """The diagonals 0 to `reach` of a chromosome."""
    pixels = matrix.pixels
    largest = np.fmax.reduce(np.abs(pixels.values[:: 1 + pixels.values.size // 1000]), initial=0)
    if largest and not 1e-15 < largest < 1e15:  # Bring odd units within single precision.
        pixels = replace(pixels, values=pixels.values / largest)
    band = np.empty((min(reach + 1, matrix.n_bins), matrix.n_bins), dtype=np.float32)
    parts = pixels.offsets, pixels.columns, pixels.values
    share_work(
        lambda rows: kernels.fill_band(*parts, rows.start, rows.stop, band),
        slices(matrix.n_bins, _BINS_AT_ONCE),
    )
    return band


def runs(flags: NDArray[np.bool_]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where each run of true flags starts and ends."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return changes[::2], changes[1::2]


def _poorly_covered(sums: Floats, filled: Floats, *, signed: bool) -> NDArray[np.bool_]:
    empty = filled == 0
    if signed or empty.all():
        return empty
    # The count of filled pixels still shows coverage when the values were balanced beforehand.
    return (sums < LOW_COVERAGE * _median(sums[~empty])) | (
        filled < LOW_COVERAGE * _median(filled[~empty])
    )


def _median(values: Floats) -> float:
    """NumPy's vectorised sort is several times faster than its median."""
    ordered = np.sort(values)
    return float(ordered[(ordered.size - 1) // 2] + ordered[ordered.size // 2]) / 2


def _holds_counts(band: Band) -> bool:
    """Whether the values are counts, in any unit."""
    sample = band[_FIRST_DIAGONAL :: 1 + band.size // 2**17]
    if np.array_equal(sample, np.rint(sample)):
        return True
    filled = sample[sample > 0].astype(np.float64)
    scaled = (filled / unit for unit in (1, filled.min(initial=np.inf)))
    return any(np.allclose(values, np.rint(values), rtol=1e-5) for values in scaled)


def _thinness(band: Band, weights: Floats) -> Floats:
    """A fit to the filled pixels.

    A map that was balanced beforehand shows its coverage only in its empty pixels, which ranks
    would take for a want of contacts.
    """
    fitted = _refit((band > 0).astype(np.float32), np.sign(weights))
    return np.where(fitted > 0, fitted, fitted.max())


def _refit(band: Band, weights: Floats) -> Floats:
    """Each round sums the pixels once; its steps need only those sums."""
    for _ in range(_ROUNDS):
        (sums, _), totals = margins(band, weights, _FIRST_DIAGONAL)
        coverage = fit_coverage(sums, totals, _STEPS)
        weights = np.divide(weights, coverage, out=np.zeros(weights.size), where=sums > 0)
    return weights.astype(np.float32).astype(np.float64)  # Rounding errors must not break ties.

"""Screening and ranking: the cohort's local scan, its null, and the change-points that pass."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from genoseg.cnv.combiners import Combiner
from genoseg.cnv.tails import Null
from genoseg.cnv.track import Integers, Matrix, Track, row_blocks
from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats
from genoseg.core.streams import stream
from genoseg.core.tasks import share_work

_PIECE_VALUES = 1 << 20
_FEWEST_PEAKS = 200
_BEYOND = 25
_FURTHER_OUT = 1.5


@dataclass(frozen=True, eq=False)
class ChangePoints:
    """Shared change-points in marker order; `marker` counts the markers before each."""

    marker: Integers
    bandwidth: Integers
    statistic: Floats
    log_pvalue: Floats

    def __getitem__(self, rows: np.ndarray | slice) -> "ChangePoints":
        return ChangePoints(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Scan:
    """The scan of one cohort.

    Attributes
    ----------
    nulls
        For each bandwidth, the local maxima of the statistic in Gaussian noise.
    excess
        For each bandwidth, how far the median local maximum of the data lies above that of the
        null, and how much more widely the maxima are spread. Both are taken out.
    """

    combiner: Combiner
    nulls: Mapping[int, Null]
    excess: Mapping[int, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def simulate(
        cls, combiner: Combiner, bandwidths: tuple[int, ...], markers: int, seed: int
    ) -> "Scan":
        """Find the null distributions from this many markers of Gaussian noise."""
        return cls(combiner, _simulate_nulls(combiner, bandwidths, markers, seed))

    def controlled(self, track: Track, noise: Mapping[int, Floats]) -> "Scan":
        """Allow for what dependence remains in `track`, which is mostly free of variants."""
        excess = {}
        for bandwidth, null in self.nulls.items():
            statistic = scan_statistic(track, bandwidth, noise[bandwidth], self.combiner)
            peaks = statistic[local_maxima(statistic, bandwidth)]
            if peaks.size >= 8:
                share = min(max(_BEYOND / peaks.size, 0.02), 0.25)
                (middle, high), usual = _points(peaks, share), _points(null.draws, share)
                spread = (high - middle) / (usual[1] - usual[0])
                # The spread of few maxima is mostly chance, and a heavy tail widens further out.
                trust = _FURTHER_OUT * peaks.size / (peaks.size + 50)
                excess[bandwidth] = max(middle - usual[0], 0.0), 1 + max(spread - 1, 0) * trust
        return Scan(self.combiner, self.nulls, excess)

    def peaks(
        self, track: Track, bandwidth: int, noise: Floats, padded: bool = False
    ) -> ChangePoints:
        """All local maxima at one bandwidth, with their p-values."""
        statistic = scan_statistic(track, bandwidth, noise, self.combiner, padded)
        marker, null = local_maxima(statistic, bandwidth), self.nulls[bandwidth]
        shift, spread = self.excess.get(bandwidth, (0.0, 1.0))
        middle = null.draws[null.draws.size // 2]
        log_pvalue = null.log_pvalue(middle + (statistic[marker] - shift - middle) / spread)
        return ChangePoints(marker, np.full(marker.size, bandwidth), statistic[marker], log_pvalue)

    def change_points(
        self, track: Track, noise: Mapping[int, Floats], alpha: float, padded: bool = False
    ) -> tuple[ChangePoints, int]:
        """The union over bandwidths of the local maxima with p ≤ alpha, and the number tested."""
        found = [self.peaks(track, width, noise[width], padded) for width in self.nulls]
        every = ChangePoints(*map(np.concatenate, zip(*(vars(at).values() for at in found),
                                                      strict=True)))  # fmt: skip
        passed = every[every.log_pvalue <= math.log(alpha)]
        passed = passed[np.lexsort((passed.log_pvalue, passed.marker))]
        return passed[np.unique(passed.marker, return_index=True)[1]], every.marker.size


def scan_statistic(
    track: Track, bandwidth: int, noise: Floats, combiner: Combiner, padded: bool = False
) -> Floats:
    """W(t, h) for t = 0 … markers, combined from D̃ᵢ = √(h/2) (left mean − right mean)/σᵢ.

    Near an end a window is shorter, or if `padded` is filled with zeros. W is −inf at the ends.
    """
    marker = np.arange(track.markers + 1)
    left = track.weight(np.maximum(marker - bandwidth, 0), marker)
    right = track.weight(marker, np.minimum(marker + bandwidth, track.markers))
    if padded:
        left = right = np.full(marker.size, float(bandwidth))
    left, right = np.maximum(left, 1e-9), np.maximum(right, 1e-9)
    factors = np.array([1 / left, 1 / right]) / np.sqrt(1 / left + 1 / right)
    factors, precision = factors.astype(np.float32), (1 / noise).astype(np.float32)

    def combine(rows: slice) -> Floats:
        z = np.empty_like(track.sums[rows])
        _jumps(track.sums, bandwidth, factors, precision, rows.start, z)
        return combiner(z)

    statistic = np.concatenate(share_work(combine, row_blocks(*track.sums.shape)))
    statistic[[0, -1]] = -np.inf
    return statistic


def local_maxima(statistic: Floats, bandwidth: int) -> Integers:
    """The t whose W is the largest in (t − h, t + h). The first of equals counts."""
    highest = statistic > -np.inf
    _keep_maxima(statistic, bandwidth, highest)
    return np.flatnonzero(highest)


@bare_kernel
def _keep_maxima(statistic: Floats, bandwidth: int, highest: np.ndarray) -> None:
    for marker in range(statistic.size):
        own, distance = statistic[marker], 1
        while highest[marker] and distance < bandwidth:
            before, after = marker - distance, marker + distance
            highest[marker] = (before < 0 or own > statistic[before]) and (
                after >= statistic.size or own >= statistic[after]
            )
            distance += 1


def _points(values: Floats, share: float) -> Floats:
    """The median, and the value with this share above it."""
    return np.sort(values)[[values.size // 2, int(values.size * (1 - share))]]


@functools.lru_cache(maxsize=8)
def _simulate_nulls(
    combiner: Combiner, bandwidths: tuple[int, ...], markers: int, seed: int
) -> dict[int, Null]:
    margin = 2 * max(bandwidths)
    markers = max(markers, _FEWEST_PEAKS * margin)
    length = min(max(_PIECE_VALUES // combiner.samples, 10 * margin), markers)
    unit = np.ones(combiner.samples)

    def simulate(piece: int) -> list[Floats]:
        shape = length + 2 * margin, combiner.samples
        track = Track.plain(stream(seed, "cnv null", piece).standard_normal(shape, np.float32))
        peaks = []
        for bandwidth in bandwidths:
            statistic = scan_statistic(track, bandwidth, unit, combiner)
            at = local_maxima(statistic, bandwidth)
            peaks.append(statistic[at[(at >= margin) & (at < margin + length)]])
        return peaks

    pieces = share_work(simulate, range(-(-markers // length)))
    draws = [np.sort(np.concatenate(peaks)) for peaks in zip(*pieces, strict=True)]
    return {
        bandwidth: Null(combiner, peaks, peaks.size / (length * len(pieces)))
        for bandwidth, peaks in zip(bandwidths, draws, strict=True)
    }


@bare_kernel
def _jumps(
    sums: Matrix, bandwidth: int, factors: Matrix, precision: Matrix, first: int, z: Matrix
) -> None:
    """Write |D̃| at the markers from `first` on to `z`, of shape (markers, samples)."""
    for marker in range(first, first + len(z)):
        before, here = sums[max(marker - bandwidth, 0)], sums[marker]
        after, out = sums[min(marker + bandwidth, len(sums) - 1)], z[marker - first]
        left, right = factors[0, marker], factors[1, marker]
        for sample in range(out.size):
            jump = left * (here[sample] - before[sample]) - right * (after[sample] - here[sample])
            out[sample] = abs(jump) * precision[sample]

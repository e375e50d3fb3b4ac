"""The evidence for a boundary at each bin edge.

A bin's *lean* within a window w is Σ (pixel(i, i + d) − pixel(i − d, i)) over the distances d ≤ w
at which it has both. Bins lean left before a boundary and right after it. The *contrast* at an
edge is the mean lean of the 0.4·w bins after it minus that of the 0.4·w bins before it, divided by
w and summed over the windows. Distance decay, a bin's own coverage and the local level of contacts
cancel in it. Inside a domain its mean is 0 or less, so a strong boundary has no shoulders on which
noise could raise false peaks.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from genoseg.core.lazy import lazy
from genoseg.core.tasks import share_work
from genoseg.domains import kernels
from genoseg.domains.balance import Balanced, pieces
from genoseg.domains.kernels import Band, Floats

PEERS = 101
"""A pixel is ranked among this many of its diagonal, the nearest to it in coverage."""

# Ranks would turn even the smooth remainder of balancing into structure, in a map without noise.
_BALANCING_ERROR = 0.005
_FLANK = 0.4
_LEAST_INFORMATION = 0.2
_LEVELS = 2**16 - 1
_GOLDEN_STEP = 40_503  # 2¹⁶ over the golden ratio.
_EDGES_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class Contrast:
    """The contrast at the start of each bin.

    Attributes
    ----------
    windows
        In bins, rising.
    total, variance, skewness
        Shape (bins,): the contrast, and its variance and skewness where there is no boundary.
    testable
        Whether both bins at the edge are unmasked, and enough pixels lie around it.
    unit
        The contrast of a boundary across which all values drop by 1.
    leans, lean_variances
        Shape (windows, bins).
    """

    windows: tuple[int, ...]
    total: Floats
    variance: Floats
    skewness: Floats
    testable: NDArray[np.bool_]
    unit: float
    leans: Floats
    lean_variances: Floats

    @lazy
    def z(self) -> Floats:
        """The normal score for a boundary."""
        return self.tail_score(1)

    def tail_score(self, sign: float) -> Floats:
        """A normal score for the tail on the side of `sign`; 0 where nothing varies.

        A skew that fattens that tail is taken out by the cube root of Wilson and Hilferty.
        """
        plain = sign * self.total / np.sqrt(np.where(self.variance > 0, self.variance, np.inf))
        skewness = np.maximum(sign * self.skewness, 1e-6)
        corrected = 6 / skewness * (np.cbrt(1 + skewness * plain / 2) - 1) + skewness / 6
        return np.minimum(corrected, plain)


def flank(window: int) -> int:
    """How many bins on each side of an edge are compared within a window."""
    return max(1, round(_FLANK * window))


def diagonal_ranks(balanced: Balanced, distance: int) -> Band:
    """Squared ranks within one diagonal, among pixels of like coverage.

    Thinly covered pixels are noisier and more often 0, so they are exchangeable only with their
    like. Squaring favours the high values, which is efficient where contacts differ by a factor.
    """
    line = balanced.diagonal(distance)
    at = by_coverage(line, balanced.thinness, distance)
    variances, thirds = np.zeros((2, line.size))
    if at.size:
        ranks = np.empty(at.size)
        tolerance = 0.0 if balanced.weighting == "none" else _BALANCING_ERROR
        kernels.rank_among_peers(line[at].astype(np.float32), PEERS, tolerance, ranks)
        squares = ranks * ranks
        line[at], variances[at], thirds[at] = ranks, peer_mean(squares), peer_mean(squares * ranks)
    return layers(line, variances, thirds)


def layers(values: Floats, variances: Floats, thirds: Floats) -> Band:
    """Shape (5, bins): a diagonal as `contrast` takes it, from its values and their null moments.

    The layers are the values, their variances as stated and as their neighbours show them, their
    third moments, and 1 where a value is known. Where it is NaN, all are 0.
    """
    known = ~np.isnan(values)
    stack = np.zeros((5, values.size), dtype=np.float32)
    lines = values, variances, neighbour_noise(values, variances), thirds, known
    for layer, line in zip(stack, lines, strict=True):
        np.copyto(layer, line, where=known)
    return stack


def by_coverage(line: Floats, weights: Floats, distance: int) -> NDArray[np.int64]:
    """The places of a diagonal's known pixels, in order of coverage."""
    at = np.flatnonzero(~np.isnan(line))
    key = np.log(weights[at] * weights[at + distance])
    if at.size < 2 or not np.ptp(key):  # No coverage is known: spread the peers evenly.
        levels = at * _GOLDEN_STEP
    else:
        levels = (key - key.min()) * (_LEVELS / np.ptp(key))
    # Short integers are sorted by radix, which is nine times faster.
    return at[np.argsort(levels.astype(np.uint16), kind="stable")]


def peer_mean(values: Floats) -> Floats:
    """The mean over the `PEERS` values around each."""
    peers = min(PEERS, values.size)
    running = np.concatenate([[0], np.cumsum(values)])
    means = (running[peers:] - running[:-peers]) / peers
    ends = np.full(peers // 2, means[0]), np.full((peers - 1) // 2, means[-1])
    return np.concatenate([ends[0], means, ends[1]])


def contrast(
    diagonal: Callable[[int], Band], usable: NDArray[np.bool_], windows: Sequence[int]
) -> Contrast:
    """The contrast of the `layers` that ``diagonal(distance)`` gives.

    Pixels are taken to be independent. The variance is the larger of what is stated and
    what the differences between neighbouring pixels show, which guards against stretches that are
    noisier for reasons unknown, such as thin coverage in a map that was balanced beforehand.
    """
    n_bins, longest = usable.size, max(windows)
    margin = flank(longest) + 2 * longest
    stack = np.zeros((5, longest + 1, n_bins + 2 * margin), dtype=np.float32)
    pixels, present = stack[:4], stack[4]

    def fill(distance: int) -> None:
        stack[:, distance, margin : margin + n_bins] = diagonal(distance)

    share_work(fill, range(1, longest + 1))
    taper = _taper(windows, margin)
    sums = np.zeros((5, n_bins), dtype=np.float32)
    share_work(
        lambda edges: kernels.add_contrast(pixels, present, taper, margin, *edges, sums),
        pieces(n_bins, _EDGES_AT_ONCE),
    )
    total, stated, seen, third, information = sums.astype(np.float64)
    weights = np.array([line - np.roll(line, -d) for d, line in enumerate(taper)])
    testable = usable & np.roll(usable, 1)
    testable &= information >= _LEAST_INFORMATION * np.sum(weights**2)
    testable[0] = False
    crossing = [line[margin - d : margin].sum() for d, line in enumerate(weights)]
    return Contrast(
        tuple(windows),
        total,
        np.maximum(stated, seen),
        third / np.where(stated > 0, stated, np.inf) ** 1.5,
        testable,
        -float(np.sum(crossing)),
        *_leans(pixels, present, margin, windows),
    )


def neighbour_noise(values: Floats, fallback: Floats) -> Floats:
    """Half the mean squared difference of each value from its two neighbours."""
    steps = np.diff(values, prepend=np.nan, append=np.nan) ** 2 / 2
    noise = (steps[1:] + steps[:-1]) / 2
    return np.where(np.isnan(noise), np.fmax(np.fmax(steps[1:], steps[:-1]), fallback), noise)


def _taper(windows: Sequence[int], margin: int) -> Band:
    taper = np.zeros((max(windows) + 1, 2 * margin), dtype=np.float32)
    for window in windows:
        side = flank(window)
        taper[1 : window + 1, margin - side : margin] -= 1 / (side * window)
        taper[1 : window + 1, margin : margin + side] += 1 / (side * window)
    return taper


def _leans(
    pixels: Band, present: Band, margin: int, windows: Sequence[int]
) -> tuple[Floats, Floats]:
    n_bins = present.shape[1] - 2 * margin
    running = np.zeros((2, n_bins), dtype=np.float32)
    reached = []
    for distance in range(1, max(windows) + 1):
        right, left = (slice(at, at + n_bins) for at in (margin, margin - distance))
        paired = present[distance, right] * present[distance, left]
        running[0] += paired * (pixels[0, distance, right] - pixels[0, distance, left])
        running[1] += paired * (pixels[1, distance, right] + pixels[1, distance, left])
        if distance in windows:
            reached.append(running.astype(np.float64))
    leans, variances = np.stack(reached, axis=1)
    return leans, variances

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
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from genoseg.core.pieces import slices
from genoseg.core.tasks import share_work
from genoseg.domains import kernels
from genoseg.domains.kernels import Band, Floats

_FLANK = 0.4
_LEAST_INFORMATION = 0.2
_EDGES_AT_ONCE = 3200


@dataclass(frozen=True, eq=False)
class Contrast:
    """The contrast at the start of each bin.

    Attributes
    ----------
    windows
        In bins, rising.
    total, variance, skewness, z
        Shape (bins,): the contrast, its variance and skewness where there is no boundary, and the
        normal score for a boundary.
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
    z: Floats
    testable: NDArray[np.bool_]
    unit: float
    leans: Floats
    lean_variances: Floats

    def tail_score(self, sign: float) -> Floats:
        """A normal score for the tail on the side of `sign`."""
        return _tail_score(sign * self.total, self.variance, sign * self.skewness)


def _tail_score(total: Floats, variance: Floats, skewness: Floats) -> Floats:
    """The normal score of the upper tail; 0 where nothing varies.

    A skew that fattens that tail is taken out by the cube root of Wilson and Hilferty.
    """
    plain = total / np.sqrt(np.where(variance > 0, variance, np.inf))
    skewness = np.maximum(skewness, 1e-6)
    corrected = 6 / skewness * (np.cbrt(1 + skewness * plain / 2) - 1) + skewness / 6
    return np.minimum(corrected, plain)


def flank(window: int) -> int:
    """How many bins on each side of an edge are compared within a window."""
    return max(1, round(_FLANK * window))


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
    stack = np.empty((5, longest + 1, n_bins + 2 * margin), dtype=np.float32)
    pixels, present = stack[:4], stack[4]

    def fill(distance: int) -> None:
        stack[:, distance, :margin] = stack[:, distance, -margin:] = 0
        stack[:, distance, margin:-margin] = diagonal(distance)

    share_work(fill, range(1, longest + 1))
    taper, weights = _taper(tuple(windows), margin)
    sums = np.zeros((5, n_bins), dtype=np.float32)
    sizes, leans = np.array(windows, np.int64), np.zeros((2, len(windows), n_bins))

    total, variance, skewness, z = np.empty((4, n_bins))

    def add(at: slice) -> None:
        kernels.add_contrast(pixels, present, taper, margin, at.start, at.stop, sums)
        kernels.fill_leans(pixels, present, sizes, margin, at.start, at.stop, leans)
        total[at], stated, seen, third = sums[:4, at].astype(np.float64)
        variance[at] = np.maximum(stated, seen)
        skewness[at] = third / np.where(stated > 0, stated * np.sqrt(stated), np.inf)
        z[at] = _tail_score(total[at], variance[at], skewness[at])

    share_work(add, slices(n_bins, _EDGES_AT_ONCE))
    testable = usable & np.roll(usable, 1)
    testable &= sums[4] >= _LEAST_INFORMATION * np.sum(weights**2)
    testable[0] = False
    unit = -float(np.sum([line[margin - d : margin].sum() for d, line in enumerate(weights)]))
    return Contrast(tuple(windows), total, variance, skewness, z, testable, unit, *leans)


@lru_cache(maxsize=8)
def _taper(windows: tuple[int, ...], margin: int) -> tuple[Band, Band]:
    """The weights, by distance and place around an edge, of the leans and so of the pixels."""
    taper = np.zeros((max(windows) + 1, 2 * margin), dtype=np.float32)
    for window in windows:
        side = flank(window)
        taper[1 : window + 1, margin - side : margin] -= 1 / (side * window)
        taper[1 : window + 1, margin : margin + side] += 1 / (side * window)
    return taper, np.array([line - np.roll(line, -d) for d, line in enumerate(taper)])

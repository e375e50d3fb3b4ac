"""Each bin's sum of contacts, and the coverage that would explain it.

The kernels take a range of bins, and go through it in tiles that stay in the fastest cache.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

from genoseg.core.jit import kernel
from genoseg.core.pieces import slices
from genoseg.core.tasks import share_work
from genoseg.domains.kernels import Band, Floats

_BINS_AT_ONCE = 6400
_TILE = 800
_DAMPING = 2 / 3  # A full step would swing for ever, as a bin's partners move too.


def margins(band: Band, weights: Floats, first: int) -> tuple[Floats, Floats]:
    """Each bin's sum and filled pixels, shape (2, bins), and each diagonal's sum, from `first` on.

    Pixels are multiplied by their bins' weights, of which 0 masks a bin.
    """
    by_bin = np.zeros((2, weights.size))

    def add(at: slice) -> Floats:
        by_distance = np.zeros(len(band))
        _add_margins(band, weights, first, at.start, at.stop, by_bin, by_distance)
        return by_distance

    return by_bin, _summed(add, weights.size)


def mean_by_distance(totals: Floats, coverage: Floats) -> Floats:
    """Each diagonal's sum over its Σ coverage[i]·coverage[i + d], or 0 where that is."""
    padded = np.append(coverage, np.zeros(totals.size))

    def add(at: slice) -> Floats:
        pairs = np.zeros(totals.size)
        _add_pairs(padded[at.start :], at.stop - at.start, pairs)
        return pairs

    return _ratio(totals, _summed(add, coverage.size))


def fit_coverage(sums: Floats, totals: Floats, steps: int) -> Floats:
    """Fit ``decay[d] * coverage[i] * coverage[i + d]`` to the sums of bins and of diagonals."""
    reach, size = totals.size, sums.size
    coverage = (sums > 0).astype(np.float64)
    decay = mean_by_distance(totals, coverage)
    old, new = np.zeros((2, size + 2 * reach))
    old[reach:-reach] = coverage

    def step(at: slice) -> Floats:
        # The pairs reach into the next piece, whose start is worked out here as well.
        own, pairs = np.zeros(at.stop - at.start + reach), np.zeros(reach)
        _improve(old[at.start :], sums[at.start : at.stop + reach], decay, own, pairs)
        new[reach:][at] = own[:-reach]
        return pairs

    for _ in range(steps):
        decay = _ratio(totals, _summed(step, size))
        old, new = new, old
    return old[reach:-reach]


def _summed(work: Callable[[slice], Floats], n_bins: int) -> Floats:
    return reduce(np.add, share_work(work, slices(n_bins, _BINS_AT_ONCE)))


def _ratio(totals: Floats, pairs: Floats) -> Floats:
    return np.divide(totals, pairs, out=np.zeros(totals.size), where=pairs > 0)


@kernel(fastmath={"reassoc", "contract"})
def _add_margins(
    band: Band, weights: Floats, first: int, start: int, stop: int, by_bin: Floats, totals: Floats
) -> None:
    for distance in range(first, len(band)):
        for side in range(2):  # A bin's pixels with later bins, then with earlier ones.
            back = side * distance
            low, high = max(start, back), min(stop, weights.size - distance + back)
            line = band[distance, low - back :]
            own, partners = weights[low - back :], weights[low - back + distance :]
            sums, counts, total = by_bin[0, low:], by_bin[1, low:], 0.0
            for i in range(high - low):
                value = line[i] * own[i] * partners[i] if line[i] == line[i] else 0.0
                total += value
                sums[i] += value
                counts[i] += 1.0 if value != 0 else 0.0
            if side == 0:
                totals[distance] += total


@kernel(fastmath=True)
def _add_pairs(coverage: Floats, size: int, pairs: Floats) -> None:
    """Add Σ coverage[i]·coverage[i + d] over i < `size` to ``pairs[d]``."""
    for tile in range(0, size, _TILE):
        own = coverage[tile : min(tile + _TILE, size)]
        for distance in range(len(pairs)):
            partners, total = coverage[tile + distance :], 0.0
            for i in range(len(own)):
                total += own[i] * partners[i]
            pairs[distance] += total


@kernel(fastmath=True)
def _improve(old: Floats, sums: Floats, decay: Floats, new: Floats, pairs: Floats) -> None:
    """One step for the bins of `sums`. In `old`, they come after ``len(decay)`` others."""
    reach = len(decay)
    for tile in range(0, len(sums), _TILE):
        predicted = new[tile : min(tile + _TILE, len(sums))]
        for distance in range(reach):
            before, after = old[reach + tile - distance :], old[reach + tile + distance :]
            level = decay[distance]
            for i in range(len(predicted)):
                predicted[i] += level * (before[i] + after[i])
    for i in range(len(sums)):
        own = old[reach + i]
        new[i] = own * (sums[i] / (new[i] * own)) ** _DAMPING if own > 0 else 0.0
    _add_pairs(new, len(new) - reach, pairs)

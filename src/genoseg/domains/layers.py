"""One diagonal as the contrast takes it: its values, and their moments where nothing changes."""

import numpy as np

from genoseg.core.jit import kernel
from genoseg.domains.balance import Balanced
from genoseg.domains.kernels import Band, Floats, Integers

PEERS = 101
"""A pixel is ranked among this many of its diagonal, the nearest to it in coverage."""

# Ranks would turn even the smooth remainder of balancing into structure, in a map without noise.
_BALANCING_ERROR = 0.005
_LEVELS = 2**16 - 1
_GOLDEN_STEP = 40_503  # 2¹⁶ over the golden ratio.


def diagonal_ranks(balanced: Balanced, distance: int) -> Band:
    """The `layers` of squared ranks within one diagonal, among pixels of like coverage.

    Thinly covered pixels are noisier and more often 0, so they are exchangeable only with their
    like. Squaring favours the high values, which is efficient where contacts differ by a factor.
    """
    tolerance = 0.0 if balanced.weighting == "none" else _BALANCING_ERROR
    return _rank_line(balanced.diagonal(distance), balanced.thinness, distance, tolerance)


@kernel
def _rank_line(line: Floats, thinness: Floats, distance: int, tolerance: float) -> Band:
    at = by_coverage(line, thinness, distance)
    values, ranks, powers = np.empty(at.size, np.float32), np.empty(at.size), np.empty(at.size)
    for i in range(at.size):
        values[i] = line[at[i]]
    rank_among_peers(values, PEERS, tolerance, ranks)
    for i in range(at.size):
        line[at[i]], powers[i] = ranks[i], ranks[i] * ranks[i]
    second = peer_mean(powers)
    for i in range(at.size):
        powers[i] *= ranks[i]
    third, variances, thirds = peer_mean(powers), np.empty(line.size), np.empty(line.size)
    for i in range(at.size):
        variances[at[i]], thirds[at[i]] = second[i], third[i]
    return layers(line, variances, thirds)


@kernel
def layers(values: Floats, variances: Floats, thirds: Floats) -> Band:
    """Shape (5, bins): a diagonal as `contrast` takes it, from its values and their null moments.

    The layers are the values, their variances as stated and as their neighbours show them, their
    third moments, and 1 where a value is known. Where it is NaN, all are 0.
    """
    stack, noise = np.empty((5, values.size), np.float32), neighbour_noise(values, variances)
    for i in range(values.size):
        known = values[i] == values[i]
        stack[0, i], stack[1, i] = (values[i], variances[i]) if known else (0.0, 0.0)
        stack[2, i], stack[3, i] = (noise[i], thirds[i]) if known else (0.0, 0.0)
        stack[4, i] = known
    return stack


@kernel
def by_coverage(line: Floats, weights: Floats, distance: int) -> Integers:
    """The places of a diagonal's known pixels, in order of coverage, which is cut into levels."""
    places, keys = np.empty(line.size, np.int64), np.empty(line.size)
    count, low, high = 0, np.inf, -np.inf
    for i in range(line.size - distance):
        if line[i] == line[i]:
            places[count], keys[count] = i, np.log(weights[i] * weights[i + distance])
            low, high = min(low, keys[count]), max(high, keys[count])
            count += 1
    # A place carries its level above its 32 bits, through two passes of a radix sort.
    for i in range(count):
        if high > low:
            places[i] |= int((keys[i] - low) * (_LEVELS / (high - low))) << 32
        else:  # No coverage is known: spread the peers evenly.
            places[i] |= (places[i] * _GOLDEN_STEP & _LEVELS) << 32
    ordered, heads = np.empty(count, np.int64), np.empty(257, np.int64)
    for shift in range(32, 48, 8):
        for digit in range(257):
            heads[digit] = 0
        for i in range(count):
            heads[(places[i] >> shift & 255) + 1] += 1
        for digit in range(256):
            heads[digit + 1] += heads[digit]
        for i in range(count):
            digit = places[i] >> shift & 255
            ordered[heads[digit]] = places[i]
            heads[digit] += 1
        places, ordered = ordered, places
    for i in range(count):
        places[i] &= 2**32 - 1
    return places[:count]


@kernel
def rank_among_peers(values: Band, peers: int, tolerance: float, ranks: Floats) -> None:
    """The centred squared rank of each value among the `peers` that stand around it.

    A rank is (k − ½)/peers for the k-th smallest, and tied values share the mean of their squares.
    Values are tied if they differ by at most the share `tolerance`.
    """
    peers = min(peers, values.size)
    for i in range(values.size):
        first = min(max(i - peers // 2, 0), values.size - peers)
        around, slack = values[first : first + peers], tolerance * abs(values[i])
        low, high = np.float32(values[i] - slack), np.float32(values[i] + slack)
        below = np.int32(0)
        within = np.int32(0)
        for j in range(peers):
            below = np.int32(below + (around[j] < low))
            within = np.int32(within + (around[j] <= high))
        tied = within - below
        middle = below + tied / 2
        ranks[i] = (middle * middle + tied * tied / 12) / peers**2 - 1 / 3


@kernel
def peer_mean(values: Floats) -> Floats:
    """The mean over the `PEERS` values around each."""
    peers = min(PEERS, values.size)
    running, means = np.empty(values.size + 1), np.empty(values.size)
    total = running[0] = 0.0
    for i in range(values.size):
        total += values[i]
        running[i + 1] = total
    for i in range(values.size):
        first = min(max(i - peers // 2, 0), values.size - peers)
        means[i] = (running[first + peers] - running[first]) / peers
    return means


@kernel
def neighbour_noise(values: Floats, fallback: Floats) -> Floats:
    """Half the mean squared difference of each value from its two neighbours.

    With fewer than two, it is at least the `fallback`.
    """
    noise, after = np.empty(values.size), np.nan
    for i in range(values.size):
        step = values[i + 1] - values[i] if i + 1 < values.size else np.nan
        before, after = after, step * step / 2
        noise[i] = (after + before) / 2
        if noise[i] != noise[i]:
            one = before if before == before else after
            noise[i] = one if one > fallback[i] else fallback[i]
    return noise

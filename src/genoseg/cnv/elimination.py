"""Backward elimination: each sample drops its weakest change-point until all are strong."""

import math

import numpy as np

from genoseg.cnv.segments import Segments
from genoseg.cnv.track import Integers, Matrix, Track
from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work

_RESPONSE_SPREAD = 0.3  # Probes inside a variant differ by about this share of its shift.
_SAME_SIGN = 0.75  # A step within a variant must be that much clearer than one at its edge.
_REACH = 256
_AT_ONCE = 128  # Samples in one piece of shared work.


def eliminate(
    track: Track, candidates: Integers, level: Floats, threshold: float, by_size: bool = False
) -> Segments:
    """Cut every sample into segments, at those of its candidates that survive.

    Parameters
    ----------
    candidates
        Sorted and distinct ``sample << 32 | marker``, with 0 and the last marker for each sample.
    level
        Shape (samples, scales), as `Noise.level`.
    by_size
        The paper's rule: a step's strength is |difference of means|/σ, with σ² in the first
        column of `level`. Otherwise it is the step's z-score, and survivors move to where
        they fit best.
    """

    def survivors(keys: Integers) -> tuple[Integers, Integers]:
        sample, marker = keys >> 32, keys & 0xFFFFFFFF
        reals, links = np.empty((3, marker.size)), np.empty((3, 2 * marker.size), np.int64)
        for share in (1.0,) if by_size else (0.7, 1.0, 1.0):
            bounds = np.searchsorted(sample, np.arange(track.samples + 1))
            kept, least = np.zeros(marker.size, np.bool_), share * threshold
            _prune(
                track.sums, track.weights, level, bounds, marker, least, by_size, reals, links, kept
            )
            sample, marker = sample[kept], marker[kept]
            if not by_size:
                _refine(track.sums, track.weights, sample, marker)
        return sample, marker

    cuts = np.searchsorted(candidates >> 32, np.arange(_AT_ONCE, track.samples, _AT_ONCE))
    parts = share_work(survivors, np.split(candidates, cuts))
    sample, marker = map(np.concatenate, zip(*parts, strict=True))
    inner = sample[1:] == sample[:-1]
    sample, start, end = sample[1:][inner], marker[:-1][inner], marker[1:][inner]
    return Segments(sample, start, end, track.mean_of(sample, start, end), np.zeros(sample.size))


@bare_kernel
def _variance_of_mean(level: Floats, weight: float) -> float:
    scale, knot = 0, 1.0
    while 2 * knot <= weight:
        scale, knot = scale + 1, 2 * knot
    return (level[scale] + max(weight / knot - 1, 0.0) * (level[scale + 1] - level[scale])) / weight


@bare_kernel
def _strength(
    sums: Floats, weights: Floats, level: Floats, left: int, middle: int, right: int, by_size: bool
) -> float:
    before, after = weights[middle] - weights[left], weights[right] - weights[middle]
    first, second = (sums[middle] - sums[left]) / before, (sums[right] - sums[middle]) / after
    if by_size:
        return abs(first - second) / math.sqrt(level[0])
    variance = _variance_of_mean(level, before) + _variance_of_mean(level, after)
    small, large = min(abs(first), abs(second)), max(abs(first), abs(second))
    if first * second > 0 and 3 * small > large:
        variance += (_RESPONSE_SPREAD * large) ** 2 * (1 / before + 1 / after)
        variance /= _SAME_SIGN**2
    return abs(first - second) / math.sqrt(variance)


@bare_kernel
def _prune(
    all_sums: Matrix,
    all_weights: Floats,
    level: Floats,
    bounds: Integers,
    marker: Integers,
    threshold: float,
    by_size: bool,
    reals: Floats,
    links: Integers,
    kept: np.ndarray,
) -> None:
    """Mark the survivors. A tournament tree over a sample's candidates holds the weakest."""
    sums, weights, strength = reals[0], reals[1], reals[2]
    left, right, tree = links[0], links[1], links[2]
    for sample in range(len(level)):
        first, count, own = bounds[sample], bounds[sample + 1] - bounds[sample], level[sample]
        if count == 0:
            continue
        for at in range(count):
            sums[at] = all_sums[marker[first + at], sample]
            weights[at] = all_weights[marker[first + at]]
            left[at], right[at], tree[count + at], kept[first + at] = at - 1, at + 1, at, True
        strength[0] = strength[count - 1] = np.inf
        for at in range(1, count - 1):
            strength[at] = _strength(sums, weights, own, at - 1, at, at + 1, by_size)
        for node in range(count - 1, 0, -1):
            one, other = tree[2 * node], tree[2 * node + 1]
            tree[node] = one if strength[one] <= strength[other] else other
        while strength[tree[1]] < threshold:
            gone = tree[1]
            kept[first + gone], strength[gone] = False, np.inf
            right[left[gone]], left[right[gone]] = right[gone], left[gone]
            for at in (gone, left[gone], right[gone]):
                if at != gone and 0 < at < count - 1:
                    strength[at] = _strength(sums, weights, own, left[at], at, right[at], by_size)
                node = (count + at) // 2
                while node:
                    one, other = tree[2 * node], tree[2 * node + 1]
                    tree[node] = one if strength[one] <= strength[other] else other
                    node //= 2


@bare_kernel
def _refine(sums: Matrix, weights: Floats, sample: Integers, marker: Integers) -> None:
    """Move each inner change-point to the least-squares cut between its neighbours."""
    for at in range(1, marker.size - 1):
        own, left, right = sample[at], marker[at - 1], marker[at + 1]
        if sample[at - 1] != own or sample[at + 1] != own:
            continue
        reach = min(marker[at] - left + 8, right - marker[at] + 8, _REACH)
        base, whole = np.float64(sums[left, own]), weights[right] - weights[left]
        mean, best = (sums[right, own] - base) / whole, -1.0
        for cut in range(max(marker[at] - reach, left + 1), min(marker[at] + reach, right)):
            before = weights[cut] - weights[left]
            gain = (sums[cut, own] - base - mean * before) ** 2 / (before * (whole - before))
            if gain > best:
                best, marker[at] = gain, cut

"""Where variants begin and end, judged from all their carriers at once."""

from dataclasses import replace

import numpy as np

from genoseg.cnv.noise import Noise
from genoseg.cnv.segments import Segments, group_by_overlap
from genoseg.cnv.track import Integers, Matrix, Track
from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats

#: The log likelihood ratio with which a carrier keeps an end of its own.
OWN_END = 12.0
_STRONGEST = 10.0  # No carrier counts for more than one with this z-score.
_NEXT_POINTS = 3
_MOST_CARRIERS = 200


def align_ends(calls: Segments, track: Track, noise: Noise) -> Segments:
    """Move the ends of calls to those of their variant, unless a sample's own data object.

    Calls that keep their ends get further rounds, as they may be another variant's.
    """
    start, end = calls.start.copy(), calls.end.copy()
    same = calls.sample[1:] == calls.sample[:-1]
    lowest = np.append(0, np.where(same, calls.end[:-1], 0))
    highest = np.append(np.where(same, calls.start[1:], track.markers), track.markers)
    variance = noise.level[calls.sample, 1]
    pending = np.arange(len(calls))
    for _ in range(3):
        label = group_by_overlap(calls.start[pending], calls.end[pending])
        in_company = np.bincount(label)[label] > 1
        if not in_company.any():
            break
        rows, group = pending[in_company], np.unique(label[in_company], return_inverse=True)[1]
        first, last = joint_extents(calls[rows], group, track, noise)[group].T
        own = calls[rows]
        # A call's neighbour in the same sample may move too, so each keeps to its half of the gap.
        free_start = (2 * first > lowest[rows] + own.start) | (lowest[rows] == 0)
        free_end = (2 * last < highest[rows] + own.end) | (highest[rows] == track.markers)
        free_start &= (own.start > lowest[rows]) | (own.start == 0)
        free_end &= (own.end < highest[rows]) | (own.end == track.markers)
        free_start &= _may_move(own, first, own.start, track, variance[rows])
        free_end &= _may_move(own, own.end, last, track, variance[rows])
        fits = (first < own.end) & (last > own.start)
        start[rows[free_start & fits]] = first[free_start & fits]
        end[rows[free_end & fits]] = last[free_end & fits]
        pending = rows[(start[rows] != first) | (end[rows] != last)]
    sound = start < end
    return replace(
        calls, start=np.where(sound, start, calls.start), end=np.where(sound, end, calls.end)
    )


def between_change_points(
    points: Integers, track: Track, noise: Noise, shortest: int, bandwidth: int
) -> tuple[Integers, Integers]:
    """Extents that some samples enter at one shared change-point and leave at a later one."""
    extents = [np.empty((0, 2), np.int64)]
    for step in range(1, min(_NEXT_POINTS + 1, points.size)):
        start, end = points[:-step], points[step:]
        reach = np.clip(end - start, bandwidth, 4 * bandwidth)
        before, after = np.maximum(start - reach, 0), np.minimum(end + reach, track.markers)
        inside = track.means(start, end)
        sd = noise.sd_of_means(track.weight(start, end))
        # The smaller of the two steps, so that both must be there.
        steps = inside - track.means(before, start), inside - track.means(end, after)
        raised = np.minimum(steps[0] * np.sign(inside), steps[1] * np.sign(inside))
        carries = (np.abs(inside) > 3 * sd) & (2 * raised > np.abs(inside))
        pairs = np.flatnonzero(carries.sum(axis=1) >= max(2, track.samples / 100))
        group, sample = np.nonzero(carries[pairs])
        pair = pairs[group]
        mean = inside[pair, sample].astype(np.float64)
        carriers = Segments(sample, start[pair], end[pair], mean, mean / sd[pair, sample])
        extents.append(joint_extents(carriers, group, track, noise, margin=bandwidth))
    first, last = np.concatenate(extents).T
    return first[last - first >= shortest], last[last - first >= shortest]


def distinct(start: Integers, end: Integers) -> tuple[Integers, Integers]:
    """Each extent once, in order."""
    keys = np.unique((start << 32) + end)
    return keys >> 32, keys & 0xFFFFFFFF


def _may_move(
    calls: Segments, first: Integers, last: Integers, track: Track, variance: Floats
) -> np.ndarray:
    """Whether each call may gain these markers, or if they run backwards lose them.

    One or two markers may be wild, so they cannot object.
    """
    total = track.sums[last, calls.sample] - track.sums[first, calls.sample]
    log_ratio = calls.mean * (total - calls.mean / 2 * track.weight(first, last)) / variance
    return (log_ratio > -OWN_END) | (np.abs(last - first) <= np.minimum(calls.length / 4, 2))


def joint_extents(
    calls: Segments, group: Integers, track: Track, noise: Noise, margin: int = 2
) -> Integers:
    """For each group 0, 1, …, the extent with the largest sum of its log likelihood ratios.

    Its ends lie within `margin` of those of a call. Shape (groups, 2).
    """
    calls = calls[np.lexsort((-np.abs(calls.z), group))]
    say = (
        calls.mean / noise.level[calls.sample, 1] / np.maximum(np.abs(calls.z) / _STRONGEST, 1) ** 2
    )
    sizes = np.bincount(group)
    first = np.cumsum(sizes) - sizes
    extents = np.column_stack([first, first + np.minimum(sizes, _MOST_CARRIERS)])
    ends, marks = np.array([calls.start, calls.end]), np.zeros((2, track.markers + 1), np.bool_)
    _fit_ends(
        track.sums, track.weights, calls.sample, ends, calls.mean, say, margin, marks, extents
    )
    return extents


@bare_kernel
def _fit_ends(
    sums: Matrix,
    weights: Floats,
    sample: Integers,
    ends: Integers,
    mean: Floats,
    say: Floats,
    margin: int,
    marks: np.ndarray,
    extents: Integers,
) -> None:
    """Turn each row of `extents` from a range of calls into their extent. `marks` is left clear."""
    markers = len(sums) - 1
    for group in range(len(extents)):
        calls, drift, low, high = range(extents[group, 0], extents[group, 1]), 0.0, markers, 0
        for call in calls:
            drift += say[call] * mean[call] / 2
            for side in range(2):
                for cut in range(ends[side, call] - margin, ends[side, call] + margin + 1):
                    if side <= cut < markers + side:
                        marks[side, cut] = True
                        low, high = cut if cut < low else low, cut if cut > high else high
        lowest, best, start = np.inf, -np.inf, low
        for cut in range(low, high + 1):
            if marks[0, cut] or marks[1, cut]:
                ratio = -weights[cut] * drift
                for call in calls:
                    ratio += sums[cut, sample[call]] * say[call]
                if marks[1, cut] and ratio - lowest > best:
                    best, extents[group, 0], extents[group, 1] = ratio - lowest, start, cut
                if marks[0, cut] and ratio < lowest:
                    lowest, start = ratio, cut
                marks[0, cut] = marks[1, cut] = False

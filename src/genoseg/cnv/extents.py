"""Where variants begin and end, judged from all their carriers at once."""

from dataclasses import replace

import numpy as np

from genoseg.cnv.noise import Noise
from genoseg.cnv.segments import Segments, group_by_overlap, members
from genoseg.cnv.track import Integers, Track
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
        groups = members(group_by_overlap(calls.start[pending], calls.end[pending]))
        groups = [pending[group] for group in groups if group.size > 1]
        if not groups:
            break
        rows = np.concatenate(groups)
        extents = [_joint_extent(calls[group], track, noise) for group in groups]
        first, last = np.repeat(extents, [group.size for group in groups], axis=0).T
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
    extents = []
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
        for pair in np.flatnonzero(carries.sum(axis=1) >= max(2, track.samples / 100)):
            sample = np.flatnonzero(carries[pair])
            mean, own_sd = inside[pair, sample].astype(np.float64), sd[pair, sample]
            carriers = Segments.sharing(sample, start[pair], end[pair], mean, mean / own_sd)
            extents.append(_joint_extent(carriers, track, noise, margin=bandwidth))
    first, last = np.array(extents, np.int64).reshape(-1, 2).T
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


def _joint_extent(calls: Segments, track: Track, noise: Noise, margin: int = 2) -> tuple[int, int]:
    """The extent with the largest sum of the carriers' log likelihood ratios."""
    calls = calls[np.argsort(-np.abs(calls.z), kind="stable")[:_MOST_CARRIERS]]
    say = (
        calls.mean / noise.level[calls.sample, 1] / np.maximum(np.abs(calls.z) / _STRONGEST, 1) ** 2
    )
    near = np.arange(-margin, margin + 1)
    starts = np.unique(np.clip(calls.start[:, None] + near, 0, track.markers - 1))
    ends = np.unique(np.clip(calls.end[:, None] + near, 1, track.markers))
    cuts = np.append(starts, ends)
    ratio = (
        track.sums[cuts[:, None], calls.sample] @ say - track.weights[cuts] * (say @ calls.mean) / 2
    )
    total = ratio[starts.size :] - ratio[: starts.size, None]
    total[starts[:, None] >= ends] = -np.inf
    first, last = divmod(int(np.argmax(total)), ends.size)
    return int(starts[first]), int(ends[last])

"""The statistic of a segment at every one of many offsets, in one compiled pass."""

import numpy as np

from genoseg.core.jit import bare_kernel
from genoseg.overlap.kernels import Floats, Ints


@bare_kernel
def rotate_segments(
    start: Ints,
    end: Ints,
    need: Ints | None,
    target_start: Ints,
    target_end: Ints,
    segments: Ints,
    phases: Floats,
    grid: int,
    scratch: Ints,
    buckets: Ints,
    out: Ints,
) -> None:
    """Add to ``out[s, k]`` the score of segment s with its spans turned by the k-th offset.

    The M offsets of a segment of length n are ``(k + phase) * n / M``, rounded down to the grid.
    A row of `segments` holds its ends, its range of spans and its range of target spans. With
    None for `need` the score is in bases, and only the branches for that are compiled.

    A pair of spans meets only at lags in one short range. Sorting the target by position modulo
    the step between offsets finds the pairs whose range holds an offset, so the work follows the
    number of overlaps and not the number of pairs. Each pair adds a piecewise linear function of
    the lag, which is recorded by its changes of level and slope and summed up at the end.
    """
    count = out.shape[1]
    lags, level, slope = scratch[0], scratch[1], scratch[2]
    heads, bucket_of, sorted_start, sorted_end, sorted_row = (
        buckets[0],
        buckets[1],
        buckets[2],
        buckets[3],
        buckets[4],
    )
    for s in range(len(segments)):
        low, high = segments[s, 0], segments[s, 1]
        first, last = segments[s, 4], segments[s, 5]
        length, phase = high - low, phases[s]
        density = count / length
        cells_per_step = length / (count * grid)
        # The ceiling of a lag's index, a shade low so that rounding can never skip an offset.
        origin = count - phase + 0.999999
        for k in range(count):
            lags[count + k] = int((k + phase) * cells_per_step) * grid
            lags[k] = lags[count + k] - length
        lags[2 * count] = 2 * length
        for k in range(2 * count + 1):
            level[k] = 0
            slope[k] = 0

        # Target spans go in classes of similar length, or one long span would widen every search.
        shortest = 1
        while shortest > 0:
            members, longest, following = 0, 0, 0
            for j in range(first, last):
                size = target_end[j] - target_start[j]
                if size >= 3 * shortest:
                    following = size if following == 0 else min(following, size)
                elif size >= shortest:
                    members += 1
                    longest = max(longest, size)
            if members > 0:
                width = 1
                while width < members:
                    width *= 2
                mask, resolution = width - 1, density * width
                for b in range(width + 2):
                    heads[b] = 0
                for j in range(first, last):
                    if shortest <= target_end[j] - target_start[j] <= longest:
                        bucket_of[j - first] = (
                            int(np.floor((target_start[j] - low) * resolution)) & mask
                        )
                        heads[bucket_of[j - first] + 2] += 1
                for b in range(width):
                    heads[b + 2] += heads[b + 1]
                for j in range(first, last):
                    if shortest <= target_end[j] - target_start[j] <= longest:
                        at = heads[bucket_of[j - first] + 1]
                        heads[bucket_of[j - first] + 1] += 1
                        # Twice over, so that a search that wraps round is one run.
                        sorted_start[at] = sorted_start[at + members] = target_start[j]
                        sorted_end[at] = sorted_end[at + members] = target_end[j]
                        sorted_row[at] = sorted_row[at + members] = j

                for i in range(segments[s, 2], segments[s, 3]):
                    a0, a1 = start[i], end[i]
                    if need is None:
                        a0, a1 = max(a0, low), min(a1, high)
                    b0 = int(np.floor((a0 - low - longest - grid) * resolution + phase * width))
                    b1 = int(np.floor((a1 - low) * resolution + phase * width)) + 1
                    begin = heads[b0 & mask]
                    stop = begin + members
                    if b1 - b0 < width:
                        stop = heads[b1 & mask] + (members if (b1 & mask) < (b0 & mask) else 0)

                    if need is None:
                        for at in range(begin, stop):
                            b0, b1 = max(sorted_start[at], low), min(sorted_end[at], high)
                            k = int((b0 - a1 + 1) * density + origin)
                            while lags[k] <= b0 - a1:
                                k += 1
                            if lags[k] >= b1 - a0:
                                continue
                            if lags[k + 1] >= b1 - a0:
                                shared = min(a1 + lags[k], b1) - max(a0 + lags[k], b0)
                                level[k] += shared
                                level[k + 1] -= shared
                                continue
                            for corner in range(4):
                                knot = (b1 if corner & 1 else b0) - (a0 if corner & 2 else a1)
                                sign = 1 if corner == 0 or corner == 3 else -1
                                k = max(int(knot * density + origin), 0)
                                while lags[k] < knot:
                                    k += 1
                                slope[k] += sign
                                level[k] -= sign * knot
                        continue

                    middle, wanted = (a0 + a1) >> 1, need[i]
                    for at in range(begin, stop):
                        if sorted_end[at] - sorted_start[at] < wanted:
                            continue
                        b0 = max(sorted_start[at] + wanted - a1, low - middle)
                        b1 = min(sorted_end[at] - wanted - a0 + 1, high - middle)
                        # A region counts once: leave out the lags that the previous span claims.
                        j = sorted_row[at] - 1
                        while j >= first and target_end[j] - target_start[j] < wanted:
                            j -= 1
                        if j >= first:
                            b0 = max(b0, target_end[j] - wanted - a0 + 1)
                        if b0 >= b1:
                            continue
                        k = int(b0 * density + origin)
                        while lags[k] < b0:
                            k += 1
                        level[k] += 1
                        k = int(b1 * density + origin)
                        while lags[k] < b1:
                            k += 1
                        level[k] -= 1
            shortest = following

        height, gradient = 0, 0
        for k in range(2 * count):
            height += level[k]
            gradient += slope[k]
            out[s, k if k < count else k - count] += height + gradient * lags[k]

"""The maximal segments of hits − density × length, by Ruzzo and Tompa's one pass.

No such segment crosses a point at which the running score is lower than ever before. So a long
stretch is walked in legs, side by side: each leg runs on into the next until it meets such a
point, and from there the next one, which knew nothing of what came before it, is right.
"""

import numpy as np

from genoseg.core.intrinsics import trailing_zeros
from genoseg.core.jit import kernel
from genoseg.core.pieces import batches
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work
from genoseg.islands.bits import Bits
from genoseg.islands.kernels import Integers, Words

_LEG = 2**22


def maximal_runs(
    bits: Bits, first: Integers, last: Integers, density: Floats, shortest: int
) -> tuple[Integers, Integers, Integers]:
    """The stretch, start and end of each run of `shortest` or more. Stretches are in order."""
    counts = -((first - last) // _LEG)
    stretch = np.repeat(np.arange(len(first)), counts)
    first, last, density = first[stretch], last[stretch], density[stretch]
    start = first + _LEG * (np.arange(len(stretch)) - (np.cumsum(counts) - counts)[stretch])
    stop = np.minimum(start + _LEG, last)
    legs = np.column_stack([first, last, start, stop, bits.count(first, start)])
    most, reached = bits.count(start, last), np.empty(len(legs), np.int64)

    def walk(at: slice) -> Integers:
        runs = np.empty(((last[at] - start[at]).sum() // shortest, 3), np.int64)
        count = _walk(
            bits.words, legs[at], density[at], shortest, most[at].max(), runs, reached[at]
        )
        return runs[:count] + np.array([at.start, 0, 0])

    found = share_work(walk, batches(stop - start, _LEG))
    leg, starts, ends = np.concatenate([np.empty((0, 3), np.int64), *found]).T
    kept = starts >= np.append(0, np.maximum.accumulate(reached))[leg]
    return stretch[leg[kept]], starts[kept], ends[kept]


@kernel
def _walk(
    words: Words,
    legs: Integers,
    densities: Floats,
    shortest: int,
    most: int,
    runs: Integers,
    reached: Integers,
) -> int:
    """Write the leg, start and end of runs, and where each leg `reached`. Count the runs.

    A row of `legs` holds its stretch's ends, its own, and the stretch's hits before it. `most`
    bounds the hits that a leg can meet.
    """
    # Open runs: start, end, and the nearest earlier one that starts lower; the score at each end.
    open_runs, scores = np.empty((most + 1, 3), np.int64), np.empty((most + 1, 2))
    slot = 0
    for leg in range(len(legs)):
        first, last, position, stop = legs[leg, 0], legs[leg, 1], legs[leg, 2], legs[leg, 3]
        count, hits = 0, legs[leg, 4]
        while True:
            bits = words[position >> 6] >> np.uint64(position & 63)
            if position < last:
                skipped = trailing_zeros(bits) if bits else 64 - (position & 63)
                if skipped:
                    position = min(position + skipped, last)
                    continue
            start = position
            low = hits - densities[leg] * (position - first) if position < last else -np.inf
            hits += 1
            high = hits - densities[leg] * (position + 1 - first)
            while True:
                lower = count - 1
                while lower >= 0 and scores[lower, 0] >= low:
                    lower = open_runs[lower, 2]
                if lower < 0 or scores[lower, 1] >= high:
                    break
                start, low, count = open_runs[lower, 0], scores[lower, 0], lower
            if lower < 0:  # Nothing later can reach back beyond here.
                for run in range(count):
                    if open_runs[run, 1] - open_runs[run, 0] >= shortest:
                        runs[slot, 0] = leg
                        runs[slot, 1], runs[slot, 2] = open_runs[run, 0], open_runs[run, 1]
                        slot += 1
                count = 0
                if start >= stop:
                    reached[leg] = start
                    break
            position += 1
            open_runs[count, 0], open_runs[count, 1], open_runs[count, 2] = start, position, lower
            scores[count, 0], scores[count, 1] = low, high
            count += 1
    return slot

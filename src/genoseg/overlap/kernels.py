"""Compiled loops of the overlap analysis. All positions are on the closed axis, half-open."""

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import bare_kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


@bare_kernel
def index_spans(start: Ints, end: Ints, bits: int, before: Ints, index: Ints) -> None:
    """Fill in `before` and an `index` of zeros for a target of `score_spans`."""
    total = before[0] = 0
    top = len(index) - 1
    for span in range(len(start) - 1):
        total += end[span] - start[span]
        before[span + 1] = total
        index[min(max(((end[span] - 1) >> bits) + 1, 0), top)] += 1
    total = 0
    for at in range(len(index)):
        total += index[at]
        index[at] = total


@bare_kernel
def score_spans(
    start: Ints,
    end: Ints,
    need: Ints,
    target_start: Ints,
    target_end: Ints,
    before: Ints,
    index: Ints,
    bits: int,
    first: Ints,
    last: Ints,
    low: Ints,
    high: Ints,
    lag: Ints,
    out: Ints,
) -> None:
    """Score spans ``first[w]:last[w]``, moved by ``lag[w]``, against a target, into ``out[w]``.

    A span whose `need` is 0 scores its bases that the target covers, after being clipped to
    ``low[w]:high[w]``. Any other scores 1 if one target span covers `need` of its bases.
    The target ends in a sentinel. ``before[j]`` is its mass before span j, and
    ``index[x >> bits]`` is no later than its first span that ends after x.
    """
    top = len(index) - 1
    for window in range(len(out)):
        total = 0
        for i in range(first[window], last[window]):
            left, right = start[i], end[i]
            if need[i] == 0:
                left = max(left, low[window])
                right = max(min(right, high[window]), left)
            left += lag[window]
            right += lag[window]
            j = index[min(max(left, 0) >> bits, top)]
            while target_end[j] <= left:
                j += 1
            if target_start[j] >= right:
                continue
            if need[i] == 0:
                total -= before[j] + max(left - target_start[j], 0)
                j = index[min(max(right, 0) >> bits, top)]
                while target_end[j] <= right:
                    j += 1
                total += before[j] + max(right - target_start[j], 0)
                continue
            while target_start[j] < right:
                if min(right, target_end[j]) - max(left, target_start[j]) >= need[i]:
                    total += 1
                    break
                j += 1
        out[window] = total


@bare_kernel
def split_dyadically(knots: Floats, sums: Floats, minimum: float, nodes: Floats, todo: int) -> int:
    """Split each of the first `todo` rows of `nodes`, and its halves in turn; return the rows used.

    `sums` is the running sum of a step function at its `knots`. A row holds: low, high, the
    running sums at both, the parent row, and then what is found here: the best cut (or -1) and
    the sum of squares that it explains. The best cut is at a knot or at an end of its range.
    """
    row = 0
    while row < todo:
        low, high, base = nodes[row, 0], nodes[row, 1], nodes[row, 2]
        mean = (nodes[row, 3] - base) / (high - low)
        best, cut, cut_sum = 0.0, -1.0, 0.0
        if high - low >= 2 * minimum:
            position, final = low + minimum, high - minimum
            k, upper = 1, len(knots) - 1
            while k < upper:
                half = (k + upper) >> 1
                if knots[half] <= position:
                    k = half + 1
                else:
                    upper = half
            between = True
            while True:
                running = sums[k - 1]
                if between:
                    rate = (sums[k] - running) / (knots[k] - knots[k - 1])
                    running += rate * (position - knots[k - 1])
                excess = running - base - mean * (position - low)
                weight = (position - low) * (high - position)
                if excess * excess > best * weight:
                    best, cut, cut_sum = excess * excess / weight, position, running
                if position >= final:
                    break
                between = knots[k] >= final
                position = min(knots[k], final)
                k += 0 if between else 1
        # An excess at the level of rounding error is a constant stretch.
        if best * (high - low) ** 2 <= (1e-11 * (abs(base) + abs(nodes[row, 3]))) ** 2:
            cut = -1.0
        nodes[row, 5], nodes[row, 6] = cut, best * (high - low)
        if cut >= 0:
            nodes[todo, 0], nodes[todo, 1] = low, cut
            nodes[todo, 2], nodes[todo, 3] = base, cut_sum
            nodes[todo + 1, 0], nodes[todo + 1, 1] = cut, high
            nodes[todo + 1, 2], nodes[todo + 1, 3] = cut_sum, nodes[row, 3]
            nodes[todo, 4] = nodes[todo + 1, 4] = row
            todo += 2
        row += 1
    return todo


@bare_kernel
def place_spans(
    start: Ints, end: Ints, chromosomes: Ints, padding: int, pieces: Ints, out: Ints
) -> int:
    """Write the start, end and row of each span that has a usable base to `out`; count them.

    A row of `chromosomes` holds a range of spans, sorted by start, and the range of `pieces` that
    they may meet. A row of `pieces` holds a usable region and what to add to close the gaps.
    """
    placed = 0
    for chromosome in range(len(chromosomes)):
        first, stop = chromosomes[chromosome, 2], chromosomes[chromosome, 3]
        for row in range(chromosomes[chromosome, 0], chromosomes[chromosome, 1]):
            left, right = start[row] - padding, end[row] + padding
            while first < stop and pieces[first, 1] <= left:
                first += 1
            if first == stop or pieces[first, 0] >= right:
                continue
            last = first
            while last + 1 < stop and pieces[last + 1, 0] < right:
                last += 1
            out[0, placed] = max(left, pieces[first, 0]) + pieces[first, 2]
            out[1, placed] = min(right, pieces[last, 1]) + pieces[last, 2]
            out[2, placed] = row
            placed += 1
    return placed

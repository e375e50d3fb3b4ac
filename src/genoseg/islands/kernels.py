"""The exact best segment of a 0/1 series, by branch and bound.

For a stretch of n positions with S hits, the walk W(t) = n·hits(0, t) − t·S is an exact integer,
and a segment's excess of hits is (W(end) − W(start))/n. A pyramid holds the extremes of the walk
in dyadic ranges. A pair of ranges, one for the start and one for the end, is split only while its
largest excess at its most favourable length could beat the best segment so far.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import bare_kernel, kernel
from genoseg.core.pvalues import Floats

Words: TypeAlias = NDArray[np.uint64]
Integers: TypeAlias = NDArray[np.int64]
_Three: TypeAlias = tuple[float, float, float]
_Chain: TypeAlias = tuple[float, float, float, float]

LEAF = 8  # The pyramid's lowest level has ranges of 2⁸ positions; smaller ones are walked anew.
LEAN = 1.6  # Explained with the default weight.
_STACK = 4 * 64


@kernel
def _chain(mean: float, dispersion: float) -> _Chain:
    """A two-state chain: its chances of staying at 1 and 0, its odds ratio of switching, a cap.

    DNA has longer runs without G or C than such a chain, so near a mean of ½ the rate is capped by
    a parabola: the normal one at ½, and ever steeper where a state is rare.
    """
    if dispersion == 0.0:
        return 0.0, 0.0, 0.0, 0.0
    change = 2.0 / (dispersion + 1.0)
    on, off = mean * change, (1.0 - mean) * change
    cap = 1.0 / (8.0 * (mean * (1.0 - mean)) ** 2 * dispersion)
    return 1.0 - off, 1.0 - on, on * off / ((1.0 - on) * (1.0 - off)), cap


@kernel
def _rate(frequency: float, mean: float, chain: _Chain) -> float:
    """The large-deviation rate of a frequency in a two-state Markov chain, capped."""
    stay_one, stay_zero, odds, cap = chain
    ones = min(max(frequency, 0.0), 1.0)
    zeros = 1.0 - ones
    mixed = odds * ones * zeros
    switches = 2.0 * mixed / (odds + math.sqrt(odds * odds + 4.0 * (1.0 - odds) * mixed))
    rate = 0.0
    if ones > switches:
        rate += ones * math.log((ones - switches) / (ones * stay_one))
    if zeros > switches:
        rate += zeros * math.log((zeros - switches) / (zeros * stay_zero))
    return min(rate, cap * (ones - mean) ** 2)


@kernel
def _bound(
    rise: int, shortest: int, longest: int, n: int, mean: float, chain: _Chain, weight: _Three
) -> float:
    """The highest score of a rise of the walk over a range of lengths; exact for one length.

    A chain of zeros asks for the paper's Gaussian score instead of the deviance.
    """
    exponent, log_power, log_scale = weight
    excess = rise / n
    near, far = float(shortest) * (n - shortest), float(longest) * (n - longest)
    if chain[2] == 0.0:
        spread = min(near, far) / n / n
        half_square = excess * excess / (2.0 * n * mean * (1.0 - mean))
        score = half_square / spread ** (2.0 * exponent)
    else:
        spread = 0.25 if 2 * shortest <= n <= 2 * longest else max(near, far) / n / n
        excess = min(excess, longest * (1.0 - mean), (n - shortest) * mean)
        inside = max(float(shortest), excess / (1.0 - mean))
        outside = max(float(n - longest), excess / mean)
        score = inside * _rate(mean + excess / inside, mean, chain)
        score += outside * _rate(mean - excess / outside, mean, chain)
        if shortest < longest:
            score += 1e-14 * n  # Rounding must not take a bound below a score that it covers.
        if exponent < 0.0:
            rarity = -math.log(4.0 * spread)
            lean = 1.0 + LEAN * (0.5 - mean) * (
                1.0 - 2.0 * (shortest if mean < 0.5 else longest) / n
            )
            return score - rarity - math.log((1.0 + rarity) ** 3 / lean)
        score *= spread ** (1.0 - 2.0 * exponent)
    return score / math.log(log_scale / spread) ** (2.0 * log_power) if log_power else score


@kernel
def hits_before(words: Words, before: Integers, position: int) -> int:
    """The number of ones before a position. LLVM makes one instruction of the sum of bits."""
    bits = words[position >> 6] & ((np.uint64(1) << np.uint64(position & 63)) - np.uint64(1))
    bits -= (bits >> np.uint64(1)) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + ((bits >> np.uint64(2)) & pairs)
    bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return before[position >> 6] + np.int64((bits * np.uint64(0x0101010101010101)) >> np.uint64(56))


@bare_kernel(forceinline=True)
def _walk(
    words: Words, table: Integers, first: int, count: int, value: Any
) -> tuple[Any, Any, Any]:
    """The lowest and highest of `count` values of the walk from bit `first` on, and the next."""
    low = high = value
    while count > 0:
        shift = np.uint64(first & 63)
        bits = words[first >> 6] >> shift
        bits |= (words[(first >> 6) + 1] << np.uint64(1)) << (np.uint64(63) - shift)
        taken = min(count, 64)
        for _ in range(taken >> 3):
            byte = bits & np.uint64(255)
            low, high = min(low, value + table[0, byte]), max(high, value + table[1, byte])
            value += table[2, byte]
            bits >>= np.uint64(8)
        for _ in range(taken & 7):
            low, high = min(low, value), max(high, value)
            value += table[3, bits & np.uint64(1)]
            bits >>= np.uint64(1)
        first, count = first + 64, count - 64
    return low, high, value


@bare_kernel
def tabulate_steps(n: int, hits: int, table: Integers) -> None:
    """The walk's lowest value, highest value and net step within each byte, and each bit's step.

    `table` has shape (4, 256).
    """
    table[3, 0], table[3, 1] = -hits, n - hits
    table[0, 0] = table[1, 0] = table[2, 0] = 0
    for bit in range(8):
        for byte in range(1 << bit):
            value = table[2, byte]
            low, high = min(table[0, byte], value), max(table[1, byte], value)
            for last in range(2):
                longer = byte | (last << bit)
                table[0, longer], table[1, longer] = low, high
                table[2, longer] = value + table[3, last]


@bare_kernel
def walk_leaves(
    words: Words, table: Integers, first: int, last: int, value: Any, leaves: Integers
) -> None:
    """Fill `leaves` with the extremes of a walk that has `value` at bit `first`, up to `last`."""
    for leaf in range(len(leaves)):
        start = first + (leaf << LEAF)
        leaves[leaf, 0], leaves[leaf, 1], value = _walk(
            words, table, start, min(1 << LEAF, last + 1 - start), value
        )


@bare_kernel
def _build(count: int, pyramid: Integers, rows: Integers) -> int:
    """Fill the pyramid above its `count` leaves, and return the level of its top.

    `rows` gets the first row of each level.
    """
    level = LEAF
    rows[level] = 0
    while count > 1:
        below, above = rows[level], rows[level] + count
        for node in range((count + 1) >> 1):
            left, right = below + 2 * node, below + min(2 * node + 1, count - 1)
            pyramid[above + node, 0] = min(pyramid[left, 0], pyramid[right, 0])
            pyramid[above + node, 1] = max(pyramid[left, 1], pyramid[right, 1])
        level, count = level + 1, (count + 1) >> 1
        rows[level] = above
    return level


@kernel
def best_segments(
    words: Words,
    before: Integers,
    tasks: Integers,
    dispersions: Floats,
    weight: _Three,
    leaves: Integers,
    scores: Floats,
    found: Integers,
) -> int:
    """Find the best segment of each stretch, and return the number of pairs of ranges split.

    Parameters
    ----------
    tasks
        Shape (stretches, 5): first and last bit, shortest and longest length, and an anchor.
        Ties go to the shortest segment, then to the first one that starts at or after the
        anchor, going round. An anchor of 0 gives the leftmost.
    dispersions
        Of each stretch's chain, at least 1; or 0 for the paper's Gaussian score. A chain's
        segment ends only where the value changes, unless its length is at a limit. Otherwise a
        weight could gain by padding a cluster, with a flat optimum that is slow to search.
    leaves
        Empty, or what `walk_leaves` gives for the only stretch.
    scores
        On entry the score to exceed, and on return the best.
    found
        Shape (stretches, 2): the start and end within the stretch, or zeros if there is none.
    """
    largest = 0
    for task in range(len(tasks)):
        largest = max(largest, tasks[task, 1] - tasks[task, 0])
    pyramid = np.empty((2 * (largest >> LEAF) + 64, 2), np.int64)
    table, rows = np.empty((4, 256), np.int64), np.empty(64, np.int64)
    stack, bounds = np.empty((_STACK, 6), np.int64), np.empty(_STACK)
    extremes = np.empty((4, 3), np.int64)
    work = 0
    for task in range(len(tasks)):
        first, n = tasks[task, 0], tasks[task, 1] - tasks[task, 0]
        shortest, longest, anchor = tasks[task, 2], tasks[task, 3], tasks[task, 4]
        earlier = hits_before(words, before, first)
        hits = hits_before(words, before, first + n) - earlier
        found[task, 0] = found[task, 1] = 0
        if hits == 0 or hits == n or shortest > longest:
            continue
        tabulate_steps(n, hits, table)
        count = (n >> LEAF) + 1
        if not len(leaves):
            walk_leaves(words, table, first, first + n, np.int64(0), pyramid[:count])
        for leaf in range(len(leaves)):
            pyramid[leaf, 0], pyramid[leaf, 1] = leaves[leaf, 0], leaves[leaf, 1]
        top = _build(count, pyramid, rows)
        best, best_length, best_turn = scores[task], 0, 0
        for falling in range(2):
            stack[falling, 0], stack[falling, 1], bounds[falling] = top, falling, np.inf
            for column in range(2, 6):
                stack[falling, column] = 0
        size = 2
        while size:
            size -= 1
            level, falling = stack[size, 0], stack[size, 1]
            start, end, length, turn = (
                stack[size, 2],
                stack[size, 3],
                stack[size, 4],
                stack[size, 5],
            )
            if bounds[size] < best or (
                bounds[size] == best
                and (length > best_length or (length == best_length and turn >= best_turn))
            ):
                continue
            if level == 0:
                best, best_length, best_turn = bounds[size], length, turn
                found[task, 0], found[task, 1] = start, end
                continue
            work += 1
            level -= 1
            width = 1 << level
            for half in range(4):
                at = (start if half < 2 else end) + (half & 1) * width
                if at > n:
                    continue
                if level >= LEAF:
                    row = rows[level] + (at >> level)
                    low, high = pyramid[row, 0], pyramid[row, 1]
                else:
                    value = n * (hits_before(words, before, first + at) - earlier) - at * hits
                    low, high, _ = _walk(words, table, first + at, min(width, n + 1 - at), value)
                # A fall of the hits is a rise of the misses.
                extremes[half, 0], extremes[half, 1] = (-high, -low) if falling else (low, high)
                extremes[half, 2] = not dispersions[task] or at == 0 or at + width > n
                if not extremes[half, 2]:
                    ones = hits_before(words, before, first + at + width)
                    ones -= hits_before(words, before, first + at - 1)
                    extremes[half, 2] = 0 < ones <= width
            # The Gaussian score is the same both ways, and its ties must be so to the last bit.
            mean = (n - hits if falling and dispersions[task] else hits) / n
            chain = _chain(mean, dispersions[task])
            bottom = size
            for pair in range(4):
                left, right = start + (pair >> 1) * width, end + (pair & 1) * width
                least = max(shortest, right - left - width + 1)
                most = min(longest, min(right + width - 1, n) - left)
                if right > n or least > most:
                    continue
                at_changes = extremes[pair >> 1, 2] and extremes[2 + (pair & 1), 2]
                if not (at_changes or least == shortest or most == longest):
                    continue
                rise = extremes[2 + (pair & 1), 1] - extremes[pair >> 1, 0]
                if rise <= 0:
                    continue
                bound = _bound(rise, least, most, n, mean, chain, weight)
                if bound < best:
                    continue
                turn = max(left - anchor, 0) if left + width > anchor else left + n
                slot = size
                while slot > bottom and bounds[slot - 1] >= bound:  # The most promising on top.
                    bounds[slot] = bounds[slot - 1]
                    for column in range(2, 6):
                        stack[slot, column] = stack[slot - 1, column]
                    slot -= 1
                stack[size, 0], stack[size, 1], bounds[slot] = level, falling, bound
                stack[slot, 2], stack[slot, 3] = left, right
                stack[slot, 4], stack[slot, 5] = least, turn
                size += 1
        scores[task] = best
    return work


@kernel
def deviances(tables: Integers, dispersions: Floats, out: Floats) -> None:
    """z²/2 of given excesses. A row holds a segment's hits and size, then its stretch's."""
    for row in range(len(tables)):
        length, hits, n = tables[row, 1], tables[row, 2], tables[row, 3]
        rise = n * tables[row, 0] - length * hits
        chain = _chain(hits / n, dispersions[row])
        out[row] = (
            _bound(rise, length, length, n, hits / n, chain, (0.5, 0.0, 1.0)) if rise > 0 else 0
        )

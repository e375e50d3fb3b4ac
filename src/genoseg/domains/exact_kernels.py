"""Kernels of the exact method. Rows are sparse and whole: both triangles, in column order."""

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import bare_kernel, kernel
from genoseg.domains.kernels import Floats, Integers

Columns = NDArray[np.int32]
Lifts = NDArray[np.float32]


@kernel
def mirror(
    offsets: Integers,
    columns: Columns,
    values: Floats,
    weights: Floats,
    places: Integers,
    ends: Integers,
    new_columns: Columns,
    new_values: Floats,
) -> None:
    """Spread a weighted upper triangle over whole rows, moving each row's place in `ends` on.

    `places` renumbers the bins, and a weight of 0 drops its pixels. With empty output arrays
    this only counts.
    """
    writing = new_values.size > 0
    for row in range(offsets.size - 1):
        for at in range(offsets[row], offsets[row + 1]):
            both = weights[row] * weights[columns[at]]
            if both == 0 or values[at] == 0:
                continue
            first, second = places[row], places[columns[at]]
            if writing:
                new_columns[ends[first]], new_values[ends[first]] = second, values[at] * both
                new_columns[ends[second]], new_values[ends[second]] = first, values[at] * both
            ends[first] += 1
            ends[second] += first != second


@kernel
def rank_rows(
    offsets: Integers,
    values: Floats,
    order: Columns,
    start: int,
    stop: int,
    lifts: Lifts,
    moments: Floats,
) -> None:
    """Rank rows `start` to `stop`, given the order within each row, with NaN last.

    A rank is twice the mid-rank's distance from the row's mean rank, so it is a whole number; a
    missing pixel has 0. Sets ``moments[row]`` to the rank of the zeros and the sums of the second
    and fourth powers, and `lifts` to each stored pixel's rank minus that of the zeros.
    """
    n_bins = offsets.size - 1
    for row in range(start, stop):
        span = slice(offsets[row], offsets[row + 1])
        line, ascending, lift = values[span], order[span], lifts[span]
        zeros, known, negative = n_bins - line.size, 0, 0
        for at in range(line.size):
            known += line[at] == line[at]
            negative += line[at] < 0
        base = float(negative - (known - negative))
        squares, fourths = zeros * base**2, zeros * base**4
        first = 0
        while first < known:
            end = first + 1
            while end < known and line[ascending[end]] == line[ascending[first]]:
                end += 1
            rank = float(first + end - known + (zeros if first >= negative else -zeros))
            for at in range(first, end):
                lift[ascending[at]] = rank - base
            squares += (end - first) * rank**2
            fourths += (end - first) * rank**4
            first = end
        for at in range(known, line.size):
            lift[ascending[at]] = -base
        moments[row, 0], moments[row, 1], moments[row, 2] = base, squares, fourths


@kernel
def add_lifts(
    offsets: Integers, columns: Columns, lifts: Lifts, rows: Integers, start: int, panel: Floats
) -> None:
    """Add the lifts of `rows` to a dense panel whose first column is `start`."""
    for place in range(rows.size):
        low, high = offsets[rows[place]], offsets[rows[place] + 1]
        end = high
        while low < high:
            middle = (low + high) // 2
            if columns[middle] < start:
                low = middle + 1
            else:
                high = middle
        for at in range(low, end):
            if columns[at] - start >= panel.shape[1]:
                break
            panel[place, columns[at] - start] += lifts[at]


@kernel
def products_to_gains(table: Floats) -> None:
    """Turn products of rank columns into the gains of blocks, in place.

    On entry ``table[k, t]`` is the product of the columns k and k − t. On return it is the gain of
    the block of t + 1 bins that ends with bin k: ‖the sum of its columns‖² / (t + 1).
    """
    for last in range(table.shape[0]):
        row, earlier = table[last], table[max(last - 1, 0)]
        added = row[0]
        for back in range(1, min(last + 1, row.size)):
            added += 2 * row[back]
            row[back] = earlier[back - 1] + added
    for last in range(table.shape[0]):
        row = table[last]
        for back in range(min(last + 1, row.size)):
            row[back] /= back + 1


@bare_kernel(fastmath={"nnan", "nsz"})
def fill_best(
    gains: Floats, shortest: int, first: int, stop: int, low: int, high: int, best: Floats
) -> None:
    """Set ``best[p, k]`` to the largest gain of the first p bins in k blocks (equation 9).

    This fills the tile `first` ≤ p < `stop`, `low` < k ≤ `high`, from those of lower p or k.
    `best` starts far below 0, but for ``best[0, 0] = 0``. The inner loop runs over k, so it needs
    no reduction, and takes four block lengths at a time to spare stores.
    """
    longest = gains.shape[1]
    for end in range(first, stop):
        fewest, most = max((end - 1) // longest, low), min(end // shortest, high)
        if fewest >= most:
            continue
        target, gain, limit = best[end, 1:], gains[end - 1], min(longest, end)
        for a in range(shortest, limit + 1, 4):
            b, c, d = min(a + 1, limit), min(a + 2, limit), min(a + 3, limit)
            from_a, from_b = best[end - a], best[end - b]
            from_c, from_d = best[end - c], best[end - d]
            gain_a, gain_b, gain_c, gain_d = gain[a - 1], gain[b - 1], gain[c - 1], gain[d - 1]
            for k in range(np.uint64(fewest), np.uint64(most)):
                one = max(from_a[k] + gain_a, from_b[k] + gain_b)
                other = max(from_c[k] + gain_c, from_d[k] + gain_d)
                # With the old value outermost, LLVM makes a masked store, which is slow on AMD.
                target[k] = max(max(target[k], one), other)


@bare_kernel
def trace_back(
    gains: Floats, shortest: int, best: Floats, fewest: int, stop: int, cuts: Columns
) -> None:
    """Set ``cuts[L, :L]`` to the best L boundaries, for `fewest` ≤ L < `stop`."""
    for count in range(fewest, stop):
        end, shared = gains.shape[0], False
        for blocks in range(count, 0, -1):
            # Once a path meets the one with a boundary less, the two run together.
            shared = shared or (
                fewest < count and blocks + 1 < count and cuts[count - 1, blocks] == end
            )
            if shared:
                cuts[count, blocks - 1] = cuts[count - 1, blocks - 1]
                continue
            top, start = -np.inf, 0
            for length in range(shortest, min(gains.shape[1], end) + 1):
                value = best[end - length, blocks] + gains[end - 1, length - 1]
                if value >= top:
                    top, start = value, end - length
            cuts[count, blocks - 1] = end = start


@kernel
def sum_blocks(
    offsets: Integers,
    columns: Columns,
    values: Floats,
    lifts: Lifts,
    blocks: Integers,
    sizes: Floats,
    totals: Floats,
    splits: Floats,
) -> None:
    """Sum the matrix, and the ranks' evidence, over given blocks. `blocks` has each bin's block.

    Adds to `totals`, of shape (2, blocks, blocks), the values and the missing pixels; to
    ``splits[0, k]`` the gain of the boundary after block k, were its two blocks one; and to
    ``splits[1, k]`` block k's share of the whole statistic.
    """
    n_bins = offsets.size - 1
    means = np.zeros(sizes.size)
    for row in range(n_bins):
        means[:] = 0
        whole = 0.0
        for at in range(offsets[row], offsets[row + 1]):
            block, value = blocks[columns[at]], values[at]
            means[block] += lifts[at]
            whole += lifts[at]
            if value == value:
                totals[0, blocks[row], block] += value
            else:
                totals[1, blocks[row], block] += 1
        for k in range(sizes.size):
            means[k] = means[k] / sizes[k] - whole / n_bins
            splits[1, k] += sizes[k] * means[k] ** 2
        for k in range(sizes.size - 1):
            splits[0, k] += (means[k] - means[k + 1]) ** 2 / (1 / sizes[k] + 1 / sizes[k + 1])

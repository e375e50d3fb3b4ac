"""The pixels of one chromosome, from a cooler's table of them."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intervals import Ints
from genoseg.core.jit import bare_kernel
from genoseg.core.pixels import Pixels, upper_from_triplets, without_infinities
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work
from genoseg.io.contacts.chunks import Columns

_PIXELS_AT_ONCE = 2**18


def read_pixels(table: Columns, first: int, n_bins: int, reach: int) -> Pixels:
    """The pixels among `n_bins` bins from the `first`, up to `reach` from the diagonal."""
    offsets = table["indexes/bin1_offset"].read(first, first + n_bins + 1)
    offsets = offsets.astype(np.int64)
    partners, counts = table["pixels/bin2_id"], table["pixels/count"]
    if offsets.size != n_bins + 1 or np.any(np.diff(offsets, prepend=0, append=partners.size) < 0):
        raise ValueError("the index does not match the pixels")
    kept = np.zeros(n_bins + 1, np.int64)

    def read(span: tuple[int, int]) -> tuple[NDArray[np.int32], Floats, bool]:
        low, high = offsets[span[0]], offsets[span[1]]
        columns = np.require(partners.read(low, high), np.int32, ["C", "W"])
        values = counts.read(low, high).astype(np.float64)
        if not columns.size == values.size == high - low:
            raise ValueError("the columns of the pixels differ in length")
        count, in_order = _keep_near(offsets, *span, first, reach, columns, values, kept)
        return columns[:count], values[:count], in_order

    marks = np.searchsorted(offsets, np.arange(offsets[0], offsets[-1], _PIXELS_AT_ONCE))
    cuts = sorted({0, *marks.tolist(), n_bins})
    *parts, in_order = zip(*share_work(read, pairwise(cuts)), strict=True)
    columns, values = map(np.concatenate, parts)
    if all(in_order):
        return Pixels(np.cumsum(kept), columns, without_infinities(values))
    rows = np.repeat(np.arange(n_bins, dtype=np.int32), kept[1:])
    return upper_from_triplets(rows, columns, values, n_bins)


@bare_kernel
def _keep_near(
    offsets: Ints,
    start: int,
    stop: int,
    first: int,
    reach: int,
    columns: NDArray[np.int32],
    values: Floats,
    kept: Ints,
) -> tuple[int, bool]:
    """Move the wanted pixels of some rows to the front, and count each row's in the next `kept`.

    Return their number, and whether they are distinct pixels of the upper triangle, in order.
    """
    count, in_order, origin = 0, True, offsets[start]
    for row in range(start, stop):
        before, last = count, row - 1
        for at in range(np.uint64(offsets[row] - origin), np.uint64(offsets[row + 1] - origin)):
            column = columns[at] - first
            if 0 <= column < len(offsets) - 1 and -reach <= column - row <= reach:
                columns[np.uint64(count)], values[np.uint64(count)] = column, values[at]
                count, in_order, last = count + 1, in_order & (column > last), column
        kept[row + 1] = count - before
    return count, in_order

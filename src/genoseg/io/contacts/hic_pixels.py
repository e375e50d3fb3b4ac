"""The pixels of one chromosome, from the packed blocks of a .hic file."""

import struct
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intervals import Ints
from genoseg.core.intrinsics import load_word
from genoseg.core.jit import bare_kernel
from genoseg.core.pixels import Pixels, upper_from_triplets, without_infinities
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work
from genoseg.io import limits
from genoseg.io.contacts.deflate import zlib

Bins: TypeAlias = NDArray[np.int32]

_PLAIN_RECORD = np.dtype([("row", "<i4"), ("column", "<i4"), ("value", "<f4")])
_SPARSE, _DENSE = 1, 2
_EMPTY_CELL = -32768


class _Triplets(NamedTuple):
    rows: Bins
    columns: Bins
    values: NDArray[np.float32]


def read_pixels(blocks: list[bytes], version: int, n_bins: int, reach: int) -> Pixels:
    """The pixels among `n_bins` bins, up to `reach` from the diagonal."""

    def unpack(packed: bytes) -> _Triplets:
        unpacker = zlib.decompressobj()
        block = unpacker.decompress(packed, limits.most_unpacked(len(packed)))
        if not unpacker.eof:
            raise ValueError("a block does not end")
        found = _decode(block, version)
        if (count := _keep_near(*found, n_bins, reach)) < 0:
            raise ValueError("a pixel lies before its chromosome")
        return _Triplets(found.rows[:count], found.columns[:count], found.values[:count])

    parts, offsets = share_work(unpack, blocks), np.zeros(n_bins + 1, np.int64)
    for part in parts:
        _count_rows(part.rows, offsets)
    offsets = np.cumsum(offsets)
    columns, values = np.empty(offsets[-1], np.int32), np.empty(offsets[-1])
    # In the order of their numbers, blocks give each row's pixels from left to right.
    filled = offsets.copy()
    in_order = [_place(*part, offsets, filled, columns, values) for part in parts]
    pixels = Pixels(offsets, columns, without_infinities(values))
    if all(in_order):
        return pixels
    return upper_from_triplets(pixels.rows(), pixels.columns, pixels.values, n_bins)


def _decode(block: bytes, version: int) -> _Triplets:
    """The format's x is our row, and its y our column."""
    if version < 7:
        records = np.frombuffer(block, _PLAIN_RECORD, struct.unpack_from("<I", block)[0], 4)
        return _Triplets(records["row"].copy(), records["column"].copy(), records["value"].copy())
    heading = struct.Struct("<4xii???B" if version > 8 else "<4xii?B")
    x, y, *wide, layout = heading.unpack_from(block)
    value_size, x_size, y_size = (4 if is_wide else 2 for is_wide in (*wide, False, False)[:3])
    if layout == _SPARSE:
        found = np.empty((3, len(block) // (x_size + value_size)), np.int32)
        data = np.frombuffer(block, np.uint8)
        count = _read_lists(data, heading.size, value_size, x_size, y_size, found)
        if count < 0:
            raise ValueError("a block is cut short")
        rows, columns, bits = found[:, :count]
        values = bits.view(np.float32) if wide[0] else bits.astype(np.float32)
    elif layout == _DENSE:
        count, width = struct.unpack_from("<Ih", block, heading.size)
        cells = np.frombuffer(block, "<f4" if wide[0] else "<i2", count, heading.size + 6)
        places = np.flatnonzero(~np.isnan(cells) if wide[0] else cells != _EMPTY_CELL)
        if places.size and width < 1:
            raise ValueError("a block has no width")
        columns, rows = np.divmod(places.astype(np.int32), width)
        values = cells[places].astype(np.float32)
    else:
        raise ValueError("a block is of no known kind")
    rows += x
    columns += y
    return _Triplets(rows, columns, values)


@bare_kernel
def _read_lists(
    block: NDArray[np.uint8], at: int, value_size: int, x_size: int, y_size: int, out: Bins
) -> int:
    """Write the x, the y and the value's bits of each pixel. Count them, or give −1 if cut short.

    The block has a number of lists. Each has its y, its length, and that many pairs of x and value.
    """
    if at + y_size > len(block):
        return -1
    count, lists = 0, _signed(block, at, y_size)
    at += y_size
    for _ in range(lists):
        if at + y_size + x_size > len(block):
            return -1
        y, length = _signed(block, at, y_size), _signed(block, at + y_size, x_size)
        at += y_size + x_size
        if length < 0 or at + length * (x_size + value_size) > len(block):
            return -1
        for _ in range(length):
            out[0, count], out[1, count] = _signed(block, at, x_size), y
            out[2, count] = _signed(block, at + x_size, value_size)
            at, count = at + x_size + value_size, count + 1
    return count if lists >= 0 else -1


@bare_kernel(forceinline=True)
def _signed(block: NDArray[np.uint8], at: int, size: int) -> np.int64:
    spare = 64 - 8 * size
    return np.int64(load_word(block, at)) << spare >> spare


@bare_kernel
def _keep_near(
    rows: Bins, columns: Bins, values: NDArray[np.float32], n_bins: int, reach: int
) -> int:
    """Move the wanted pixels to the front, and count them; −1 if one has a negative bin.

    Juicer puts a chromosome's last base in a bin of its own if the resolution divides the length.
    That bin is left out.
    """
    count = 0
    for at in range(len(rows)):
        row, column, value = rows[at], columns[at], values[at]
        if row < 0 or column < 0:
            return -1
        if row < n_bins and column < n_bins and -reach <= column - row <= reach and value != 0:
            rows[count], columns[count], values[count] = row, column, value
            count += 1
    return count


@bare_kernel
def _count_rows(rows: Bins, counts: Ints) -> None:
    for at in range(len(rows)):
        counts[rows[at] + 1] += 1


@bare_kernel
def _place(
    rows: Bins,
    columns: Bins,
    values: NDArray[np.float32],
    offsets: Ints,
    filled: Ints,
    all_columns: Bins,
    all_values: Floats,
) -> bool:
    """Append pixels to their rows, and say whether these stay in order in the upper triangle."""
    in_order = True
    for at in range(len(rows)):
        row, column = rows[at], columns[at]
        slot = filled[row]
        in_order &= column > (all_columns[slot - 1] if slot > offsets[row] else row - 1)
        all_columns[slot], all_values[slot], filled[row] = column, values[at], slot + 1
    return in_order

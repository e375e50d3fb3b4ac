"""Words from the bytes of cells."""

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intrinsics import (
    WINDOW,
    bytes_equal,
    copy_window,
    load_word,
    low_bits,
    trailing_zeros,
)
from genoseg.core.jit import bare_kernel
from genoseg.io.plain.borders import QUOTE, Borders, Bytes, is_missing, span, trimmed

SLOT_BITS = 12
_U = np.uint64
_SHORT, _LONG = _U(2**56), _U(2**63)
_SPREAD = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio.


@bare_kernel
def number_words(
    text: Bytes,
    borders: Borders,
    column: int,
    slots: NDArray[np.uint64],
    firsts: NDArray[np.int64],
    codes: NDArray[np.uint32],
) -> int:
    """Number the distinct cells of a column, and return how many, or −1 if `firsts` is too short.

    `codes` gets each row's number, and `firsts` each number's first row. `slots`, zeros of shape
    (2^SLOT_BITS, 2), becomes a hash table of keys and numbers. It has more rows than `firsts`.
    """
    count = 0
    for row in range(borders.shape[0]):
        start, end = span(borders, row, column)
        size = end - start
        # No cell holds a NUL, so up to seven bytes are their own key.
        key = load_word(text, start) & low_bits(8 * size) | _SHORT
        if size > 7:
            for at in range(7, size, 8):
                key = key * _SPREAD + (load_word(text, start + at) & low_bits(8 * (size - at)))
            key |= _LONG
        slot = (key * _SPREAD) >> _U(64 - SLOT_BITS)
        while slots[slot, 0] != key or (
            size > 7 and not _same(text, borders, column, row, firsts[slots[slot, 1]])
        ):
            if slots[slot, 0]:
                slot = (slot + _U(1)) & low_bits(SLOT_BITS)
            elif count == firsts.size:
                return -1
            else:
                slots[slot, 0], slots[slot, 1], firsts[count] = key, count, row
                count += 1
        codes[row] = slots[slot, 1]
    return count


@bare_kernel(forceinline=True)
def _same(text: Bytes, borders: Borders, column: int, row: int, other: int) -> bool:
    start, end = span(borders, row, column)
    other_start, other_end = span(borders, other, column)
    size = end - start
    if size != other_end - other_start:
        return False
    differ = np.uint64(0)
    for at in range(0, size, 8):
        words = load_word(text, start + at) ^ load_word(text, other_start + at)
        differ |= words & low_bits(8 * (size - at))
    return bool(differ == 0)


@bare_kernel
def join_words(
    text: Bytes, borders: Borders, column: int, out: Bytes, offsets: NDArray[np.int64]
) -> None:
    """Copy a column's trimmed cells end to end, and note where each ends from ``offsets[1]`` on.

    A missing cell is left empty. `out` has room for the cells, and `WINDOW` bytes more.
    """
    size = 0
    for row in range(borders.shape[0]):
        start, end = span(borders, row, column)
        if text[start] <= QUOTE or text[end - 1] <= QUOTE:
            start, end = trimmed(text, start, end)
        if not is_missing(text, start, end):
            size = append(out, size, text, start, end)
        offsets[row + 1] = size


@bare_kernel(forceinline=True)
def append(out: Bytes, size: int, text: Bytes, start: int, end: int) -> int:
    """Copy ``text[start:end]`` to ``out[size:]``, and perhaps more. Return the new size."""
    if end - start <= WINDOW <= text.size - start:
        copy_window(out, size, text, start)
    else:
        for offset in range(end - start):
            out[np.uint64(size + offset)] = text[np.uint64(start + offset)]
    return size + end - start


@bare_kernel
def holds(text: Bytes, word: np.uint64, size: int) -> bool:
    """Tell whether the `size` bytes of `word` stand anywhere in `text`."""
    last = word >> np.uint64(8 * size - 8)
    for at in range(0, text.size - size + 1, WINDOW):
        places = bytes_equal(text, at, word) & bytes_equal(text, at + size - 1, last)
        while places:
            if load_word(text, at + trailing_zeros(places)) & low_bits(8 * size) == word:
                return True
            places &= places - np.uint64(1)
    return False

"""Find an attribute in the last column of GFF or GTF rows."""

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intrinsics import WINDOW, bytes_equal, load_word, low_bits, trailing_zeros
from genoseg.core.jit import bare_kernel
from genoseg.io.plain.borders import QUOTE, SPACE, Borders, Bytes, next_byte, span, trimmed
from genoseg.io.plain.words import append

_SEMICOLON, _EQUALS = b";="


@bare_kernel
def join_attributes(
    text: Bytes,
    borders: Borders,
    column: int,
    keys: Bytes,
    sizes: NDArray[np.int64],
    out: Bytes,
    offsets: NDArray[np.int64],
) -> bool:
    """As `join_words`, for the value of the first of `keys` that each cell has.

    `keys` has a row for each, filled up with 0, and `sizes` their lengths, of 9 at most. Return
    False at a cell that is not ASCII at both ends, since a blank of another kind may stand there.
    """
    size = 0
    for row in range(borders.shape[0]):
        start, end = span(borders, row, column)
        if text[start] <= QUOTE or text[end - 1] <= SPACE:
            start, end = trimmed(text, start, end)
        if max(text[start], text[end - 1]) > 127:
            return False
        for key in range(sizes.size):
            first = _value(text, start, end, keys, key, sizes[key])
            if first >= 0:
                last = next_byte(text, first, next_byte(text, first, end, _SEMICOLON), QUOTE)
                size = append(out, size, text, first, last)
                break
        offsets[row + 1] = size
    return True


@bare_kernel(forceinline=True)
def _value(text: Bytes, start: int, end: int, keys: Bytes, key: int, size: int) -> int:
    """Where the first value of a key begins in a cell, or −1."""
    window = start - WINDOW
    while (window := window + WINDOW) < end - size - 1:
        places = bytes_equal(text, window, keys[key, 0]) & low_bits(end - size - 1 - window)
        places &= bytes_equal(text, window + size - 1, keys[key, size - 1])
        if not places:
            continue
        places &= bytes_equal(text, window + size, SPACE) | bytes_equal(
            text, window + size, _EQUALS
        )
        while places:
            at = before = window + trailing_zeros(places)
            places &= places - np.uint64(1)
            same = (load_word(text, at) ^ load_word(keys[key], 0)) & low_bits(8 * size) == 0
            while before > start and text[before - 1] == SPACE:
                before -= 1
            first = at + size + 1 + (text[at + size + 1] == QUOTE)
            opens = before == start or text[before - 1] == _SEMICOLON
            if same and opens and first < end and text[first] not in (QUOTE, _SEMICOLON):
                return first
    return -1

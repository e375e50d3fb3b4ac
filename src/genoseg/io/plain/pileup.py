"""Count the bases in the rows of a pileup."""

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intrinsics import (
    WINDOW,
    bytes_below,
    bytes_equal,
    count_ones,
    low_bits,
    trailing_zeros,
)
from genoseg.core.jit import bare_kernel

_TAB, _NEWLINE, _HASH, _CARET, _DOLLAR, _PLUS, _MINUS, _OPEN, _CLOSE, _ZERO = b"\t\n#^$+-[]0"
_FORWARD, _REVERSE = b".,"
_QUALITY_OFFSET = 33
FIXED_CELLS = 3

# What a byte means among the bases: 0 to 3 are A, C, G and T.
_UNCOUNTED, _REFERENCE, _NO_BASE = 4, 5, 6
_MEANING = np.full(256, _NO_BASE, dtype=np.uint8)
_MEANING[list(b"NRYSWKMBDHVnryswkmbdhv*#<>")] = _UNCOUNTED
_MEANING[list(b"ACGTacgt")] = [0, 1, 2, 3] * 2
_MEANING[list(b".,=")] = _REFERENCE
_BAD_WIDTH, _BAD_NUMBER, _BAD_DEPTH = range(3)


@bare_kernel
def count_bases(
    text: NDArray[np.uint8],
    opens: NDArray[np.int64],
    min_quality: int,
    places: NDArray[np.int64],
    counts: NDArray[np.int32],
) -> tuple[int, int, int]:
    """Fill a column of `places` and `counts` per row, and return rows, lines and a problem or −1.

    `places` gets where the chromosome's name starts (−1 if it is the previous row's) and ends,
    the position and the reference letter. `opens` is room for where a row's cells begin, and
    one more: cell i is ``text[opens[i] : opens[i + 1] - 1]``. `text` ends with a line end.
    """
    cells, lowest = opens.size - 1, min_quality + _QUALITY_OFFSET
    width = (cells - FIXED_CELLS) // 2
    row = line = at = last_start = 0
    last_size = -1
    while at < text.size:
        opens[0], found = at, 0
        while True:
            newlines = bytes_equal(text, at, _NEWLINE)
            ends = (bytes_equal(text, at, _TAB) | newlines) & (newlines ^ (newlines - np.uint64(1)))
            while ends:
                found += 1
                if found <= cells:
                    opens[found] = at + trailing_zeros(ends) + 1
                ends &= ends - np.uint64(1)
            if newlines:
                at += trailing_zeros(newlines) + 1
                break
            at += WINDOW
        filled = at - opens[0] > found
        overflows = found > cells and at - opens[cells] > found - cells
        line += 1
        if not filled or text[opens[0]] == _HASH:
            continue
        if found < cells or overflows or opens[3] - opens[2] != 2:
            return row, line - 1, _BAD_WIDTH
        position = _whole_number(text, opens[1], opens[2] - 1)
        if position < 1:
            return row, line - 1, _BAD_NUMBER
        start, size = opens[0], opens[1] - 1 - opens[0]
        same = size == last_size
        for offset in range(size if same else 0):
            same &= text[start + offset] == text[last_start + offset]
        last_start, last_size = start, size
        places[0, row], places[1, row] = -1 if same else start, start + size
        places[2, row], places[3, row] = position, text[opens[2]]
        reference = min(_MEANING[text[opens[2]]], _UNCOUNTED)
        for sample in range(2):
            cell = FIXED_CELLS + sample * width
            depth = _whole_number(text, opens[cell], opens[cell + 1] - 1)
            if depth < 0:
                return row, line - 1, _BAD_NUMBER
            if depth == 0:
                continue
            base, end, quality = opens[cell + 1], opens[cell + 2] - 1, opens[cell + 2]
            last_quality = opens[cell + 3] - 1
            if last_quality - quality != depth:
                return row, line - 1, _BAD_DEPTH
            while base < end:
                byte = text[base]
                if byte in (_FORWARD, _REVERSE):  # Most reads match: take a run at once.
                    matches = bytes_equal(text, base, _FORWARD) | bytes_equal(text, base, _REVERSE)
                    run = trailing_zeros(~matches)
                    if quality + run > last_quality:
                        return row, line - 1, _BAD_DEPTH
                    if reference < _UNCOUNTED:
                        good = ~bytes_below(text, quality, lowest) & low_bits(run)
                        counts[4 * sample + reference, row] += count_ones(good)
                    base, quality = base + run, quality + run
                    continue
                code = _MEANING[byte]
                base += 1
                if code != _NO_BASE:
                    code = reference if code == _REFERENCE else code
                    if quality == last_quality:
                        return row, line - 1, _BAD_DEPTH
                    if code < _UNCOUNTED and text[quality] >= lowest:
                        counts[4 * sample + code, row] += 1
                    quality += 1
                elif byte == _CARET:  # The next byte is a mapping quality, and may be any letter.
                    base += 1
                elif byte in (_PLUS, _MINUS):
                    digits = base
                    while 0 <= text[base] - np.int64(_ZERO) <= 9:
                        base += 1
                    base = _after_indel(text, base, end, _whole_number(text, digits, base))
                elif byte == _OPEN:  # A base modification.
                    while base < end and text[base - 1] != _CLOSE:
                        base += 1
                elif byte != _DOLLAR:
                    return row, line - 1, _BAD_DEPTH
            if quality != last_quality or base != end:
                return row, line - 1, _BAD_DEPTH
        row += 1
    return row, line, -1


@bare_kernel
def _after_indel(text: NDArray[np.uint8], at: int, end: int, length: int) -> int:
    """Return the place after the bases of an indel, or one past `end` if they are not all there."""
    if length < 0:
        return end + 1
    left = length
    while left and at < end:
        left -= 1
        at += 1
        if text[at] == _OPEN:
            while at < end and text[at - 1] != _CLOSE:
                at += 1
    return end + 1 if left else at


@bare_kernel
def _whole_number(text: NDArray[np.uint8], start: int, end: int) -> int:
    """Return the number that the bytes spell, or −1."""
    if not 0 < end - start <= 15:
        return -1
    number = 0
    for at in range(start, end):
        digit = int(np.int64(text[at])) - _ZERO
        if not 0 <= digit <= 9:
            return -1
        number = 10 * number + digit
    return number

"""Check and unwrap the lines of a sequence."""

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intrinsics import (
    WINDOW,
    bytes_equal,
    copy_window,
    count_ones,
    low_bits,
    trailing_zeros,
)
from genoseg.core.jit import bare_kernel
from genoseg.io.plain.borders import NEWLINE, RETURN, Bytes

_COMMON = tuple(b"ACGTNacgtn")


@bare_kernel
def count_line_ends(text: Bytes, allowed: NDArray[np.bool_]) -> int:
    """Return the line ends in `text`, or −1 if it has another byte that is not `allowed`."""
    count = 0
    for at in range(0, text.size, WINDOW):
        known = bytes_equal(text, at, NEWLINE)
        count += count_ones(known)
        for letter in _COMMON:
            known |= bytes_equal(text, at, letter if allowed[letter] else NEWLINE)
        others = ~known & low_bits(text.size - at)
        while others:
            if not allowed[text[at + trailing_zeros(others)]]:
                return -1
            others &= others - np.uint64(1)
    return count


@bare_kernel
def unwrap(text: Bytes, out: Bytes) -> int:
    """Copy all but the line ends, and return how many bytes, or −1 if `out` is too short."""
    at = size = 0
    while at < text.size:
        ends = bytes_equal(text, at, NEWLINE) | bytes_equal(text, at, RETURN)
        run = min(trailing_zeros(ends), text.size - at)
        if size + run > out.size:
            return -1
        if at + WINDOW <= text.size and size + WINDOW <= out.size:
            copy_window(out, size, text, at)
        else:
            for offset in range(run):
                out[size + offset] = text[at + offset]
        at, size = at + run + (run < WINDOW), size + run
    return size

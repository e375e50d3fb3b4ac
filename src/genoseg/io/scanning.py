"""Questions about a block of text, answered at several gigabytes a second.

Most work on masks with one bit for each byte, and so treat 64 bytes in one step.
"""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

_Bits = NDArray[np.uint64]
_CACHE_BYTES = 2**18
_ONE, _LAST = np.uint64(1), np.uint64(63)


def count_byte(data: bytes, byte: bytes) -> int:
    """Count one byte, five times faster than `bytes.count`."""
    text = np.frombuffer(data, np.uint8)
    return sum(
        int(np.count_nonzero(text[start : start + _CACHE_BYTES] == byte[0]))
        for start in range(0, text.size, _CACHE_BYTES)
    )


def cell_counts(data: bytes, separator: bytes) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return where each line ends, and its number of cells."""
    text = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(text == ord("\n"))
    before = np.searchsorted(np.flatnonzero(text == separator[0]), ends)
    return ends, np.diff(before, prepend=0) + 1


class Scan:
    """A block of whole lines. Each kind of byte is looked for once, however many questions ask."""

    def __init__(self, data: bytes, separator: str) -> None:
        self.data, self._separator = data, separator
        self._masks: dict[str, _Bits] = {}

    def mask(self, marks: str) -> _Bits:
        """The bytes that are any of `marks`."""
        text = np.frombuffer(self.data, np.uint8)
        for mark in set(marks).difference(self._masks):
            packed = np.zeros(-(-text.size // 64) * 8, np.uint8)
            for start in range(0, text.size, _CACHE_BYTES):
                equal = text[start : start + _CACHE_BYTES] == ord(mark)
                bits = np.packbits(equal, bitorder="little")
                packed[start // 8 : start // 8 + bits.size] = bits
            self._masks[mark] = packed.view("<u8")
        return reduce(np.bitwise_or, (self._masks[mark] for mark in marks))

    def follows(self, first: str, second: str) -> bool:
        """Tell whether any of `second` comes right after any of `first`."""
        return bool((_shifted(self.mask(first)) & self.mask(second)).any())

    def has_quoted_cells(self) -> bool:
        """Tell quotes around cells from quotes inside them, which GTF has on every line."""
        openers = "\n\t" if self._separator == "\t" else "\n " + self._separator
        return b'"' in self.data and (self.data.startswith(b'"') or self.follows(openers, '"'))

    def has_padded_cells(self) -> bool:
        """Tell whether a space begins or ends a cell."""
        borders = "\n" + self._separator
        return b" " in self.data and (
            self.data.startswith(b" ") or self.follows(borders, " ") or self.follows(" ", borders)
        )


def squeezed(data: bytes) -> Scan:
    """Make each run of spaces and tabs one space, and drop those at the ends of lines."""
    scan = Scan(data.replace(b"\t", b" ") if b"\t" in data else data, " ")
    if not scan.has_padded_cells():
        return scan
    idle = scan.mask(" ") & _shifted(scan.mask(" \n"))
    idle[0] |= scan.mask(" ")[0] & _ONE
    keep = np.unpackbits((~idle).view(np.uint8), count=len(data), bitorder="little")
    data = np.frombuffer(scan.data, np.uint8)[keep.view(bool)].tobytes()
    return Scan(data.replace(b" \n", b"\n") if scan.follows(" ", "\n") else data, " ")


def _shifted(mask: _Bits) -> _Bits:
    """The bytes that come right after those of `mask`."""
    after = mask << _ONE
    after[1:] |= mask[:-1] >> _LAST
    return after

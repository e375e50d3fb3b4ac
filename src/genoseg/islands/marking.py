"""Kernels that look at letters: where patterns start, and how often a letter occurs."""

import numpy as np

from genoseg.core.intrinsics import bytes_equal
from genoseg.core.jit import kernel
from genoseg.core.sequences import Letters
from genoseg.islands.kernels import Integers, Words

_CACHED_WORDS = 256


@kernel
def mark_patterns(
    text: Letters,
    case: int,
    members: Integers,
    patterns: Integers,
    first: int,
    stop: int,
    out: Words,
) -> None:
    """Set the bits, in words `first` to `stop` of a row of `out`, at which a pattern starts.

    Letters are compared after an AND with `case`. A row of `members` holds the number of a set
    and one of its letters, in order of set. A row of `patterns` holds its row of `out`, and then a
    set for each place.
    """
    width = patterns.shape[1] - 1
    room = _CACHED_WORDS + width // 64 + 1
    folded, starts = np.empty(64 * room, np.uint8), np.empty(room, np.uint64)
    planes = np.empty((members[-1, 0] + 1, room), np.uint64)
    for word in range(first, stop, _CACHED_WORDS):
        count, own = min(_CACHED_WORDS, stop - word), text[64 * word : 64 * (word + room)]
        for at in range(len(own)):
            folded[at] = own[at] & case
        for at in range(len(own), len(folded)):
            folded[at] = 0
        for member in range(len(members)):
            plane, letter = planes[members[member, 0]], members[member, 1] & case
            joins = member > 0 and members[member - 1, 0] == members[member, 0]
            for at in range(room):
                plane[at] = bytes_equal(folded, 64 * at, letter) | (
                    plane[at] if joins else np.uint64(0)
                )
        for pattern in range(len(patterns)):
            for at in range(count):
                starts[at] = ~np.uint64(0)
            for place in range(width):
                plane, shift = planes[patterns[pattern, 1 + place], place >> 6 :], place & 63
                for at in range(count):
                    high = plane[at + 1] << np.uint64(1) << np.uint64(63 - shift)
                    starts[at] &= plane[at] >> np.uint64(shift) | high
            found = out[patterns[pattern, 0], word:]
            for at in range(count):
                found[at] |= starts[at]


@kernel
def count_letter(text: Letters, case: int, letter: int, ranges: Integers, out: Integers) -> None:
    """Add how often `letter` stands in each of `ranges`, after an AND with `case`."""
    for row in range(len(ranges)):
        own, count = text[ranges[row, 0] : ranges[row, 1]], np.int32(0)
        for at in range(len(own)):
            count = np.int32(count + (np.uint8(own[at] & case) == np.uint8(letter)))
        out[row] += count

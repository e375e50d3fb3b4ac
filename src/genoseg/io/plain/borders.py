"""Find where the cells of a block begin and end.

Cell c of row r is ``text[borders[r, c] : borders[r, c + 1] - 1]``, with any blanks and quotes.
"""

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intrinsics import (
    WINDOW,
    bytes_below,
    bytes_equal,
    count_ones,
    load_word,
    low_bits,
    trailing_zeros,
)
from genoseg.core.jit import bare_kernel
from genoseg.io.cells import MISSING

Bytes = NDArray[np.uint8]
Borders = NDArray[np.uint32]

TAB, NEWLINE, RETURN, SPACE, QUOTE, _HASH = b'\t\n\r "#'
_U = np.uint64  # An unsigned index is not checked for counting from the end.
_ONE, _LAST = _U(1), _U(WINDOW - 1)


def word_of(cell: str) -> np.uint64:
    """What `load_word` makes of up to eight bytes."""
    return np.uint64(int.from_bytes(cell.encode(), "little"))


_TRACK, _BROWSER, _FENCE = map(word_of, ("track", "browser", "```"))
_MISSING = np.array(sorted(map(word_of, MISSING)))
_LONGEST_MISSING = max(map(len, MISSING))
_OPENS_MISSING = np.isin(np.arange(256), _MISSING & np.uint64(255))


@bare_kernel
def count_lines(text: Bytes) -> int:
    """Return the line ends in `text`, or −1 if it has a NUL, a CR or a byte that is not ASCII."""
    count, odd = 0, _U(0)
    for at in range(0, text.size, WINDOW):
        count += count_ones(bytes_equal(text, at, NEWLINE))
        wide = ~bytes_below(text, at, 128) & low_bits(text.size - at)
        odd |= wide | bytes_equal(text, at, 0) | bytes_equal(text, at, RETURN)
    return -1 if odd else count


@bare_kernel
def find_borders(
    text: Bytes, separator: int, ragged: bool, borders: Borders, lines: NDArray[np.uint32]
) -> int:
    """Fill `borders`, and `lines` with each row's line from 0. Return the rows, or −1.

    Empty lines and those that open with ``##`` or ``# `` are passed over. A control character,
    too few cells, or too many unless `ragged`, gives −1. A space as `separator` stands for any
    run of blanks. `text` ends with a line end.
    """
    width = borders.shape[1] - 1
    start = row = line = cells = 0
    after_blank = _ONE
    for at in range(0, text.size, WINDOW):
        newlines = bytes_equal(text, at, NEWLINE)
        ends = known = bytes_equal(text, at, separator) | newlines
        if separator == SPACE:
            known |= bytes_equal(text, at, TAB)
            ends = known & ~(known << _ONE | after_blank)
            after_blank = known >> _LAST
        if bytes_below(text, at, SPACE) & ~known:
            return -1
        marks = ends | newlines
        while marks:
            mark, after = marks & ~(marks - _ONE), at + trailing_zeros(marks) + 1
            marks &= marks - _ONE
            if mark & ends:
                cells += 1
                if cells <= width:
                    borders[_U(row), _U(cells)] = after
            if mark & newlines:
                first = text[_U(start)]
                if first != NEWLINE and (first != _HASH or text[start + 1] not in (_HASH, SPACE)):
                    if cells < width or (cells > width and not ragged):
                        return -1
                    borders[_U(row), 0], lines[_U(row)] = start, line
                    row += 1
                start, line, cells = after, line + 1, 0
    return row


@bare_kernel
def are_rows(text: Bytes, borders: Borders, separator: int, header: Bytes, empty: bool) -> bool:
    """Tell that no line may be a comment, a browser's setting, the `header` again, or empty.

    Lines of bare separators are rows if `empty` says so.
    """
    for row in range(borders.shape[0]):
        start = at = np.int64(borders[row, 0])
        while text[at] in (SPACE, QUOTE, TAB) or text[at] == separator:
            at += 1
        word = load_word(text, at)
        if text[at] == NEWLINE:
            if not empty:
                return False
        elif (
            (text[at] == _HASH and at < borders[row, 1])
            or word & low_bits(40) == _TRACK
            or word & low_bits(56) == _BROWSER
            or word & low_bits(24) == _FENCE
        ):
            return False
        same = 0
        while same < header.size and text[start + same] == header[same]:
            same += 1
        if same and same == header.size:
            return False
    return True


@bare_kernel
def quotes_are_plain(text: Bytes, borders: Borders, separator: int) -> bool:
    """Tell that each cell that opens with a quote ends with one, and holds no other."""
    opened, after_border = _U(0), _ONE
    for window in range(
        0, text.size, WINDOW
    ):  # GTF has quotes on every line, but none opens a cell.
        ends = bytes_equal(text, window, separator) | bytes_below(text, window, SPACE)
        opened |= (ends << _ONE | after_border) & bytes_below(text, window, QUOTE + 1)
        after_border = ends >> _LAST
    if not opened:
        return True
    for row in range(borders.shape[0]):
        for column in range(borders.shape[1] - 1):
            at, end = span(borders, row, column)
            start = at
            while at < end and text[at] <= SPACE:
                at += 1
            if text[at] != QUOTE:
                continue
            if at > start and separator != SPACE:
                return False
            at += 1
            while at < end and text[at] != QUOTE:
                at += 1
            if at != end - 1:
                return False
    return True


@bare_kernel
def span(borders: Borders, row: int, column: int) -> tuple[int, int]:
    """Where a cell starts and ends."""
    start, after = borders[_U(row), _U(column)], borders[_U(row), _U(column + 1)]
    return int(np.int64(start)), int(np.int64(after)) - 1


@bare_kernel
def trimmed(text: Bytes, start: int, end: int) -> tuple[int, int]:
    """Where a cell lies without its quotes and the blanks around it."""
    for inside in range(2):
        while start < end and text[start] <= SPACE:
            start += 1
        while start < end and text[end - 1] <= SPACE:
            end -= 1
        if inside or start == end or text[start] != QUOTE:
            break
        start, end = start + 1, end - 1
    return start, end


@bare_kernel(forceinline=True)
def is_missing(text: Bytes, start: int, end: int) -> bool:
    """Tell whether a trimmed cell spells a missing value."""
    found = end <= start
    if 0 < end - start <= _LONGEST_MISSING and _OPENS_MISSING[text[start]]:
        word = load_word(text, start) & low_bits(8 * (end - start))
        for spelling in _MISSING:
            found |= word == spelling
    return found


@bare_kernel(forceinline=True)
def next_byte(text: Bytes, at: int, end: int, byte: int) -> int:
    """Where `byte` first stands from `at` on, or `end` if that comes sooner."""
    distance = WINDOW
    while distance == WINDOW and at < end:
        distance = trailing_zeros(bytes_equal(text, at, byte))
        at += distance
    return min(at, end)

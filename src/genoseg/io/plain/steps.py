"""The numbers in a block of a wiggle file."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intrinsics import WINDOW, bytes_below, bytes_equal, trailing_zeros
from genoseg.core.jit import bare_kernel
from genoseg.io.plain import NotPlain
from genoseg.io.plain.borders import NEWLINE, SPACE, TAB, Borders, Bytes
from genoseg.io.plain.numbers import parse_numbers

_PLUS, _POINT, _ZERO, _NINE = b"+.09"
_MOST_DIGITS = 12


class Steps(NamedTuple):
    """The lines that open like a number, and the others.

    Attributes
    ----------
    position
        Negative on a line with only a value; empty if all are so.
    others, above
        The text of each other line, and how many of the first kind are above it.
    """

    position: NDArray[np.int64]
    value: NDArray[np.float64]
    others: list[str]
    above: NDArray[np.int64]


def parse_steps(data: bytes, lines: int) -> Steps:
    """Parse whole lines, or raise `NotPlain`."""
    text = np.frombuffer(data.ljust(WINDOW, b"\n"), np.uint8)
    borders, others = np.empty((lines, 3), np.uint32), np.empty((lines, 3), np.int64)
    rows, count, placed = _find_steps(text, len(data), borders, others)
    texts = [data[start:end].decode() for start, end in others[:count, :2].tolist()]
    if rows < 0 or (b'"' in data and data.count(b'"') > sum(line.count('"') for line in texts)):
        raise NotPlain
    value, position = np.empty((1, rows)), np.empty((1, rows if placed else 0), np.int64)
    if parse_numbers(text, borders[:rows], [1], _POINT, value):
        raise NotPlain
    if placed:
        parse_numbers(text, borders[:rows], [0], _POINT, position)
    return Steps(position[0], value[0], texts, others[:count, 2].copy())


@bare_kernel
def place_steps(
    position: NDArray[np.int64],
    settings: NDArray[np.int64],
    counts: NDArray[np.int64],
    done: int,
    spans: NDArray[np.int64],
) -> bool:
    """Fill `spans` with starts and ends, and tell whether each step suits its declaration.

    A row of `settings` has whether the step is fixed, the first position, the step and the span.
    It holds for so many steps as `counts` says; the first has held for `done` already.
    """
    row, valid = 0, True
    for section in range(counts.size):
        fixed, step, span = settings[section, 0] != 0, settings[section, 2], settings[section, 3]
        first = settings[section, 1] + (0 if section else done * step)
        for rank in range(counts[section]):
            given = position[row] if position.size else -1
            start = (first + rank * step if fixed else given) - 1
            valid &= (fixed == (given < 0)) & (start >= 0) & (span > 0)
            spans[0, row], spans[1, row] = start, start + span
            row += 1
        valid &= not fixed or not counts[section] or (settings[section, 1] > 0 and step > 0)
    return valid


@bare_kernel
def _find_steps(
    text: Bytes, size: int, borders: Borders, others: NDArray[np.int64]
) -> tuple[int, int, bool]:
    """Give each step a position's cell and a value's; each other line its ends and steps above.

    Return how many there are of each, and whether a step has a position. A control character
    gives −1 steps.
    """
    start = rows = count = 0
    placed = False
    for at in range(0, size, WINDOW):
        newlines = bytes_equal(text, at, NEWLINE)
        if bytes_below(text, at, SPACE) & ~(newlines | bytes_equal(text, at, TAB)):
            return -1, 0, False
        while newlines:
            end = at + trailing_zeros(newlines)
            newlines &= newlines - np.uint64(1)
            if end >= size:
                break
            if _PLUS <= text[start] <= _NINE:
                digits = bytes_below(text, start, _NINE + 1) & ~bytes_below(text, start, _ZERO)
                after = start + min(trailing_zeros(~digits), _MOST_DIGITS)
                two = text[after] in (SPACE, TAB)
                borders[rows, 0], borders[rows, 1] = start, after + 1 if two else start
                borders[rows, 2] = end + 1
                rows, placed = rows + 1, placed or two
            else:
                others[count, 0], others[count, 1], others[count, 2] = start, end, rows
                count += 1
            start = end + 1
    return rows, count, placed

"""Parse the samples' numbers straight from the bytes of plain VCF rows."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import kernel

_TAB, _NEWLINE, _COLON, _HASH, _QUOTE, _SPACE, _TILDE = b'\t\n:#" ~'
_PLUS, _MINUS, _POINT, _ZERO, _LETTER_E = b"+-.0e"
_LOWER_CASE = 0x20
_LABEL_CELLS, _FORMAT_CELL = 3, 8
_MOST_KEYS = 256
_MODULUS = 2**55 - 55
# A whole number of up to 15 digits and a power of ten up to 22 are both exact doubles, so their
# product or quotient is the correctly rounded value.
_MOST_DIGITS = 15
_POWERS = np.array([float(10**power) for power in range(23)])


def key_code(key: str) -> int:
    """Return the number by which the kernel knows a word."""
    return int.from_bytes(key.encode(), "big") % _MODULUS


_NAN, _INF, _INFINITY = map(key_code, ("nan", "inf", "infinity"))


@kernel
def parse_rows(
    text: NDArray[np.uint8],
    codes: NDArray[np.int64],
    slots: NDArray[np.int64],
    labels: NDArray[np.uint8],
    numbers: NDArray[np.float64],
) -> int:
    """Fill `numbers`, copy the first three cells to `labels`, and return their size in bytes.

    The value of the key ``codes[k]`` in column c goes to ``numbers[row, slots[c, k]]``, unless
    that slot is −1. Anything unusual returns −1. `text` ends with a line end.
    """
    width = slots.shape[0]
    key_of_field = np.empty(_MOST_KEYS, dtype=np.int64)
    at = size = 0
    for row in range(numbers.shape[0]):
        if text[at] == _HASH:
            return -1
        for _ in range(_LABEL_CELLS):
            while _SPACE < text[at] <= _TILDE and text[at] != _QUOTE:
                labels[size] = text[at]
                at, size = at + 1, size + 1
            if text[at] != _TAB:
                return -1
            labels[size] = _TAB
            at, size = at + 1, size + 1
        labels[size - 1] = _NEWLINE
        for _ in range(_LABEL_CELLS, _FORMAT_CELL):
            at = _end_of_cell(text, at) + 1
            if text[at - 1] != _TAB:
                return -1
        fields = needed = 0
        while fields == 0 or text[at - 1] == _COLON:
            code = 0
            while text[at] > _QUOTE and text[at] != _COLON:
                code = code * 256 + text[at]
                code = code % _MODULUS if code >= _MODULUS else code
                at += 1
            if fields == _MOST_KEYS:
                return -1
            key_of_field[fields] = -1
            for key in range(codes.size):
                if codes[key] == code:
                    key_of_field[fields], needed = key, fields + 1
            at, fields = at + 1, fields + 1
        for column in range(_FORMAT_CELL + 1, width):
            if text[at - 1] != _TAB or text[at] == _QUOTE:
                return -1
            for field in range(needed):
                key = key_of_field[field]
                if key >= 0 and slots[column, key] >= 0:
                    at, numbers[row, slots[column, key]] = _number(text, at)
                    if at < 0 or (text[at] > _NEWLINE and text[at] != _COLON):
                        return -1
                while text[at] > _NEWLINE and text[at] != _COLON:
                    at += 1
                if text[at] != _COLON:
                    break
                at += 1
            at = _end_of_cell(text, at) + 1
        if text[at - 1] != _NEWLINE:
            return -1
    return size


@kernel(inline="always")
def _end_of_cell(text: NDArray[np.uint8], at: int) -> int:
    while text[at] > _NEWLINE:
        at += 1
    return at


@kernel(inline="always")
def _byte(text: NDArray[np.uint8], at: int) -> int:
    """Numba would make a float of a sum of signed and unsigned numbers."""
    return int(np.int64(text[at]))


@kernel
def _number(text: NDArray[np.uint8], at: int) -> tuple[int, float]:
    """Return the place after a number and its value, or −1 if it cannot be had exactly."""
    sign = -1.0 if text[at] == _MINUS else 1.0
    signed = text[at] in (_MINUS, _PLUS)
    at += signed
    start, whole, point = at, 0, -1
    while _ZERO <= text[at] <= _ZERO + 9 or (text[at] == _POINT and point < 0):
        if text[at] == _POINT:
            point = at
        elif whole >= 10 ** (_MOST_DIGITS - 1):
            return -1, np.nan
        else:
            whole = 10 * whole + _byte(text, at) - _ZERO
        at += 1
    if at - start == (point >= 0):  # No digit: a dot, nothing, or a word.
        word = 0
        while point < 0 and text[at] > _COLON and at - start < 9:
            word = (word * 256 + (_byte(text, at) | _LOWER_CASE)) % _MODULUS
            at += 1
        if word in (_INF, _INFINITY):
            return at, sign * np.inf
        return (at if word == _NAN or (word == 0 and not signed) else -1), np.nan
    power = 0 if point < 0 else point + 1 - at
    if _byte(text, at) | _LOWER_CASE == _LETTER_E:
        direction = -1 if text[at + 1] == _MINUS else 1
        at += 1 + (text[at + 1] in (_MINUS, _PLUS))
        start, exponent = at, 0
        while _ZERO <= text[at] <= _ZERO + 9 and at - start < 4:
            exponent = 10 * exponent + _byte(text, at) - _ZERO
            at += 1
        if at == start:
            return -1, np.nan
        power += direction * exponent
    if abs(power) >= _POWERS.size:
        return -1, np.nan
    return at, sign * (whole / _POWERS[-power] if power < 0 else whole * _POWERS[power])

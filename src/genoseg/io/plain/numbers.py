"""Numbers from the bytes of cells, correctly rounded, or else not at all."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from genoseg.core.intrinsics import (
    leading_zeros,
    load_word,
    low_bits,
    multiply_high,
    trailing_zeros,
)
from genoseg.core.jit import bare_kernel
from genoseg.io.plain.borders import QUOTE, Borders, Bytes, is_missing, span, trimmed, word_of

ABSENT = np.iinfo(np.int64).min
"""Stands for a missing integer."""

_PLUS, _MINUS, _ZERO, _LETTER_E = b"+-0e"
_U = np.uint64
_EACH_BYTE = _U(0x0101010101010101)
_ZEROS, _LOWER_CASE, _TOP_BITS, _PAST_NINE = (_EACH_BYTE * _U(n) for n in (48, 32, 128, 118))
_INF, _INFINITY = word_of("inf"), word_of("infinity")
_TILE = 256
_EXACT = 2**53
_TENS = np.array([float(10**power) for power in range(23)])  # These are exact doubles.
_MOST_DIGITS = 19
_WHOLE_TENS = np.array([10**power for power in range(_MOST_DIGITS)], np.uint64)
# Beyond these powers of ten, 19 digits could leave the range of normal doubles.
_LOWEST, _HIGHEST = -326, 289


def _powers_of_ten() -> tuple[NDArray[np.uint64], NDArray[np.int64]]:
    """Each power as its leading 128 bits, rounded down, and the power of two that scales them."""
    words, scales = [], []
    for power in range(_LOWEST, _HIGHEST + 1):
        scaled = 10**power << 1300 if power >= 0 else (1 << 1300) // 10**-power
        excess = scaled.bit_length() - 128
        words.append(divmod(scaled >> excess, 2**64))
        scales.append(excess - 1300)
    return np.array(words, np.uint64), np.array(scales, np.int64)


_LEADING, _SCALES = _powers_of_ten()


def parse_numbers(
    text: Bytes, borders: Borders, columns: Sequence[int], mark: int, out: NDArray[Any]
) -> int:
    """Fill `out`, of shape (columns, rows). Return the missing cells, or −1 at an unusual one.

    They are `ABSENT` among integers and NaN among floats. `mark` is the decimal point or comma.
    """
    parse = _integers if out.dtype == np.int64 else _floats
    return parse(
        text, borders, np.array(columns, np.int64), mark, out, np.empty((3, _TILE), np.int64)
    )


# Both kernels take a few rows of one column at a time. They fetch the cells' bytes, convert the
# short numbers with no branch, so that several are done at once, and then mend the other cells.
@bare_kernel
def _integers(
    text: Bytes,
    borders: Borders,
    columns: NDArray[np.int64],
    mark: int,
    out: NDArray[np.int64],
    room: NDArray[np.int64],
) -> int:
    missing = 0
    for top in range(0, borders.shape[0], _TILE):
        for slot in range(columns.size):
            column, values = columns[slot], out[slot, top : top + _TILE]
            for row in range(values.size):
                start, end = span(borders, top + row, column)
                room[0, row], room[1, row] = end - start, load_word(text, start)
                room[2, row] = load_word(text, max(start, end - 8))
            any_wrong = False
            for row in range(values.size):
                size = room[0, row]
                high, bad_high = _digits(_U(room[1, row]) ^ _ZEROS, min(max(size - 8, 1), 8))
                low, bad_low = _digits(_U(room[2, row]) ^ _ZEROS, min(max(size, 1), 8))
                wrong = bad_high | bad_low | (size < 1) | (size > 15)
                values[row] = -1 if wrong else low + (high * 10**8 if size > 8 else 0)
                any_wrong |= wrong
            for row in range(values.size if any_wrong else 0):
                if values[row] >= 0:
                    continue
                start, end = span(borders, top + row, column)
                start, end = trimmed(text, start, end)
                number, wrong = _number(text, start, end, mark)
                if wrong or number % 1 > 0 or abs(number) >= _EXACT:
                    return -1
                if end - start > 4 and text[end - 4] == mark:  # 2.000 may be two thousand.
                    return -1
                values[row] = ABSENT if np.isnan(number) else np.int64(number)
                missing += np.isnan(number)
    return missing


@bare_kernel
def _floats(
    text: Bytes,
    borders: Borders,
    columns: NDArray[np.int64],
    mark: int,
    out: NDArray[np.floating],
    room: NDArray[np.int64],
) -> int:
    missing = 0
    for top in range(0, borders.shape[0], _TILE):
        for slot in range(columns.size):
            column, values = columns[slot], out[slot, top : top + _TILE]
            start, end = span(borders, top, column)
            any_wrong = end - start > 12  # After so long a cell, the others are hardly short.
            tried = 0 if any_wrong else values.size
            for row in range(tried, values.size):
                values[row] = np.nan
            for row in range(tried):
                start, end = span(borders, top + row, column)
                negative = text[_U(start)] == _MINUS
                room[0, row], room[1, row] = end - start - negative, negative
                room[2, row] = load_word(text, start + negative)
            for row in range(tried):
                value, wrong = _short_number(_U(room[2, row]), room[0, row], mark)
                values[row] = np.nan if wrong else -value if room[1, row] else value
                any_wrong |= wrong
            for row in range(values.size if any_wrong else 0):
                if np.isnan(values[row]):
                    start, end = span(borders, top + row, column)
                    values[row], wrong = _number(text, start, end, mark)
                    if wrong:
                        return -1
                    missing += np.isnan(values[row])
    return missing


@bare_kernel
def _digits(word: np.uint64, count: int) -> tuple[int, bool]:
    """The number in the first 1 to 8 bytes, which hold 0 to 9, and whether any holds more."""
    word <<= _U(64 - 8 * count)
    wrong = (word | (word + _PAST_NINE)) & _TOP_BITS != 0
    # Neighbours are joined three times over: into hundreds, ten thousands and hundred millions.
    word = (word * _U(10 * 2**8 + 1)) >> _U(8) & _U(0x00FF00FF00FF00FF)
    word = (word * _U(100 * 2**16 + 1)) >> _U(16) & _U(0x0000FFFF0000FFFF)
    return int(np.int64((word * _U(10_000 * 2**32 + 1)) >> _U(32))), wrong


@bare_kernel(forceinline=True)
def _short_number(word: np.uint64, size: int, mark: int) -> tuple[float, bool]:
    """The number in up to eight bytes of digits and a mark, and whether they are anything else."""
    word ^= _ZEROS
    at_mark = word ^ (_EACH_BYTE * _U(mark ^ _ZERO))
    before = min(trailing_zeros((at_mark - _EACH_BYTE) & ~at_mark & _TOP_BITS) >> 3, size)
    kept = low_bits(8 * before)
    count = size - (before < size)
    whole, wrong = _digits(word & kept | word >> _U(8) & ~kept, min(max(count, 1), 8))
    places = count - before
    scale = (10.0 if places & 1 else 1.0) * (1e2 if places & 2 else 1.0)
    scale *= 1e4 if places & 4 else 1.0
    return np.int32(whole) / scale, wrong | (count < 1) | (size > 8)


@bare_kernel
def _number(text: Bytes, start: int, end: int, mark: int) -> tuple[float, bool]:
    """Any number in a cell, NaN if it is missing, and whether it cannot be had."""
    if text[start] <= QUOTE or text[end - 1] <= QUOTE:
        start, end = trimmed(text, start, end)
    if is_missing(text, start, end):
        return np.nan, False
    sign = -1.0 if text[start] == _MINUS else 1.0
    at = start = start + (text[start] == _MINUS or text[start] == _PLUS)
    whole, point, power, cut = _U(0), -1, 0, False
    if end - at > 10 and text[_U(at + 1)] == mark and _ZERO <= text[_U(at)] <= _ZERO + 9:
        # Unrounded numbers mostly start so. Three words of decimals are taken with no branch.
        number, reach, fits = _U(text[_U(at)] & 15), at + 2, True
        for _ in range(3):
            word = load_word(text, reach) ^ _ZEROS
            count = min(trailing_zeros((word | (word + _PAST_NINE)) & _TOP_BITS) >> 3, end - reach)
            fits &= number < _WHOLE_TENS[_U(_MOST_DIGITS - count)]
            digits = _digits(word, max(count, 1))[0] if count else 0
            number, reach = number * _WHOLE_TENS[_U(count)] + _U(digits), reach + count
        if fits:
            whole, point, at = number, at + 1, reach
    while at < end:
        word = load_word(text, at) ^ _ZEROS
        count = min(trailing_zeros((word | (word + _PAST_NINE)) & _TOP_BITS) >> 3, end - at)
        if count == 0:
            if text[_U(at)] != mark or point >= 0:
                break
            point, count = at, 1
        elif whole < _WHOLE_TENS[_U(_MOST_DIGITS - count)]:
            whole = whole * _WHOLE_TENS[_U(count)] + _U(_digits(word, count)[0])
        elif whole < _WHOLE_TENS[_MOST_DIGITS - 1]:
            whole, count = whole * _U(10) + (word & _U(15)), 1
        else:
            power, cut = power + count, cut or word & low_bits(8 * count) != 0
        at += count
    if at - start == (point >= 0):
        word = (load_word(text, start) | _LOWER_CASE) & low_bits(8 * (end - start))
        return sign * np.inf, end - start > 8 or word not in (_INF, _INFINITY)
    power -= 0 if point < 0 else at - point - 1
    if at < end:
        direction = -1 if text[at + 1] == _MINUS else 1
        first = at + 1 + (text[at + 1] == _MINUS or text[at + 1] == _PLUS)
        if text[at] | 32 != _LETTER_E or not 0 < end - first <= 8:
            return 0.0, True
        exponent, wrong = _digits(load_word(text, first) ^ _ZEROS, end - first)
        if wrong:
            return 0.0, True
        power += direction * exponent
    value = _scaled(whole, power)
    return sign * value, np.isnan(value) or (cut and value != _scaled(whole + _U(1), power))


@bare_kernel
def _scaled(whole: np.uint64, power: int) -> float:
    """The double nearest to whole × 10^power, or NaN if that is in doubt or out of range.

    This is Clinger's exact case, then the method of Eisel and Lemire (Lemire 2021, Software:
    Practice and Experience 51, 1700).
    """
    if whole == 0:
        return 0.0
    # Unrounded fractions all go the second way, or the choice between the two would be a toss-up.
    if whole <= _U(10**14 if power < 0 else _EXACT) and abs(power) < _TENS.size:
        return whole / _TENS[-power] if power < 0 else whole * _TENS[power]
    if not _LOWEST <= power <= _HIGHEST:
        return np.nan
    shift = leading_zeros(whole)
    whole <<= _U(shift)
    upper, lower = _LEADING[power - _LOWEST, 0], _LEADING[power - _LOWEST, 1]
    middle = whole * upper
    low = middle + multiply_high(whole, lower)
    high = multiply_high(whole, upper) + _U(low < middle)
    # The true product exceeds (high, low) by less than 2, which matters only next to a tie.
    spare = 11 - leading_zeros(high)
    rest, half = high & low_bits(spare), _U(1) << _U(spare - 1)
    if (rest == half and low == 0) or (rest == half - _U(1) and ~low < 2):
        return np.nan
    exponent = _SCALES[power - _LOWEST] + 128 + spare - shift + 1075
    if exponent < 1:
        return np.nan
    # The mantissa's leading bit adds one to the exponent, and so does a carry from rounding.
    bits = (_U(exponent - 1) << _U(52)) + (high >> _U(spare)) + _U(rest >= half)
    return float(_U(bits).view(np.float64))

"""The number kernels against Python's own `float` and `int`."""

import math
import random
import struct
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from genoseg.io.cells import MISSING
from genoseg.io.plain.numbers import ABSENT, parse_numbers


def parsed(cells, dtype=float, mark="."):
    """None if the kernel declines. The last cell stands at the very end of the bytes."""
    text = np.frombuffer(("-" * 63 + "\n" + "\n".join(cells) + "\n").encode(), np.uint8)
    ends = 64 + np.cumsum([0, *(len(cell) + 1 for cell in cells)])
    borders = np.column_stack([ends[:-1], ends[1:]]).astype(np.uint32)
    out = np.empty((1, len(cells)), dtype)
    missing = parse_numbers(text, borders, [0], ord(mark), out)
    assert missing in (-1, sum(cell.strip(' "') in MISSING for cell in cells))
    return None if missing < 0 else out[0].tolist()


def any_double(rng):
    while not 1e-280 < abs(value := struct.unpack("d", rng.randbytes(8))[0]) < 1e280:
        pass
    return value


@pytest.mark.parametrize("form", ["{!r}", "{:.17g}", "{:.3e}", "{:.6E}", "{:.18e}", "{:+.15g}"])
def test_doubles_of_every_size_are_exact(form):
    rng = random.Random(form)
    cells = [form.format(any_double(rng)) for _ in range(3000)]
    values = [parsed([cell]) for cell in cells]
    assert all(value in (None, [float(cell)]) for cell, value in zip(cells, values, strict=True))
    assert values.count(None) <= 15  # Exact ties, among whole numbers past 2^53.


@pytest.mark.parametrize("places", range(26))
def test_fixed_places_are_exact(places):
    rng = random.Random(places)
    cells = [f"{rng.gauss(0, 1) * 10 ** rng.randint(-4, 4):.{places}f}" for _ in range(700)]
    assert repr(parsed(cells)) == repr([float(cell) for cell in cells])
    assert parsed([cell.replace(".", ",") for cell in cells], mark=",") == parsed(cells)


def test_numbers_next_to_a_tie_are_right_or_declined():
    rng, taken = random.Random(0), 0
    with localcontext(prec=800):
        for _ in range(1500):
            value = any_double(rng)
            tie = (Decimal(value) + Decimal(math.nextafter(value, math.inf))) / 2
            for digits in (16, 17, 18, 19, 25, 780):
                cell = f"{tie:.{digits}e}"
                found = parsed([cell])
                assert found in (None, [float(cell)])
                taken += found is not None
    assert taken > 4000


@given(st.text("0123456789.eE+-", max_size=12) | st.text("019.e-:/ai", max_size=9))
def test_nothing_else_is_taken_for_a_number(cell):
    for start in range(len(cell)):
        part = cell[start:]
        if part != "." and (found := parsed([part])) is not None:
            assert found == [float(part)]


def test_words_and_blanks():
    cells = ["inf", "-Inf", "+INFINITY", " 1.5 ", '"2"', "-0", "5.", "-.5", *sorted(MISSING)]
    expected = [math.inf, -math.inf, math.inf, 1.5, 2.0, -0.0, 5.0, -0.5]
    assert repr(parsed(cells)) == repr(expected + [math.nan] * len(MISSING))


@pytest.mark.parametrize(
    "cell", ["-", "-.", "1.2.3", "1,5", "1e", "1e+", "e5", "1 2", "infinityx", "1e-400", "1e400"]
)
def test_what_is_left_to_the_careful_parser(cell):
    assert parsed([cell]) is None
    assert parsed([cell], np.int64) is None


def test_integers():
    rng = random.Random(0)
    numbers = [rng.randrange(-(10**size), 10**size) for size in range(16) for _ in range(50)]
    assert parsed([str(number) for number in numbers], np.int64) == numbers
    assert parsed(["1e+05", "12.0", "007", "NA"], np.int64) == [100_000, 12, 7, ABSENT]
    for cell in ("2.000", "1.5", "-1.5", "inf", str(2**53 + 1), "9" * 19, "1234x6789"):
        assert parsed([cell], np.int64) is None

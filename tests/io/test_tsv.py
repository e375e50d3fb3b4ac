import io

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from genoseg.io.tsv import inert, write_tsv


def inert_text(name):
    return pl.select(inert(pl.lit(name))).item()


def written(**columns):
    buffer = io.BytesIO()
    write_tsv(pl.DataFrame(columns), buffer)
    return buffer.getvalue().decode()


def test_numbers():
    values = [161504.768, 58536.0, 0.1 + 0.2, 1e-307, -0.0, None, float("nan"), float("inf")]
    expected = ["x", "161504.768", "58536", "0.3", "1e-307", "0", "NA", "NA", "inf"]
    assert written(x=values).split() == expected


@given(st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False))
def test_numbers_read_back_to_seven_digits(value):
    assert float(written(x=[value]).split()[1]) == pytest.approx(value, rel=5e-7, abs=0)


@given(st.text(min_size=1))
def test_no_name_breaks_a_table(name):
    buffer = io.BytesIO()
    write_tsv(pl.DataFrame([pl.Series(f"s{name}", [name]), pl.Series("n", [1])]), buffer)
    lines = buffer.getvalue().decode().splitlines()
    assert [line.count("\t") for line in lines] == [1, 1]
    assert '"' not in "".join(lines)


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "+cmd", "-2+3", "\t=1"])
def test_no_name_is_a_formula(name):
    assert inert_text(name).startswith("'")


@pytest.mark.parametrize("name", ["+", "-", "-5", "-1.5e3", "NA12878", "a=b", "5'UTR"])
def test_ordinary_names_are_untouched(name):
    assert inert_text(name) == name

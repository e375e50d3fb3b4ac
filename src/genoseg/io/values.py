"""Give the cells of a batch the types that a reader asked for, or say which cell will not fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.errors import InputError
from genoseg.io.cells import DECIMAL, MISSING
from genoseg.io.columns import Column
from genoseg.io.numerals import Notation, is_whole, logarithm

DTYPES: dict[str, type[pl.DataType]] = {
    "text": pl.String,
    "category": pl.Categorical,
    "integer": pl.Int64,
    "float": pl.Float64,
    "float32": pl.Float32,
    "log": pl.Float64,
}
WORDS = ("text", "category")
_LONGEST_MISSING = max(map(len, MISSING))

Complain: TypeAlias = Callable[[int, int, str], InputError]
"""Makes the error for a line, a column index and a problem."""


def convert(
    cells: Mapping[int, pl.Series],
    wanted: Mapping[str, Column],
    lines: pl.Series,
    notation: Notation,
    complain: Complain,
) -> dict[str, pl.Series]:
    """Convert text cells to the numeric columns among `wanted`.

    The columns are stacked, so that each helps to settle the notation of the others and the
    number of calls into Polars does not grow with the width of the table.
    """
    numeric = {key: column for key, column in wanted.items() if column.kind not in WORDS}
    height = len(lines)
    if not numeric:
        return {}
    stacked = pl.concat([cells[column.index] for column in numeric.values()], rechunk=True)
    integers = pl.Series([column.kind == "integer" for column in numeric.values()])
    owner = pl.int_range(len(stacked), eager=True) // max(height, 1)
    whole = integers.gather(owner)
    text = notation.standardise(stacked, owner, whole)
    values = text.cast(pl.Float64, strict=False)
    wrong = text.is_not_null() & values.is_null()
    values = values.fill_nan(None)
    wrong |= (whole & ~is_whole(values)).fill_null(False)
    if wrong.any():
        places = wrong.arg_true()
        place = int(places[int((places % height).arg_min() or 0)])
        column = list(numeric.values())[place // height]
        problem = _problem(text[place], values[place], column.required)
        raise complain(lines[place % height], column.index, problem)
    return {
        key: logarithm(text.slice(at * height, height))
        if column.kind == "log"
        else values.slice(at * height, height).cast(DTYPES[column.kind])
        for at, (key, column) in enumerate(numeric.items())
    }


def _problem(text: str, value: float | None, required: bool) -> str:
    if value is not None:
        return "is not a whole number" if abs(value) < 2**53 else "is too large"
    if text.startswith("?") and text[1:].lstrip("+-")[:1].isdigit():
        return (
            "is ambiguous: its mark may set off decimals or thousands; "
            "write numbers with a decimal point and without thousands separators"
        )
    remedy = "remove the row" if required else "write NA if it is missing"
    return f"is not a number; correct it, or {remedy}"


def clean_text(cells: pl.Series, column: Column, trim: bool, whole_numbers: bool) -> pl.Series:
    """Trim a column of words and make its missing values null.

    With `whole_numbers`, ``1.0`` becomes ``1``: pandas and spreadsheets write chromosomes so.
    """
    if column.kind == "text":
        return _cleaned(cells, trim, whole_numbers)
    cells = cells.cast(pl.Categorical)
    distinct = cells.unique()
    cleaned = _cleaned(distinct.cast(pl.String), trim, whole_numbers).cast(pl.Categorical)
    return cells if cleaned.equals(distinct) else translated(cells, distinct, cleaned)


def translated(cells: pl.Series, distinct: pl.Series, values: pl.Series) -> pl.Series:
    """Give each row of a categorical column the value of its word, without hashing."""

    def codes(words: pl.Series) -> NDArray[np.uint32]:
        numbers = words.to_physical() + 1
        return (numbers.fill_null(0) if numbers.has_nulls() else numbers).to_numpy()

    places = np.zeros(codes(distinct).max(initial=0) + 1, np.uint32)
    places[codes(distinct)] = np.arange(len(distinct))
    by_code = values[places]
    # Polars would join the chunks of every column of a frame, were those of one to differ.
    return pl.concat([by_code[codes(chunk)] for chunk in cells.get_chunks()], rechunk=False)


def _cleaned(cells: pl.Series, trim: bool, whole_numbers: bool) -> pl.Series:
    if trim:
        cells = cells.str.strip_chars()
    if whole_numbers:
        number = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        whole = (cells.str.contains(DECIMAL) & is_whole(number)).fill_null(False)
        cells = number.cast(pl.Int64, strict=False).cast(pl.String).zip_with(whole, cells)
    if not (cells.str.len_bytes() <= _LONGEST_MISSING).any():
        return cells
    absent = cells.is_in(list(MISSING))
    return cells.set(absent.fill_null(False), None) if absent.any() else cells

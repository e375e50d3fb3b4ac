"""A block of plain rows, from which columns are taken with their types."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import DTypeLike, NDArray

from genoseg.core.intrinsics import WINDOW
from genoseg.io.columns import Column
from genoseg.io.layout import Layout
from genoseg.io.numerals import SMALLEST_SAFE
from genoseg.io.plain import NotPlain, borders, numbers, words
from genoseg.io.plain.attributes import join_attributes
from genoseg.io.plain.strings import as_strings
from genoseg.io.rows import ends_with_totals
from genoseg.io.text import Block
from genoseg.io.values import WORDS, clean_text

_FEW_WORDS = 2 ** (words.SLOT_BITS - 2)
_NUMBER_TYPES = {"integer": np.int64, "float": np.float64, "float32": np.float32, "log": np.float64}


class PlainBlock:
    """Whole lines that are all rows, but for empty lines and obvious comments.

    Making one, and each method, raises `NotPlain` at anything that needs care or is a fault.
    """

    def __init__(self, block: Block, count: int, layout: Layout, decimal_mark: str) -> None:
        self._layout, self._mark = layout, ord(decimal_mark)
        self.text = np.frombuffer(block.data.ljust(WINDOW, b"\n"), np.uint8)
        separator = ord(layout.separator)
        # Each cell takes a byte at least, which bounds the rows however many lines are empty.
        most = min(count, len(block.data) // layout.width) + 1
        found, lines = np.empty((most, layout.width + 1), np.uint32), np.empty(most, np.uint32)
        rows = borders.find_borders(self.text, separator, layout.ragged, found, lines)
        if rows <= 0 or ends_with_totals(block.data):
            raise NotPlain
        self.borders, self._lines = found[:rows], lines[:rows]
        self._lines += np.uint32(block.line)
        header = np.frombuffer((layout.header or "")[:200].encode(), np.uint8)
        keep_empty = layout.keep_empty_rows and layout.width > 1
        if not borders.are_rows(self.text, self.borders, separator, header, keep_empty):
            raise NotPlain
        if b'"' in block.data and not borders.quotes_are_plain(self.text, self.borders, separator):
            raise NotPlain

    def only(self, rows: NDArray[np.intp]) -> PlainBlock:
        """The same block with some of its rows."""
        fewer = copy(self)
        fewer.borders, fewer._lines = self.borders.take(rows, axis=0), self._lines[rows]
        return fewer

    def holds(self, word: str) -> bool:
        """Tell whether up to eight ASCII letters stand anywhere in the block."""
        return words.holds(self.text, borders.word_of(word), len(word))

    def frame(self, wanted: Mapping[str, Column]) -> pl.DataFrame:
        """The `wanted` columns under their keys, and ``line``."""
        found = {key: self._words(at) for key, at in wanted.items() if at.kind in WORDS}
        for kind in _NUMBER_TYPES:
            if indices := {key: at.index for key, at in wanted.items() if at.kind == kind}:
                found.update(zip(indices, self._series(list(indices.values()), kind), strict=True))
        if any(column.required and found[key].has_nulls() for key, column in wanted.items()):
            raise NotPlain
        return pl.DataFrame({**{key: found[key] for key in wanted}, "line": self._lines})

    def matrix(
        self, indices: Sequence[int], dtype: DTypeLike, cells: borders.Borders | None = None
    ) -> NDArray[Any]:
        """Floats of shape (columns, rows), NaN where missing. `cells` replaces the borders."""
        return self._numbers(indices, dtype, self.borders if cells is None else cells)[0]

    def numbered_words(self, column: Column) -> tuple[pl.Series, NDArray[np.uint32]]:
        """A column's words and each row's place among them, if they are few."""
        slots = np.zeros((2**words.SLOT_BITS, 2), np.uint64)
        firsts, codes = np.empty(_FEW_WORDS, np.int64), np.empty(len(self.borders), np.uint32)
        count = words.number_words(self.text, self.borders, column.index, slots, firsts, codes)
        if count < 0:
            raise NotPlain
        return self._each_word(column, self.borders[firsts[:count]]), codes

    def attribute(self, index: int, keys: Sequence[str]) -> pl.Series:
        """The value of the first of `keys` in each row's GFF or GTF attributes."""
        packed = np.array(keys, f"S{WINDOW}").view(np.uint8).reshape(-1, WINDOW)
        sizes = np.array([len(key) for key in keys])
        return as_strings(*self._joined(join_attributes, self.borders, index, packed, sizes))

    def _numbers(
        self, indices: Sequence[int], dtype: DTypeLike, cells: borders.Borders
    ) -> tuple[NDArray[Any], int]:
        values = np.empty((len(indices), len(cells)), dtype)
        missing = numbers.parse_numbers(self.text, cells, indices, self._mark, values)
        if missing < 0:
            raise NotPlain
        return values, missing

    def _series(self, indices: Sequence[int], kind: str) -> list[pl.Series]:
        values, missing = self._numbers(indices, _NUMBER_TYPES[kind], self.borders)
        columns = [pl.Series(own, nan_to_null=missing > 0) for own in values]
        if kind == "integer" and missing:
            return [column.set(column == numbers.ABSENT, None) for column in columns]
        if kind == "log":
            size = np.abs(values)
            if ((size > 0) & (size < SMALLEST_SAFE) | (size == np.inf)).any():
                raise NotPlain
            return [column.log() for column in columns]
        return columns

    def _words(self, column: Column) -> pl.Series:
        try:
            distinct, codes = self.numbered_words(column)
        except NotPlain:
            return self._each_word(column, self.borders)
        return distinct.new_from_index(0, len(codes)) if len(distinct) == 1 else distinct[codes]

    def _each_word(self, column: Column, cells: borders.Borders) -> pl.Series:
        joined, offsets = self._joined(words.join_words, cells, column.index)
        series = as_strings(joined, offsets)
        wide_blanks = not joined.isascii()
        decimals = self._layout.has_idle_decimals(column.index)
        decimals = decimals and any(mark in joined for mark in b".,+")
        if wide_blanks or decimals:
            return clean_text(series, column, wide_blanks, decimals)
        return series.cast(pl.Categorical) if column.kind == "category" else series

    def _joined(
        self, join: Callable[..., bool | None], cells: borders.Borders, *arguments: Any
    ) -> tuple[bytes, NDArray[np.int64]]:
        room = np.empty(self.text.size + WINDOW, np.uint8)
        offsets = np.zeros(len(cells) + 1, np.int64)
        if join(self.text, cells, *arguments, room, offsets) is False:
            raise NotPlain
        return room[: offsets[-1]].tobytes(), offsets

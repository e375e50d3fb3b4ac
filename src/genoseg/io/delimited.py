"""Parse a text table block by block: straight through Polars when clean, with care when not."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, NamedTuple, TypeVar

import polars as pl

from genoseg.io.cells import MISSING
from genoseg.io.columns import Column
from genoseg.io.layout import Layout
from genoseg.io.numerals import SMALLEST_SAFE, Notation
from genoseg.io.rows import GRID_SEPARATOR, is_grid, make_grid
from genoseg.io.scanning import Scan, squeezed
from genoseg.io.source import Source
from genoseg.io.text import Block, counted_blocks
from genoseg.io.values import DECIMAL, DTYPES, WORDS, Complain, clean_text, convert

_Item = TypeVar("_Item")
_POINT_BEFORE_THREE = re.compile(rb"\.[0-9]{3}(?![0-9])")


class _Stretch(NamedTuple):
    """A block of rows, and what a quick look at its bytes showed."""

    block: Block
    lines: int
    grid: bool
    quoted: bool
    padded: bool


def row_blocks(source: Source, layout: Layout, quiet: bool = False) -> Iterator[tuple[Block, int]]:
    """Yield the blocks from the first row to the end of the table, with their line counts."""
    mark = layout.until.encode()
    for (data, line), count in counted_blocks(source, quiet=quiet):
        above = max(0, layout.first_line - line)
        if above >= count:
            continue
        rows = data.split(b"\n", above)[-1] if above else data
        tail = mark[:1] in rows and (rows.startswith(mark) or b"\n" + mark in rows)
        if tail:
            rows = rows[: (b"\n" + rows).index(b"\n" + mark)]
        if rows:
            yield Block(rows, line + above), rows.count(b"\n") if tail else count - above
        if tail:
            return


class Parser:
    """Reads chosen columns of one text table."""

    def __init__(
        self, source: Source, layout: Layout, wanted: Mapping[str, Column], complain: Complain
    ) -> None:
        self._source, self._layout, self._wanted, self._complain = source, layout, wanted, complain
        self._types: dict[int, type[pl.DataType]] = {}
        for column in wanted.values():
            dtype = DTYPES[column.kind]
            agrees = self._types.get(column.index, dtype) == dtype
            self._types[column.index] = dtype if agrees else pl.String
        self._reparsed = {
            key: column
            for key, column in wanted.items()
            if self._types[column.index] != DTYPES[column.kind]
        }
        seen = {cell for row in layout.sample for cell in MISSING.intersection(row)}
        self._notation = Notation(layout.separator == ";", missing=seen)
        self._whole_numbers = {
            column.index
            for column in wanted.values()
            if column.kind in WORDS and _has_idle_decimals(layout, column.index)
        }

    def batches(self) -> Iterator[pl.DataFrame]:
        """Yield the wanted columns and ``line``, for one block at a time."""
        for stretch in _ahead(self._stretches()):
            columns = self._parse_directly(stretch) if stretch.grid else None
            frame = pl.DataFrame(self._parse_with_care(stretch) if columns is None else columns)
            if frame.height:
                yield frame

    def _stretches(self) -> Generator[_Stretch, None, None]:
        separator = self._layout.separator
        for block, count in row_blocks(self._source, self._layout):
            scan = squeezed(block.data) if separator == " " else Scan(block.data, separator)
            quoted = scan.has_quoted_cells()
            padded = b" " in scan.data if quoted else separator != " " and scan.has_padded_cells()
            grid = is_grid(scan, count, self._layout, len(self._types) == self._layout.width)
            if quoted and padded and separator != " " and f'{separator} "'.encode() in scan.data:
                grid = False
            padded |= not scan.data.isascii()
            yield _Stretch(Block(scan.data, block.line), count, grid, quoted, padded)

    def _parse_directly(self, stretch: _Stretch) -> dict[str, pl.Series] | None:
        data, line = stretch.block
        quote = '"' if stretch.quoted else None
        cells = self._typed(data, self._layout.separator, has_header=False, quote_char=quote)
        if cells is None or cells.height != stretch.lines or _has_empty_row(cells):
            return None
        lines = pl.int_range(line, line + stretch.lines, dtype=pl.UInt32, eager=True)
        return self._finish(cells, lines, self._reparsed, stretch.padded)

    def _parse_with_care(self, stretch: _Stretch) -> dict[str, pl.Series]:
        present = (column.index for column in self._wanted.values() if not column.may_be_absent)
        grid = make_grid(self._source, stretch.block, self._layout, max(present, default=0) + 1)
        lines = pl.Series(grid.lines).cast(pl.UInt32)
        options = {"has_header": True, "quote_char": None}
        cells = self._typed(grid.data, GRID_SEPARATOR, **options)
        if cells is not None:
            return self._finish(cells, lines, self._reparsed, stretch.padded)
        as_text = dict.fromkeys(self._types, pl.String)
        cells = self._read(grid.data, as_text, separator=GRID_SEPARATOR, **options)
        return self._finish(cells, lines, self._wanted, stretch.padded)

    def _typed(self, data: bytes, separator: str, **options: Any) -> pl.DataFrame | None:
        """Let Polars parse the numbers, unless it fails or would get one wrong."""
        comma = self._notation.marks == {","}
        if comma and (separator == "," or _POINT_BEFORE_THREE.search(data)):
            return None
        missing = sorted(self._notation.missing - {""}) or None
        try:
            cells = self._read(
                data,
                self._types,
                separator=separator,
                null_values=missing,
                decimal_comma=comma,
                **options,
            )
        except (pl.exceptions.PolarsError, OSError):  # Polars takes text that opens 'x^' for zlib.
            return None
        for key, column in self._wanted.items():
            if column.kind == "log" and key not in self._reparsed:
                size = cells[str(column.index)].abs()
                if ((size < SMALLEST_SAFE) | size.is_infinite()).any():
                    return None
        return cells

    def _read(
        self, data: bytes, types: Mapping[int, type[pl.DataType]], **options: Any
    ) -> pl.DataFrame:
        schema = {str(index): types.get(index, pl.String) for index in range(self._layout.width)}
        columns = sorted(types) if len(types) < len(schema) else None
        return pl.read_csv(data, schema=schema, columns=columns, **options)

    def _finish(
        self, cells: pl.DataFrame, lines: pl.Series, unparsed: Mapping[str, Column], trim: bool
    ) -> dict[str, pl.Series]:
        by_index = {int(series.name): series for series in cells.get_columns()}
        parsed = convert(by_index, unparsed, lines, self._notation, self._complain)
        columns = {}
        for key, column in self._wanted.items():
            series = by_index[column.index]
            if column.kind in WORDS:
                series = clean_text(series, column, trim, column.index in self._whole_numbers)
            elif key in parsed:
                series = parsed[key]
            elif column.kind == "log":
                series = series.fill_nan(None).log()
            columns[key] = series
        return {**columns, "line": lines}


def _has_idle_decimals(layout: Layout, index: int) -> bool:
    cells = (row[index].replace(",", ".") for row in layout.sample)
    numbers = [float(cell) for cell in cells if re.fullmatch(DECIMAL, cell)]
    return bool(numbers) and all(number.is_integer() for number in numbers)


def _has_empty_row(cells: pl.DataFrame) -> bool:
    numbers = [series for series in cells.get_columns()[:8] if series.dtype.is_numeric()]
    if not all(series.null_count() for series in numbers):
        return False
    empty = (
        pl.col(name).cast(pl.String).str.strip_chars().fill_null("") == ""
        for name in cells.columns[:8]
    )
    return bool(cells.select(pl.all_horizontal(empty).any()).item())


def _ahead(items: Generator[_Item, None, None]) -> Iterator[_Item]:
    """Unpack and check the next block on another thread while Polars parses this one."""
    if pl.thread_pool_size() == 1:
        yield from items
        return
    context = copy_context()

    def advance() -> _Item | None:
        return context.run(next, items, None)

    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(advance)
        while (item := coming.result()) is not None:
            coming = pool.submit(advance)
            yield item

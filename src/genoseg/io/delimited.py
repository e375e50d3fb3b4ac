"""Parse a text table block by block: in kernels where it is plain, with care where it is not."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import polars as pl

from genoseg.core.tasks import work_ahead
from genoseg.io.cells import MISSING
from genoseg.io.columns import Column
from genoseg.io.layout import Layout
from genoseg.io.numerals import SMALLEST_SAFE, Notation
from genoseg.io.plain import NotPlain, count_careful_read, is_worth_it
from genoseg.io.rows import GRID_SEPARATOR, make_grid
from genoseg.io.scanning import Scan, squeezed
from genoseg.io.source import Source
from genoseg.io.text import Block, counted_blocks
from genoseg.io.values import DTYPES, WORDS, Complain, clean_text, convert

if TYPE_CHECKING:
    from genoseg.io.plain.block import PlainBlock

Batch = TypeVar("Batch")
_POINT_BEFORE_THREE = re.compile(rb"\.[0-9]{3}(?![0-9])")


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

    def batches(
        self, plain: Callable[[PlainBlock], Batch], careful: Callable[[pl.DataFrame], Batch]
    ) -> Iterator[Batch]:
        """Yield a batch for each block, as `genoseg.io.table.Table.convert` describes."""
        blocks = row_blocks(self._source, self._layout)
        attempts: Iterator[tuple[Block, str, Batch | None]]
        if is_worth_it(size := self._source.path.stat().st_size):
            attempts = self._attempts(blocks, plain)
        else:
            count_careful_read(size)
            attempts = ((block, "", None) for block, _ in blocks)
        for block, mark, batch in attempts:
            # The blocks above may have shown decimal commas since this one was tried.
            if batch is not None and mark == self._decimal_mark():
                yield batch
            elif (frame := self._parse_with_care(block)).height:
                yield careful(frame)

    def _decimal_mark(self) -> str:
        return "," if self._notation.marks == {","} else "."

    def _attempts(
        self, blocks: Iterator[tuple[Block, int]], plain: Callable[[PlainBlock], Batch]
    ) -> Iterator[tuple[Block, str, Batch | None]]:
        from genoseg.io.plain.block import PlainBlock

        def attempt(counted: tuple[Block, int]) -> tuple[Block, str, Batch | None]:
            mark = self._decimal_mark()
            try:
                return counted[0], mark, plain(PlainBlock(*counted, self._layout, mark))
            except NotPlain:
                return counted[0], mark, None

        return work_ahead(attempt, blocks)

    def _parse_with_care(self, block: Block) -> pl.DataFrame:
        separator = self._layout.separator
        scan = squeezed(block.data) if separator == " " else Scan(block.data, separator)
        trim = not scan.data.isascii() or (separator != " " and scan.has_padded_cells())
        present = (column.index for column in self._wanted.values() if not column.may_be_absent)
        needed = max(present, default=0) + 1
        grid = make_grid(self._source, Block(scan.data, block.line), self._layout, needed)
        lines = pl.Series(grid.lines).cast(pl.UInt32)
        if (cells := self._typed(grid.data)) is not None:
            return self._finish(cells, lines, self._reparsed, trim)
        cells = self._read(grid.data, dict.fromkeys(self._types, pl.String))
        return self._finish(cells, lines, self._wanted, trim)

    def _typed(self, data: bytes) -> pl.DataFrame | None:
        """Let Polars parse the numbers, unless it fails or would get one wrong."""
        comma = self._decimal_mark() == ","
        if comma and _POINT_BEFORE_THREE.search(data):
            return None
        missing = sorted(self._notation.missing - {""}) or None
        try:
            cells = self._read(data, self._types, null_values=missing, decimal_comma=comma)
        except pl.exceptions.PolarsError:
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
        return pl.read_csv(
            data,
            schema=schema,
            columns=columns,
            separator=GRID_SEPARATOR,
            quote_char=None,
            **options,
        )

    def _finish(
        self, cells: pl.DataFrame, lines: pl.Series, unparsed: Mapping[str, Column], trim: bool
    ) -> pl.DataFrame:
        by_index = {int(series.name): series for series in cells.get_columns()}
        parsed = convert(by_index, unparsed, lines, self._notation, self._complain)
        columns = {}
        for key, column in self._wanted.items():
            series = by_index[column.index]
            if column.kind in WORDS:
                series = clean_text(
                    series, column, trim, self._layout.has_idle_decimals(column.index)
                )
            elif key in parsed:
                series = parsed[key]
            elif column.kind == "log":
                series = series.fill_nan(None).log()
            columns[key] = series
        return pl.DataFrame({**columns, "line": lines})

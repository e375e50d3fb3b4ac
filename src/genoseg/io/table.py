"""A table in any of its guises, with columns found by name and read with explicit types."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from genoseg.core.errors import InputError
from genoseg.core.lazy import lazy
from genoseg.core.messages import note
from genoseg.io.cells import MISSING, is_number, quote, split_cells
from genoseg.io.columns import Column, column_key
from genoseg.io.delimited import Batch, Parser, row_blocks
from genoseg.io.layout import Layout, find_layout
from genoseg.io.parquet import ParquetFile
from genoseg.io.source import PathLike, Source, resolve

if TYPE_CHECKING:
    from genoseg.io.plain.block import PlainBlock

__all__ = ["Column", "Table", "open_table"]

_SEPARATOR_NAMES = {"\t": "tab", ",": "comma", ";": "semicolon", " ": "space", "|": "bar"}
_NAMES_LISTED = 15


@dataclass(frozen=True)
class Table:
    """A table whose layout is known and whose rows are not yet read.

    Attributes
    ----------
    columns
        The names in the header, or ``column 1``, ``column 2`` and so on where there is none.
    row_names
        Whether the first column holds the unnamed row names of R or pandas. Its name is empty.
    preamble
        The titles and comments above the header.
    sample
        The first rows, as text.
    """

    source: Source
    columns: tuple[str, ...]
    has_header: bool
    row_names: bool
    preamble: tuple[str, ...]
    sample: tuple[tuple[str, ...], ...]
    storage: Layout | ParquetFile

    @lazy
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for index, name in enumerate(self.columns if self.has_header else ()):
            places.setdefault(column_key(name), []).append(index)
        return places

    def cells(self, index: int) -> set[str]:
        """Return what a column holds in the first rows; nothing if there is no such column."""
        return {row[index] for row in self.sample} if index < len(self.columns) else set()

    def is_numeric(self, index: int) -> bool:
        """Tell whether most cells of a column in the first rows are numbers, or all are missing."""
        cells = [row[index] for row in self.sample if row[index] not in MISSING]
        return 2 * sum(map(is_number, cells)) > len(cells) or not cells

    def has_numbers(self, index: int) -> bool:
        """Like `is_numeric`, but false for a column whose first rows are all missing."""
        return self.is_numeric(index) and any(is_number(row[index]) for row in self.sample)

    def find(self, *aliases: str) -> int | None:
        """Return the column of the first alias that names one, blind to case and punctuation."""
        for alias in aliases:
            places = self._places.get(column_key(alias), [])
            if len({tuple(row[place] for row in self.sample) for place in places}) > 1:
                both = " and ".join(f"{at + 1} ({quote(self.columns[at])})" for at in places[:2])
                raise self.error(f"columns {both} have the same name; rename one, or choose it")
            if places:
                return places[0]
        return None

    def require(
        self, role: str, *aliases: str, override: str | int | None = None, flag: str | None = None
    ) -> int:
        """Find the column for a `role`, or raise an error that lists the columns there are.

        `override` is the user's own choice, by name or by 1-based number; `flag` is how to give it.
        """
        if override is not None:
            return self._chosen(str(override), role)
        index = self.find(*aliases)
        if index is None:
            fix = f"choose it with {flag}" if flag else f"name it {aliases[0]!r}"
            raise self.error(f"no {role} column {self._listing()}; {fix}")
        return index

    def _chosen(self, choice: str, role: str) -> int:
        if self.columns.count(choice) == 1:
            return self.columns.index(choice)
        if choice.isdecimal() and 1 <= int(choice) <= len(self.columns):
            return int(choice) - 1
        index = self.find(choice)
        if index is None:
            raise self.error(f"no column {quote(choice)} for the {role} {self._listing()}")
        return index

    def _listing(self) -> str:
        if not self.has_header:
            return f"(the file has no header, and columns 1 to {len(self.columns)})"
        more = len(self.columns) - _NAMES_LISTED
        names = ", ".join(map(quote, self.columns[:_NAMES_LISTED]))
        return f"among {names}" + (f" and {more:,} more" if more > 0 else "")

    def read(self, wanted: Mapping[str, Column]) -> pl.DataFrame:
        """Read the `wanted` columns under their keys, and ``line``, the true line of each row."""
        return pl.concat(self.batches(wanted), rechunk=False)

    def batches(self, wanted: Mapping[str, Column]) -> Iterator[pl.DataFrame]:
        """Yield what `read` returns, a few megabytes at a time."""
        floats = [key for key, column in wanted.items() if column.kind.startswith("float")]

        def without_nan(batch: pl.DataFrame) -> pl.DataFrame:
            nan = [key for key in floats if batch[key].is_nan().any()]
            frame = batch.with_columns(batch[key].fill_nan(None) for key in nan) if nan else batch
            self._check_required(frame, wanted)
            return frame

        return self.convert(wanted, lambda block: block.frame(wanted), without_nan)

    def convert(
        self,
        wanted: Mapping[str, Column],
        plain: Callable[[PlainBlock], Batch],
        careful: Callable[[pl.DataFrame], Batch],
    ) -> Iterator[Batch]:
        """Yield batches of any kind, for a reader that can make them faster than from frames.

        `plain` makes one from a block of plain rows, on any thread, or raises `NotPlain`. `careful`
        makes the same from the `wanted` columns, in which a missing float is null or NaN.
        """
        needed = max(column.index for column in wanted.values()) + 1
        if not self.sample:
            raise self.error("the file has no data rows")
        if needed > len(self.columns):
            raise self.error(f"expected at least {needed} columns, found {len(self.columns)}")

        def checked(frame: pl.DataFrame) -> Batch:
            self._check_required(frame, wanted)
            return careful(frame)

        if isinstance(self.storage, Layout):
            parser = Parser(self.source, self.storage, wanted, self.cell_error)
            batches = parser.batches(plain, checked)
        else:
            batches = map(checked, self.storage.batches(wanted, self.cell_error))
        empty = True
        for batch in batches:
            empty = False
            yield batch
        if empty:
            raise self.error("the file has no data rows")

    def _check_required(self, frame: pl.DataFrame, wanted: Mapping[str, Column]) -> None:
        for key, column in wanted.items():
            if column.required and frame[key].null_count():
                problem = "is a missing value, where one is needed; fill it in or remove the row"
                self.check(frame, pl.col(key).is_not_null(), column.index, problem)

    def check(self, frame: pl.DataFrame, valid: pl.Expr, index: int, problem: str) -> None:
        """Raise for the first row of `frame` where `valid` is false, quoting column `index`."""
        if frame.select(valid.all()).item():
            return
        line = frame.select(pl.col("line").filter(~valid).min()).item()
        if line is not None:
            raise self.cell_error(line, index, problem)

    def cell_error(self, line: int, index: int, problem: str) -> InputError:
        """Make an error that quotes a cell as the file has it."""
        row = self._row_at(line)
        cell = quote(row[index]) if index < len(row) and row[index] else "an empty cell"
        named = self.has_header and self.columns[index]
        column = quote(self.columns[index]) if named else index + 1
        return self.error(f"{cell} in column {column} {problem}", line)

    def _row_at(self, line: int) -> list[str]:
        if not isinstance(self.storage, Layout):
            return list(self.storage.rows(line - 1, 1)[0])
        for block, count in row_blocks(self.source, self.storage, quiet=True):
            if line < block.line + count:
                text = block.data.split(b"\n", line - block.line + 1)[line - block.line].decode()
                cells = split_cells(text, self.storage.separator)
                return cells if len(cells) > 1 or len(self.columns) == 1 else text.split()
        return []

    def error(self, message: str, line: int | None = None) -> InputError:
        """Make an error that names the file, and the line (in Parquet, the row) if given."""
        if line is not None and not isinstance(self.storage, Layout):
            return self.source.error(f"row {line}: {message}")
        return self.source.error(message, line)

    def recognised(self, what: str) -> None:
        """Say in one line what the file was taken for."""
        if not isinstance(self.storage, Layout):
            note(f"{self.source.name}: {what} (Parquet)")
            return
        separated = f"{_SEPARATOR_NAMES.get(self.storage.separator, 'text')}-separated"
        details = ["xlsx" if self.source.kind == "xlsx" else separated]
        if titles := self.storage.titles:
            lines = f"{len(titles)} lines" if len(titles) > 1 else f"line {titles[0]}"
            details.append(f"{lines} above the data skipped")
        note(f"{self.source.name}: {what} ({', '.join(details)})")


def open_table(
    path: PathLike,
    *,
    header: bool | None = None,
    skip: int = 0,
    separator: str | None = None,
    ragged: bool = False,
    keep_empty_rows: bool = False,
    until: str = "##FASTA",
) -> Table:
    """Look at the top of a text, xlsx or Parquet table and work out its layout.

    Parameters
    ----------
    path
        The file, or ``-`` for standard input.
    header
        Whether there is a header. By default this is judged from the content.
    skip
        Lines to pass over unseen. Titles and comments need none.
    separator
        By default judged from the content. A space stands for any run of spaces and tabs.
    ragged
        Accept rows of any length that reach the columns read, as BED needs.
    keep_empty_rows
        Keep rows of bare separators as rows of missing values, as a dense matrix needs.
    until
        The table ends above the first line that starts so.
    """
    source = resolve(path)
    if source.kind == "parquet":
        file = ParquetFile.open(source)
        return Table(source, file.columns, True, not file.columns[0], (), file.rows(), file)
    layout = find_layout(
        source,
        header=header,
        skip=skip,
        separator=separator,
        ragged=ragged,
        keep_empty_rows=keep_empty_rows,
        until=until,
    )
    named = layout.header is not None
    return Table(
        source, layout.columns, named, layout.row_names, layout.preamble, layout.sample, layout
    )

"""Parquet tables, held to the same types and missing values as text tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from genoseg.io import limits
from genoseg.io.columns import Column
from genoseg.io.numerals import Notation
from genoseg.io.source import Source, native_reader
from genoseg.io.values import DTYPES, WORDS, Complain, clean_text, convert

_PANDAS_INDEX = "__index_level_0__"
_BATCH_CELLS = 2**24
_CELL_BYTES = 8
_SAMPLE_ROWS = 50
_COLUMNS_AT_ONCE = 128  # Even a few rows cost the memory of a whole row group.


@dataclass(frozen=True)
class ParquetFile:
    """A Parquet file, and its column names with an unnamed pandas index put first."""

    source: Source
    names: tuple[str, ...]
    height: int

    @classmethod
    def open(cls, source: Source) -> ParquetFile:
        """Read the names of the columns and the number of rows."""
        with native_reader(source, "Parquet"):
            scan = pl.scan_parquet(source.path, glob=False)
            names = sorted(scan.collect_schema(), key=lambda name: name != _PANDAS_INDEX)
            height = scan.select(pl.len()).collect().item()
        if not names:
            raise source.error("the table has no columns")
        limits.check_columns(len(names), source)
        limit = limits.most_unpacked(source.path.stat().st_size)
        if _CELL_BYTES * height * len(names) > limit:
            raise source.error(
                f"{height:,} rows unpack to more than the limit of {limits.spell_bytes(limit)}; "
                "if the file is what you meant, give it as text"
            )
        return cls(source, tuple(names), height)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names as a text header would give them."""
        return tuple(
            "" if name == _PANDAS_INDEX else name.strip().lstrip("#") for name in self.names
        )

    def rows(self, start: int = 0, count: int = _SAMPLE_ROWS) -> tuple[tuple[str, ...], ...]:
        """Return a few rows as text."""
        cells = []
        for first in range(0, len(self.names), _COLUMNS_AT_ONCE):
            indices = list(range(len(self.names))[first : first + _COLUMNS_AT_ONCE])
            with native_reader(self.source, "Parquet"):
                cells += [column.to_list() for column in self._slice(indices, start, count)]
        rows = zip(*cells, strict=True)
        return tuple(tuple("" if cell is None else str(cell) for cell in row) for row in rows)

    def batches(self, wanted: Mapping[str, Column], complain: Complain) -> Iterator[pl.DataFrame]:
        """Yield the wanted columns and ``line``, which counts rows from 1."""
        indices = sorted({column.index for column in wanted.values()})
        step = max(1, _BATCH_CELLS // len(indices))
        notation = Notation()
        for start in range(0, self.height, step):
            frame = self._slice(indices, start, step)
            if frame.height < min(step, self.height - start):
                raise self.source.error("the Parquet file is damaged: rows are missing")
            cells = dict(zip(indices, frame.get_columns(), strict=True))
            lines = pl.int_range(start + 1, start + frame.height + 1, dtype=pl.UInt32, eager=True)
            columns = {key: _cast(cells[column.index], column) for key, column in wanted.items()}
            others = {key: wanted[key] for key, series in columns.items() if series is None}
            text = {column.index: self._text(cells[column.index]) for column in others.values()}
            columns |= convert(text, others, lines, notation, complain)
            for key, column in others.items():
                if column.kind in WORDS:
                    columns[key] = clean_text(
                        text[column.index], column, True, cells[column.index].dtype.is_float()
                    )
            yield pl.DataFrame({**columns, "line": lines})

    def _slice(self, indices: list[int], start: int, count: int) -> pl.DataFrame:
        with native_reader(self.source, "Parquet"):
            scan = pl.scan_parquet(self.source.path, glob=False)
            places = {name: place for place, name in enumerate(scan.collect_schema())}
            chosen = pl.nth([places[self.names[index]] for index in indices])
            return scan.select(chosen).slice(start, count).collect()

    def _text(self, series: pl.Series) -> pl.Series:
        try:
            return series.cast(pl.String)
        except pl.exceptions.PolarsError:
            raise self.source.error(
                f"column {series.name!r} holds {series.dtype}, not text or numbers"
            ) from None


def _cast(series: pl.Series, column: Column) -> pl.Series | None:
    """Convert a column that is stored as fitting numbers; return None for any other."""
    if column.kind in WORDS or not series.dtype.is_numeric():
        return None
    if column.kind == "integer":
        fits = series.dtype.is_integer() and series.dtype not in (pl.UInt64, pl.Int128)
        return series.cast(pl.Int64) if fits else None
    values = series.cast(DTYPES[column.kind])
    return values.fill_nan(None).log() if column.kind == "log" else values

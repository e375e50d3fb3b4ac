"""Values that stay in a Parquet file until a chromosome is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.messages import warn
from genoseg.io.cells import MISSING, quote
from genoseg.io.source import Source, native_reader

Rows: TypeAlias = slice | NDArray[np.int64]

_MISSING_CODES = (-99, -999, -9999, -99999)
_CELLS_AT_ONCE = 2**23


@dataclass(frozen=True)
class StoredValues:
    """Columns of a Parquet file, read when they are needed."""

    source: Source
    columns: tuple[str, ...]
    height: int

    def take(self, rows: Rows) -> NDArray[np.float32]:
        """Return the values of some rows, shape (samples, rows), a few columns at a time."""
        first, end = row_range(rows)
        within = slice(0, end - first) if isinstance(rows, slice) else rows - first
        values = np.empty((len(self.columns), row_count(rows)), dtype=np.float32)
        step = max(1, min(_CELLS_AT_ONCE // (end - first), 256))
        with native_reader(self.source, "Parquet"):
            scan = pl.scan_parquet(self.source.path, glob=False)
            places = {name: place for place, name in enumerate(scan.collect_schema())}
            for at in range(0, len(self.columns), step):
                chosen = pl.nth([places[name] for name in self.columns[at : at + step]])
                frame = scan.select(chosen).slice(first, end - first).collect()
                for sample, column in enumerate(frame, at):
                    values[sample] = self._numbers(column).to_numpy()[within]
        return without_missing_codes(values, self.source)

    def _numbers(self, column: pl.Series) -> pl.Series:
        """A sample without any value is often stored as text."""
        numbers = column.cast(pl.Float32, strict=False)
        if numbers.null_count() > column.null_count():
            lost = column.filter(numbers.is_null()).drop_nulls().cast(pl.String)
            if words := sorted(set(lost.unique()) - MISSING):
                cell = f"{quote(words[0])} in column {quote(column.name)}"
                raise self.source.error(f"{cell} is not a number")
        return numbers


def row_range(rows: Rows) -> tuple[int, int]:
    """The first of some rows, and the row after the last."""
    if isinstance(rows, slice):
        return rows.start, rows.stop
    return int(rows.min()), int(rows.max()) + 1


def row_count(rows: Rows) -> int:
    return rows.stop - rows.start if isinstance(rows, slice) else rows.size


def without_missing_codes(values: NDArray[np.float32], source: Source) -> NDArray[np.float32]:
    """Make -999 and its kin missing, in place: no log ratio or count has such a value."""
    if values.size and np.fmin.reduce(values, axis=None) <= _MISSING_CODES[0]:
        for sample in values:
            low = np.flatnonzero(sample <= _MISSING_CODES[0])
            for code in np.intersect1d(sample[low], _MISSING_CODES):
                sample[low[sample[low] == code]] = np.nan
                warn(f"{source.name}: the value {code:.0f} is taken to mean missing")
    return values

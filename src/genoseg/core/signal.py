"""A numeric signal along the genome, as in a bedGraph or bigWig file."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.coordinates import as_table, gather_columns, sort_rows
from genoseg.core.errors import InputError
from genoseg.core.frames import find_column
from genoseg.core.intervals import Intervals

_VALUE = ("value", "signal", "dataValue", "score")


@dataclass(frozen=True, eq=False, repr=False)
class Signal:
    """A step function: one value for each of a set of disjoint intervals, and none elsewhere.

    Attributes
    ----------
    intervals
        Where the signal has a value.
    value
        The value on each interval; always finite.
    """

    intervals: Intervals
    value: NDArray[np.float64]

    @classmethod
    def from_arrays(
        cls, chrom: Any, start: Any, end: Any, value: Any, *, name: str = ""
    ) -> "Signal":
        """Build from columns in any row order. Rows whose value is NaN are left out."""
        columns = {"chrom": chrom, "start": start, "end": end, "value": value}
        return cls.from_frame(gather_columns(columns), name=name)

    @classmethod
    def from_frame(cls, frame: Any, *, name: str = "") -> "Signal":
        """Build from a frame with ``chrom``, ``start``, ``end`` and ``value`` (or ``score``)."""
        label = name or "the signal"
        table = as_table(frame, label)
        column = find_column(table, _VALUE)
        if column is None:
            raise InputError(f"{label}: no column value; the columns are {table.columns}")
        value = table[column].cast(pl.Float64, strict=False).alias("value")
        bad = (value.is_null() & table[column].is_not_null()) | value.is_infinite().fill_null(False)
        if bad.any():
            raise InputError(f"{label}: {table[column].filter(bad)[0]!r} is not a finite number")
        present = value.is_not_nan().fill_null(False)
        if not present.all():
            table, value = table.filter(present), value.filter(present)
        chromosomes, offsets, table = sort_rows(table, [value], label)
        start, end = table["start"].to_numpy(), table["end"].to_numpy()
        intervals = Intervals(chromosomes, offsets, start, end, name=name)
        _require_disjoint(intervals, label)
        return cls(intervals, table["value"].to_numpy())

    @property
    def name(self) -> str:
        """What tables and messages call the signal."""
        return self.intervals.name

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        return f"Signal({self.name!r}, {len(self):,} steps)"

    def to_frame(self) -> pl.DataFrame:
        """The columns ``chrom start end value``."""
        return self.intervals.to_frame().with_columns(value=pl.Series(self.value))


def _require_disjoint(steps: Intervals, label: str) -> None:
    clash = steps.start[1:] < steps.end[:-1]
    clash[steps.offsets[1:-1] - 1] = False
    if clash.any():
        row = int(np.argmax(clash))
        chrom = steps.chromosomes[int(np.searchsorted(steps.offsets, row, side="right")) - 1]
        first, second = (f"{chrom}:{steps.start[i]}-{steps.end[i]}" for i in (row, row + 1))
        raise InputError(f"{label}: a signal has one value a base, but {first} overlaps {second}")

"""Sets of genomic intervals."""

from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.chromosomes import canonical
from genoseg.core.coordinates import as_table, gather_columns, sort_rows, strands
from genoseg.core.errors import InputError
from genoseg.core.frames import find_column
from genoseg.core.lazy import lazy

Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False)
class Intervals:
    """Intervals sorted by chromosome, start and end. They may overlap each other.

    Build one with `from_arrays` or `from_frame`, or read one with ``genoseg.io.read_intervals``.

    Attributes
    ----------
    chromosomes
        The chromosomes that hold an interval, in natural order and in the user's spelling.
    offsets
        Rows ``offsets[i]:offsets[i + 1]`` lie on ``chromosomes[i]``.
    start, end
        0-based, half-open coordinates.
    strand
        1, -1 or 0 (none) for each row; None if no row has a strand.
    names
        The name of each row, if there are any.
    name
        What tables and messages call the set.
    """

    chromosomes: tuple[str, ...]
    offsets: Ints
    start: Ints
    end: Ints
    strand: NDArray[np.int8] | None = None
    names: pl.Series | None = None
    name: str = ""

    @classmethod
    def from_arrays(
        cls,
        chrom: Any,
        start: Any,
        end: Any,
        *,
        strand: Any = None,
        names: Any = None,
        name: str = "",
    ) -> "Intervals":
        """Build from columns in any row order. An interval of length zero becomes one base.

        Parameters
        ----------
        chrom
            One name for each row, or one name for all.
        start, end
            0-based, half-open coordinates.
        strand
            ``+``, ``-`` or ``.`` (or 1, -1 or 0) for each row.
        """
        columns = {"chrom": chrom, "start": start, "end": end, "strand": strand, "name": names}
        return cls.from_frame(gather_columns(columns), name=name)

    @classmethod
    def from_frame(cls, frame: Any, *, name: str = "") -> "Intervals":
        """Build from a Polars, pandas or bioframe frame, or a dict of columns.

        It needs ``chrom``, ``start`` and ``end``; ``strand`` and ``name`` are kept if present.
        """
        label = name or "the intervals"
        table = as_table(frame, label)
        extras = []
        if column := find_column(table, ["strand"]):
            extras.append(strands(table[column], label))
        if column := find_column(table, ["name"]):
            extras.append(table[column].cast(pl.String).alias("name"))
        chromosomes, offsets, table = sort_rows(table, extras, label)
        stranded = "strand" in table.columns and (table["strand"] != 0).any()
        return cls(
            chromosomes,
            offsets,
            table["start"].to_numpy(),
            table["end"].to_numpy(),
            table["strand"].to_numpy() if stranded else None,
            table["name"] if "name" in table.columns else None,
            name,
        )

    def __len__(self) -> int:
        return len(self.start)

    def __repr__(self) -> str:
        return f"Intervals({self.name!r}, {len(self):,} on {len(self.chromosomes):,} chromosomes)"

    @lazy
    def _numbers(self) -> dict[str, int]:
        return {canonical(name): number for number, name in enumerate(self.chromosomes)}

    def rows(self, chrom: str) -> slice:
        """The rows on a chromosome, in any spelling; an empty slice if there are none."""
        number = self._numbers.get(canonical(chrom))
        if number is None:
            return slice(0, 0)
        return slice(int(self.offsets[number]), int(self.offsets[number + 1]))

    def merged(self) -> "Intervals":
        """The same bases as disjoint intervals. Those that touch are joined."""
        if len(self) == 0:
            return replace(self, strand=None, names=None)
        # Laying the chromosomes end to end, one base apart, merges all of them in one pass.
        reach = np.maximum.reduceat(self.end, self.offsets[:-1]) + 1
        origins = np.cumsum(reach) - reach
        shift = np.repeat(origins, np.diff(self.offsets))
        start, end = merge_sorted(self.start + shift, self.end + shift)
        offsets = np.append(np.searchsorted(start, origins), len(start))
        shift = np.repeat(origins, np.diff(offsets))
        return Intervals(self.chromosomes, offsets, start - shift, end - shift, name=self.name)

    def to_frame(self) -> pl.DataFrame:
        """The columns ``chrom start end``, then ``name`` and ``strand`` where there are any."""
        numbers = np.repeat(np.arange(len(self.chromosomes)), np.diff(self.offsets))
        chrom = pl.Series(self.chromosomes, dtype=pl.String).gather(numbers)
        columns = {"chrom": chrom, "start": self.start, "end": self.end}
        if self.names is not None:
            columns["name"] = self.names
        if self.strand is not None:
            columns["strand"] = pl.Series(["-", ".", "+"]).gather(self.strand + 1)
        return pl.DataFrame(columns)


@runtime_checkable
class IntervalSource(Protocol):
    """A track that is read only when it is needed, by the worker that needs it. It must pickle."""

    @property
    def name(self) -> str:
        """What tables and messages call the track."""

    def load(self) -> Intervals:
        """Read the track."""


def as_intervals(data: Any, name: str = "") -> Intervals:
    """`Intervals` from themselves, a source or a frame. `name` is for those that have none."""
    if isinstance(data, IntervalSource):
        data = data.load()
    if isinstance(data, Intervals):
        return data if data.name or not name else replace(data, name=name)
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{data} is a path: read it first, with genoseg.io.read_intervals")
    return Intervals.from_frame(data, name=name)


def merge_sorted(start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Join spans that overlap or touch, given in order of their starts."""
    if len(start) == 0:
        return start, end
    reach = np.maximum.accumulate(end)
    if (apart := start[1:] > reach[:-1]).all():
        return start, reach
    breaks = np.flatnonzero(apart)
    return start[np.append(0, breaks + 1)], reach[np.append(breaks, len(start) - 1)]

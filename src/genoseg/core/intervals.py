"""Sets of genomic intervals."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.checks import MAX_LENGTH
from genoseg.core.chromosomes import canonical, spellings
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, find_column

Ints = NDArray[np.int64]

_COORDINATES = {
    "chrom": ("chrom", "chr", "chromosome", "#chrom", "#chr", "seqname", "contig"),
    "start": ("start", "chromStart"),
    "end": ("end", "chromEnd", "stop"),
}
_STRANDS = {"+": 1, "-": -1, "1": 1, "-1": -1, ".": 0, "*": 0, "?": 0, "0": 0, "": 0}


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
        table = as_frame(frame, label)
        extras = []
        if column := find_column(table, ["strand"]):
            extras.append(_strands(table[column], label))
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

    @cached_property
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
    breaks = np.flatnonzero(start[1:] > reach[:-1])
    return start[np.append(0, breaks + 1)], reach[np.append(breaks, len(start) - 1)]


def gather_columns(columns: dict[str, Any]) -> dict[str, Any]:
    """Drop the columns that were not given, and repeat a single chromosome name."""
    given = {key: values for key, values in columns.items() if values is not None}
    if isinstance(given["chrom"], str):
        given["chrom"] = pl.repeat(given["chrom"], len(given["start"]), eager=True)
    return given


def sort_rows(
    table: pl.DataFrame, extras: Iterable[pl.Series], label: str
) -> tuple[tuple[str, ...], Ints, pl.DataFrame]:
    """Check and sort a frame's coordinates. Return chromosomes, row offsets and sorted columns."""
    found = {}
    for key, aliases in _COORDINATES.items():
        column = find_column(table, aliases)
        if column is None:
            raise InputError(f"{label}: no column {key}; the columns are {table.columns}")
        if table[column].has_nulls():
            raise InputError(
                f"{label}: {key} is missing in row {table[column].is_null().arg_max()}"
            )
        found[key] = table[column]
    start, end = _positions(found["start"], label), _positions(found["end"], label)
    if (start > end).any():
        row = int(np.argmax(start > end))
        raise InputError(f"{label}: start {start[row]} is after end {end[row]} in row {row}")

    chrom = found["chrom"].cast(pl.String)
    seen = chrom.unique().to_list()
    chosen = spellings(seen)
    rank = {key: number for number, key in enumerate(chosen)}
    ranks = np.array([rank[canonical(name)] for name in seen], dtype=np.int64)
    numbers = ranks[chrom.cast(pl.Enum(seen)).to_physical().to_numpy()] if seen else ranks
    columns = pl.DataFrame({"start": start, "end": np.maximum(end, start + 1)}).hstack(list(extras))
    offsets = np.append(0, np.cumsum(np.bincount(numbers, minlength=len(chosen))))
    return tuple(chosen.values()), offsets, _in_order(columns, numbers, start)


def _in_order(columns: pl.DataFrame, numbers: Ints, start: Ints) -> pl.DataFrame:
    """Sort by chromosome number and then by every column, so that row order leaves no trace."""
    span = int(start.max(initial=0)) + 1
    if span * (int(numbers.max(initial=0)) + 1) >= 2**63:
        return columns.sort(pl.lit(pl.Series(numbers)), *columns.columns)
    key = numbers * span + start
    if (key[1:] > key[:-1]).all():
        return columns
    order = np.argsort(key)
    tied = np.diff(key[order]) == 0
    places = np.flatnonzero(np.append(tied, False) | np.append(False, tied))
    rows = order[places]
    ties = columns[rows].with_columns(start=pl.Series(key[rows]), row=pl.Series(rows))
    order[places] = ties.sort(columns.columns)["row"].to_numpy()
    return columns[order]


def _positions(column: pl.Series, label: str) -> Ints:
    values = (
        column if column.dtype.is_integer() else column.cast(pl.Float64, strict=False)
    ).to_numpy()
    good = (values >= 0) & (values <= np.int64(MAX_LENGTH))
    if values.dtype.kind == "f":
        good &= values == np.floor(values)
    if not good.all():
        row = int(np.argmin(good))
        raise InputError(f"{label}: {column.name} {column[row]!r} in row {row} is not a position")
    return values.astype(np.int64)


def _strands(column: pl.Series, label: str) -> pl.Series:
    if column.dtype.is_float():
        column = column.cast(pl.Int64, strict=False)
    text = column.cast(pl.String).fill_null(".")
    if unknown := sorted(set(text.unique()) - set(_STRANDS)):
        raise InputError(f"{label}: a strand is +, - or .; got {unknown[0]!r}")
    return text.replace_strict(_STRANDS, return_dtype=pl.Int8).cast(pl.Int8).alias("strand")

"""Check the coordinates of a frame, and bring its rows into the genome's order."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.checks import MAX_LENGTH
from genoseg.core.chromosomes import canonical, spellings
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, copied, find_column, run_starts

Ints = NDArray[np.int64]

_COORDINATES = {
    "chrom": ("chrom", "chr", "chromosome", "#chrom", "#chr", "seqname", "contig"),
    "start": ("start", "chromStart"),
    "end": ("end", "chromEnd", "stop"),
}
_STRANDS = {"+": 1, "-": -1, "1": 1, "-1": -1, ".": 0, "*": 0, "?": 0, "0": 0, "": 0}
_MOST_RUNS = 1000  # Beyond this, moving chromosomes one by one is slower than sorting.


def gather_columns(columns: dict[str, Any]) -> dict[str, Any]:
    """Drop the columns that were not given, and repeat a single chromosome name."""
    given = {key: values for key, values in columns.items() if values is not None}
    if isinstance(given["chrom"], str):
        given["chrom"] = pl.repeat(given["chrom"], len(given["start"]), eager=True)
    return given


def as_table(frame: Any, label: str) -> pl.DataFrame:
    """`as_frame`, except that categorical chromosomes stay so: that spares hashing each row's."""
    chrom = find_column(frame, _COORDINATES["chrom"]) if isinstance(frame, pl.DataFrame) else None
    if chrom is None or frame.width == 1:
        return as_frame(frame, label)
    return as_frame(frame.drop(chrom), label).insert_column(0, frame[chrom])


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
    if (start >= end).any():
        if (row := (start > end).arg_max()) is not None and start[row] > end[row]:
            raise InputError(f"{label}: start {start[row]} is after end {end[row]} in row {row}")
        end = end + (start == end)
    columns = pl.DataFrame({"start": start, "end": end}).hstack(list(extras))
    chromosomes, numbers, lengths = _runs(found["chrom"])
    counts = np.bincount(numbers, lengths, len(chromosomes)).astype(np.int64)
    offsets = np.append(0, np.cumsum(counts))
    few_runs = 0 < len(numbers) == len(chromosomes) <= _MOST_RUNS
    ordered = _grouped(columns, numbers, lengths) if few_runs else None
    if ordered is None:
        ordered = _in_order(columns, numbers.repeat(lengths))
    return chromosomes, offsets, ordered


def _runs(chrom: pl.Series) -> tuple[tuple[str, ...], Ints, Ints]:
    """Return the chromosomes in order, and the number and length of each run of rows on one."""
    if chrom.dtype not in (pl.Categorical, pl.Enum):
        chrom = chrom.cast(pl.String).cast(pl.Categorical)
    codes = copied(chrom.to_physical())
    firsts = run_starts(codes)
    seen = chrom[firsts].unique()
    chosen = spellings(seen)
    rank = {key: number for number, key in enumerate(chosen)}
    numbers = np.zeros(int(codes[firsts].max(initial=0)) + 1, np.int64)
    numbers[seen.to_physical().to_numpy()] = [rank[canonical(name)] for name in seen]
    return tuple(chosen.values()), numbers[codes[firsts]], np.diff(firsts, append=len(codes))


def _grouped(columns: pl.DataFrame, numbers: Ints, lengths: Ints) -> pl.DataFrame | None:
    """Order the chromosomes of rows that are sorted within each, as in most files; else None."""
    ends, order = np.cumsum(lengths), np.argsort(numbers)
    pieces = [columns.slice(ends[run] - lengths[run], lengths[run]) for run in order]
    joined = pl.concat(pieces)
    # As copies: the result must not share memory with a user's array.
    columns = joined.with_columns(
        pl.Series(column.name, copied(column)) for column in joined if column.dtype.is_numeric()
    )
    start, borders = columns["start"].to_numpy(), np.cumsum(lengths[order])[:-1] - 1
    steps = np.setdiff1d(np.flatnonzero(start[1:] <= start[:-1]), borders, assume_unique=True)
    if (start[steps + 1] < start[steps]).any():
        return None
    if steps.size == 0:
        return columns
    key = np.cumsum(np.bincount(steps + 1, minlength=len(start)) == 0)
    return _with_ties_sorted(columns, key, np.arange(len(start)), steps)


def _in_order(columns: pl.DataFrame, numbers: Ints) -> pl.DataFrame:
    """Sort by chromosome number and then by every column, so that row order leaves no trace."""
    start = columns["start"].to_numpy()
    span = int(start.max(initial=0)) + 1
    if span * (int(numbers.max(initial=0)) + 1) >= 2**63:
        return columns.sort(pl.lit(pl.Series(numbers)), *columns.columns)
    key = numbers * span + start
    order = np.argsort(key)
    return _with_ties_sorted(columns, key, order, np.flatnonzero(np.diff(key[order]) == 0))


def _with_ties_sorted(columns: pl.DataFrame, key: Ints, order: Ints, tied: Ints) -> pl.DataFrame:
    """Take rows in `order`. Those at the places `tied` have the key of the next."""
    places = np.union1d(tied, tied + 1)
    rows = order[places]
    ties = columns[rows].with_columns(start=pl.Series(key[rows]), row=pl.Series(rows))
    order[places] = ties.sort(columns.columns)["row"].to_numpy()
    return columns[order]


def _positions(column: pl.Series, label: str) -> pl.Series:
    values = column if column.dtype.is_integer() else column.cast(pl.Float64, strict=False)
    whole = values.cast(pl.Int64, strict=False)
    good = whole.is_between(0, MAX_LENGTH) & (values.dtype.is_integer() or whole == values)
    if not good.all(ignore_nulls=False):
        row = good.fill_null(False).arg_min() or 0
        raise InputError(f"{label}: {column.name} {column[row]!r} in row {row} is not a position")
    return whole


def strands(column: pl.Series, label: str) -> pl.Series:
    """1, -1 or 0 for each row."""
    if column.dtype == pl.Int8 and column.is_between(-1, 1).all():
        return column.fill_null(0).alias("strand")
    if column.dtype.is_float():
        column = column.cast(pl.Int64, strict=False)
    text = column.cast(pl.String).fill_null(".")
    if unknown := sorted(set(text.unique()) - set(_STRANDS)):
        raise InputError(f"{label}: a strand is +, - or .; got {unknown[0]!r}")
    return text.replace_strict(_STRANDS, return_dtype=pl.Int8).cast(pl.Int8).alias("strand")

"""Check a table of read counts, and put it in genome order."""

from typing import Any

import numpy as np
import polars as pl

from genoseg.blocks.mutations.scores import (
    BASES,
)
from genoseg.blocks.pieces import number_labels
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, find_column
from genoseg.core.intervals import Ints
from genoseg.core.messages import counted, note

_MOST_READS = 2**27


def sorted_counts(counts: Any) -> tuple[pl.DataFrame, Ints, Ints]:
    """The positions in genome order, with the normal's and the tumour's counts, shape (n, 4)."""
    if isinstance(counts, str) or hasattr(counts, "__fspath__"):
        raise InputError(f"{counts} is a path: read it first, with genoseg.io.read_base_counts")
    table = counts if isinstance(counts, pl.DataFrame) else as_frame(counts, "the counts")
    names = [f"{sample}_{base}" for sample in ("normal", "tumour") for base in BASES]
    columns = {}
    for name in ("chrom", "position", *names):
        found = find_column(table, [name, name.replace("tumour", "tumor")])
        if found is None:
            raise InputError(
                f"the counts have no column {name}; they have {', '.join(table.columns)}"
            )
        columns[name] = table[found].alias(name)
    if found := find_column(table, ["ref"]):
        columns["ref"] = table[found].alias("ref")
    table = pl.DataFrame(columns).fill_nan(None).drop_nulls(["chrom", "position", *names])
    if missing := len(columns["chrom"]) - table.height:
        note(f"skipped {counted(missing, 'position')} with a missing value")
    if table.is_empty():
        raise InputError("no position has read counts")
    table = table.with_columns(
        _whole(table["position"], 2**40).cast(pl.Int64),
        *(_whole(table[name], _MOST_READS).cast(pl.Int32) for name in names),
    )
    chrom = table["chrom"]
    labels = number_labels(
        chrom.cast(pl.String) if chrom.dtype.is_numeric() else chrom, chromosomes=True
    )
    chromosomes, number = labels.names, labels.each_row()
    table = table.with_columns(chrom=pl.Series(chromosomes, dtype=pl.Enum(chromosomes))[number])
    key = (number << 41) + table["position"].to_numpy()
    if not (key[1:] > key[:-1]).all():
        order = np.argsort(key)
        table = table[order]
        if (repeats := np.flatnonzero(np.diff(key[order]) == 0)).size:
            name, position = table.select("chrom", "position").row(int(repeats[0]))
            raise InputError(
                f"base {position + 1:,} of {name} appears twice; give one row for each position"
            )
    normal, tumour = (table.select(half).to_numpy(order="c") for half in (names[:4], names[4:]))
    return table.drop(names), normal, tumour


def _whole(column: pl.Series, most: int) -> pl.Series:
    values = column.cast(pl.Int64 if column.dtype.is_integer() else pl.Float64, strict=False)
    good = values.is_between(0, most).fill_null(False)
    if values.dtype.is_float():
        good &= values == values.floor()
    if not good.all():
        value = column[int(good.arg_min() or 0)]
        raise InputError(f"{column.name} {value!r} is not a whole number from 0 to {most:,}")
    return values

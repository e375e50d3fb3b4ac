"""Numbers from the samples' cells of a VCF."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.io.cells import MISSING
from genoseg.io.columns import Column
from genoseg.io.delimited import row_blocks
from genoseg.io.layout import Layout
from genoseg.io.table import Table
from genoseg.io.vcf.fields import CHROM, FORMAT, ID, POS

#: A smaller file is read before the kernel would be loaded.
_BYTES_FOR_KERNEL = 2**20
_LABELS = {"chrom": pl.String, "position": pl.Int64, "name": pl.String}


class Batch(NamedTuple):
    """Some rows of a VCF.

    Attributes
    ----------
    sites
        ``chrom``, ``position`` (1-based), ``name`` and ``line``.
    numbers
        Shape (numbers wanted, rows). NaN where a row lacks one.
    """

    sites: pl.DataFrame
    numbers: NDArray[np.float64]


def sample_numbers(table: Table, wanted: Sequence[tuple[int, str]]) -> Iterator[Batch]:
    """Yield the numbers in the `wanted` pairs of column and FORMAT key, which must be distinct.

    The keys may differ from row to row. A kernel reads plain rows. From the first stretch that
    holds anything else, the text layer takes over, with its tolerance and its messages.
    """
    done = 0
    if isinstance(table.storage, Layout) and table.source.path.stat().st_size > _BYTES_FOR_KERNEL:
        for batch in _plain_batches(table, table.storage, wanted):
            if batch is None:
                break
            done = batch.sites["line"][-1]
            yield batch
        else:
            return
    yield from _careful_batches(table, wanted, done)


def _plain_batches(
    table: Table, layout: Layout, wanted: Sequence[tuple[int, str]]
) -> Iterator[Batch | None]:
    from genoseg.io.vcf.kernels import key_code, parse_rows

    keys = list(dict.fromkeys(key for _, key in wanted))
    codes = np.array([key_code(key) for key in keys], dtype=np.int64)
    slots = np.full((layout.width, len(keys)), -1, dtype=np.int64)
    for slot, (index, key) in enumerate(wanted):
        slots[index, keys.index(key)] = slot
    for (data, line), count in row_blocks(table.source, layout):
        text = np.frombuffer(data, np.uint8)
        labels, numbers = np.empty_like(text), np.full((count, len(wanted)), np.nan)
        size = parse_rows(text, codes, slots, labels, numbers)
        sites = None if size < 0 else _sites(labels[:size].tobytes())
        if sites is None:
            yield None
            return
        lines = pl.int_range(line, line + count, dtype=pl.UInt32, eager=True)
        yield Batch(sites.with_columns(line=lines), numbers.T)


def _sites(labels: bytes) -> pl.DataFrame | None:
    try:
        sites = pl.read_csv(
            b"chrom\tposition\tname\n" + labels, separator="\t", schema=_LABELS, null_values="."
        )
    except pl.exceptions.PolarsError:
        return None
    spelt_missing = pl.col("chrom", "name").is_in(list(MISSING))
    unusual = pl.any_horizontal(spelt_missing, pl.col("chrom", "position").is_null())
    return None if sites.select(unusual.any()).item() else sites


def _careful_batches(table: Table, wanted: Sequence[tuple[int, str]], done: int) -> Iterator[Batch]:
    """Yield the rows after the line `done`."""
    columns = {
        "chrom": Column(CHROM, required=True),
        "position": Column(POS, "integer", required=True),
        "name": Column(ID),
        "format": Column(FORMAT),
        **{f"cell {index}": Column(index) for index, _ in wanted},
    }
    for batch in table.batches(columns):
        if batch["line"][-1] <= done:
            continue
        batch = batch.filter(pl.col("line") > done) if done else batch
        layouts = batch["format"].fill_null("").unique()
        places = {key: _places(layouts, key) for key in {key for _, key in wanted}}
        texts = batch.with_columns(pl.col("^cell .*$").str.split(":")).select(
            pl.col(f"cell {index}").list.get(places[key], null_on_oob=True).alias(str(slot))
            for slot, (index, key) in enumerate(wanted)
        )
        numbers = texts.cast(pl.Float64, strict=False)
        for (index, key), text, number in zip(wanted, texts, numbers, strict=True):
            if number.null_count() > text.null_count():
                wrong = number.is_null() & ~text.is_in(list(MISSING))
                if wrong.any():
                    line = batch["line"].filter(wrong)[0]
                    raise table.cell_error(line, index, f"does not hold one number as its {key}")
        yield Batch(batch.select(*_LABELS, "line"), numbers.to_numpy().T)


def _places(formats: pl.Series, key: str) -> int | pl.Expr:
    """Return where each row keeps a key, given the distinct `formats`, or a place that none has."""
    absent = 2**20
    layouts = {text: text.split(":") for text in formats}
    places = {text: keys.index(key) if key in keys else absent for text, keys in layouts.items()}
    if len(distinct := set(places.values())) == 1:
        return distinct.pop()
    return pl.col("format").fill_null("").replace_strict(places, return_dtype=pl.Int64)

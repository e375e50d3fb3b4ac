"""Numbers from the samples' cells of a VCF."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.io.cells import MISSING
from genoseg.io.columns import Column
from genoseg.io.plain import NotPlain
from genoseg.io.table import Table
from genoseg.io.vcf.fields import CHROM, FORMAT, ID, POS

if TYPE_CHECKING:
    from genoseg.io.plain.block import PlainBlock

_Wanted = Sequence[tuple[int, str]]
_SITES = {
    "chrom": Column(CHROM, "category", required=True),
    "position": Column(POS, "integer", required=True),
    "name": Column(ID),
}
_NO_PLACE = 2**20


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


def sample_numbers(table: Table, wanted: _Wanted) -> Iterator[Batch]:
    """Yield the numbers in the `wanted` pairs of column and FORMAT key.

    The keys may differ from row to row.
    """
    cells = {f"cell {index}": Column(index) for index, _ in wanted}
    columns = {**_SITES, "format": Column(FORMAT), **cells}
    return table.convert(columns, partial(_plain, wanted), partial(_careful, table, wanted))


def _plain(wanted: _Wanted, block: PlainBlock) -> Batch:
    from genoseg.io.vcf.kernels import find_fields

    formats, codes = block.numbered_words(Column(FORMAT))
    places = np.array([[_place(text or "", key) for _, key in wanted] for text in formats])
    columns = np.array([index for index, _ in wanted])
    fields = np.empty((len(codes), 2 * len(wanted)), np.uint32)
    if not find_fields(block.text, block.borders, columns, places, codes, fields):
        raise NotPlain
    numbers = block.matrix(range(0, 2 * len(wanted), 2), np.float64, fields)
    return Batch(block.frame(_SITES), numbers)


def _careful(table: Table, wanted: _Wanted, batch: pl.DataFrame) -> Batch:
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
    return Batch(batch.select(*_SITES, "line"), numbers.to_numpy().T)


def _place(format: str, key: str) -> int:
    keys = format.split(":")
    return keys.index(key) if key in keys else _NO_PLACE


def _places(formats: pl.Series, key: str) -> int | pl.Expr:
    """Return where each row keeps a key, given the distinct `formats`, or a place that none has."""
    places = {text: _place(text, key) for text in formats}
    if len(distinct := set(places.values())) == 1:
        return distinct.pop()
    return pl.col("format").fill_null("").replace_strict(places, return_dtype=pl.Int64)

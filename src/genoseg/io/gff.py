"""The features of a GFF or GTF file, chosen by type."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from genoseg.core.chromosomes import preview
from genoseg.core.messages import counted, note, warn
from genoseg.io.columns import Column
from genoseg.io.table import Table

if TYPE_CHECKING:
    from genoseg.io.plain.block import PlainBlock

_TYPE = 2
_WHOLE_SEQUENCES = ["region", "chromosome", "contig", "supercontig", "scaffold", "source"]
_NAME_KEYS = ("Name", "gene_name", "ID", "gene_id")
_ESCAPES = {f"%{ord(mark):02X}": mark for mark in ";=&, %"}


def read_features(
    table: Table, wanted: Mapping[str, Column], features: Sequence[str]
) -> pl.DataFrame:
    """Read the `wanted` columns of the rows of these types, or of all but whole sequences."""
    kind = pl.col("type")
    chosen = [feature.lower() for feature in features]
    every = {**wanted, "type": Column(_TYPE, "category")}

    def plain(block: PlainBlock) -> tuple[set[str], pl.DataFrame]:
        words, codes = block.numbered_words(Column(_TYPE))
        types = set(words) - {None}
        if chosen:
            # A fault counts in any row.
            block.frame({key: column for key, column in wanted.items() if column.required})
            kept = np.array([(word or "").lower() in chosen for word in words])
            block = block.only(np.flatnonzero(kept.take(codes)))
        rows = block.frame({key: column for key, column in every.items() if key != "name"})
        if "name" in wanted:
            name = block.attribute(wanted["name"].index, _NAME_KEYS)
            rows = rows.with_columns(
                name=name.str.replace_many(_ESCAPES) if block.holds("%") else name
            )
        return types, rows

    def careful(rows: pl.DataFrame) -> tuple[set[str], pl.DataFrame]:
        types = set(rows["type"].unique()) - {None}
        kept = [name for name in types if name.lower() in chosen]
        rows = rows.filter(kind.is_in(kept)) if chosen else rows
        return types, rows.drop("name").with_columns(name=_name(rows)) if "name" in wanted else rows

    seen, frames = zip(*table.convert(every, plain, careful), strict=True)
    kinds: set[str] = set().union(*seen)
    frame, listed = pl.concat(frames), preview(sorted(kinds), 12)
    if unknown := [name for name in features if name.lower() not in map(str.lower, kinds)]:
        raise table.error(f"no feature is of type {unknown[0]!r}; --feature can be {listed}")
    if chosen or len(kinds) == 1:
        return frame.drop("type")
    if kinds.intersection(_WHOLE_SEQUENCES):
        kept = frame.filter(
            ~(kind.is_in(_WHOLE_SEQUENCES) & (pl.col("start") == 1)).fill_null(False)
        )
        if dropped := frame.height - kept.height:
            note(f"{table.source.name}: left out {counted(dropped, 'record')} of whole sequences")
        frame, kinds = kept, set(kept["type"].unique()) - {None}
    if len(kinds) > 1:
        listed = preview(sorted(kinds), 12)
        warn(f"{table.source.name}: features of all types are used ({listed}); see --feature")
    return frame.drop("type")


def _name(rows: pl.DataFrame) -> pl.Series:
    """The first naming attribute that each row has, in the syntax of GFF3 or of GTF."""
    patterns = (rf'(?:^|; *){key}[= ]"?([^";]+)' for key in _NAME_KEYS)
    name = pl.coalesce(map(pl.col("name").str.extract, patterns))
    return rows.select(name.str.replace_many(_ESCAPES)).to_series()

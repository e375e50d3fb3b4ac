"""The stretches of the genome that the records of a VCF cover."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import polars as pl

from genoseg.io.columns import Column
from genoseg.io.table import Table
from genoseg.io.vcf.fields import ALT, INFO, REF

if TYPE_CHECKING:
    from genoseg.io.plain.block import PlainBlock

_STRUCTURAL = ["END=", "SVLEN="]
_POSITION, _INFO = pl.col("start"), pl.col("info")
_ALLELE_END = _POSITION + pl.col("ref").str.len_bytes() - 1


def read_sites(table: Table, wanted: Mapping[str, Column]) -> pl.DataFrame:
    """Sites as 1-based closed spans: the reference allele, or what a structural variant covers."""
    simple = {**wanted, "ref": Column(REF, required=True)}
    every = simple | (
        {"alt": Column(ALT), "info": Column(INFO)} if len(table.columns) > INFO else {}
    )

    def spans(rows: pl.DataFrame) -> pl.DataFrame:
        return _with_ends(rows).select(*wanted, "line", "end")

    def plain(block: PlainBlock) -> pl.DataFrame:
        return spans(block.frame(every if any(map(block.holds, _STRUCTURAL)) else simple))

    return pl.concat(table.convert(every, plain, spans))


def _with_ends(batch: pl.DataFrame) -> pl.DataFrame:
    start, end = _POSITION, _ALLELE_END
    if "info" in batch.columns and batch["info"].str.contains_any(_STRUCTURAL).any():
        # POS of such a symbolic allele is the base before the event.
        padded = pl.col("alt").str.contains("^<(DEL|DUP|CN|INV)").fill_null(False)
        end = pl.coalesce(_number("END"), pl.when(padded).then(start + _number("SVLEN")), end)
        # Some callers put the far side of a translocation in END.
        end = pl.when(_INFO.str.contains("SVTYPE=(BND|TRA)")).then(_ALLELE_END).otherwise(end)
        start = start + (padded & (end > start))
    if (batch["start"] <= 0).any():  # POS 0 stands for a telomere.
        start, end = start + (start == 0), end.clip(1)
    return batch.with_columns(start=start, end=end)


def _number(key: str) -> pl.Expr:
    return _INFO.str.extract(rf"(?:^|;){key}=-?([0-9]{{1,18}})").cast(pl.Int64)

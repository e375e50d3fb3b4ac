"""The stretches of the genome that the records of a VCF cover."""

from collections.abc import Mapping

import polars as pl

from genoseg.io.columns import Column
from genoseg.io.table import Table
from genoseg.io.vcf.fields import ALT, INFO, REF

_POSITION, _INFO = pl.col("start"), pl.col("info")
_ALLELE_END = _POSITION + pl.col("ref").str.len_bytes() - 1


def read_sites(table: Table, wanted: Mapping[str, Column]) -> pl.DataFrame:
    """Sites as 1-based closed spans: the reference allele, or what a structural variant covers."""
    more = {"ref": Column(REF, required=True)}
    if len(table.columns) > INFO:
        more |= {"alt": Column(ALT), "info": Column(INFO)}
    return pl.concat(_with_ends(batch).drop(*more) for batch in table.batches({**wanted, **more}))


def _with_ends(batch: pl.DataFrame) -> pl.DataFrame:
    start, end = _POSITION, _ALLELE_END
    if "info" in batch.columns and batch["info"].str.contains_any(["END=", "SVLEN="]).any():
        # POS of such a symbolic allele is the base before the event.
        padded = pl.col("alt").str.contains("^<(DEL|DUP|CN|INV)").fill_null(False)
        end = pl.coalesce(_number("END"), pl.when(padded).then(start + _number("SVLEN")), end)
        # Some callers put the far side of a translocation in END.
        end = pl.when(_INFO.str.contains("SVTYPE=(BND|TRA)")).then(_ALLELE_END).otherwise(end)
        start = start + (padded & (end > start))
    # POS 0 stands for a telomere.
    return batch.with_columns(start=start + (start == 0), end=end.clip(1))


def _number(key: str) -> pl.Expr:
    return _INFO.str.extract(rf"(?:^|;){key}=-?([0-9]{{1,18}})").cast(pl.Int64)

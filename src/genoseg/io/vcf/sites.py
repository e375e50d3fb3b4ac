"""The stretches of the genome that the records of a VCF cover."""

from collections.abc import Mapping

import polars as pl

from genoseg.io.columns import Column
from genoseg.io.table import Table
from genoseg.io.vcf.fields import ALT, INFO, REF

_START = pl.col("start")


def read_sites(table: Table, wanted: Mapping[str, Column]) -> pl.DataFrame:
    """Sites as 1-based closed spans: the reference allele, or what a structural variant covers."""
    more = {"ref": Column(REF, required=True), "alt": Column(ALT), "info": Column(INFO)}
    more = {key: column for key, column in more.items() if column.index < len(table.columns)}

    def number(key: str) -> pl.Expr:
        return pl.col("info").str.extract(rf"(?:^|;){key}=-?([0-9]{{1,18}})").cast(pl.Int64)

    # POS of such a symbolic allele is the base before the event.
    padded = pl.col("alt").str.contains("^<(DEL|DUP|CN|INV)").fill_null(False)
    by_length = pl.when(padded).then(_START + number("SVLEN"))
    by_allele = _START + pl.col("ref").str.len_bytes() - 1
    end = pl.coalesce(number("END"), by_length, by_allele)
    # Some callers put the far side of a translocation in END.
    end = pl.when(pl.col("info").str.contains("SVTYPE=(BND|TRA)")).then(by_allele).otherwise(end)
    start = pl.when(_START >= 0).then((_START + (padded & (end > _START))).clip(1))
    absent = [pl.lit(None, pl.String).alias(key) for key in ("alt", "info") if key not in more]
    return pl.concat(
        batch.with_columns(absent)
        .with_columns(start=start.otherwise(_START), end=end.clip(1))
        .drop("ref", "alt", "info")
        for batch in table.batches({**wanted, **more})
    )

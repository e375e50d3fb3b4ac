"""The rows of an interval table as checked, 0-based and half-open spans."""

from collections.abc import Mapping, Sequence

import polars as pl

from genoseg.core.checks import MAX_LENGTH
from genoseg.core.messages import counted, note
from genoseg.io.columns import Column
from genoseg.io.dialects import REGION, STRANDS, Dialect
from genoseg.io.gff import read_features
from genoseg.io.table import Table
from genoseg.io.values import translated
from genoseg.io.vcf.sites import read_sites

_START, _END = pl.col("start"), pl.col("end")


def read_spans(
    table: Table, dialect: Dialect, extra: Mapping[str, Column], features: Sequence[str] = ()
) -> pl.DataFrame:
    """Read ``chrom start end line``, the `extra` columns, and the name and strand if there are any.

    `features` chooses among the types of a GFF or GTF file.
    """
    wanted = {"chrom": Column(dialect.chrom, "category", required=True), **extra}
    for key, index in (("start", dialect.start), ("end", dialect.end)):
        if index is not None:
            wanted[key] = Column(index, "integer", required=True)
    if dialect.name is not None:
        wanted["name"] = Column(dialect.name, may_be_absent=True)
    if dialect.strand is not None:
        wanted["strand"] = Column(dialect.strand, "category", may_be_absent=True)
    if dialect.start is None:
        wanted["chrom"] = Column(dialect.chrom, required=True)
    if dialect.format == "vcf":
        frame = read_sites(table, wanted)
    elif dialect.format == "gff":
        frame = read_features(table, wanted, features)
    else:
        frame = table.read(wanted)
    if dialect.start is None:
        frame = _split_regions(table, frame, dialect.chrom)
    elif "end" not in frame.columns:
        frame = frame.with_columns(end=_START + (not dialect.one_based))
    _check(table, frame, dialect)
    if dialect.one_based:
        frame = frame.with_columns(start=_START - 1)
    if empty := int((frame["start"] == frame["end"]).sum()):
        hint = "; if the file counts from 1, give --one-based" * (not dialect.one_based)
        note(f"{table.source.name}: {counted(empty, 'record')} of length 0 kept as one base{hint}")
    return frame if dialect.strand is None else _with_strands(table, frame, dialect.strand)


def _check(table: Table, frame: pl.DataFrame, dialect: Dialect) -> None:
    start = dialect.chrom if dialect.start is None else dialect.start
    end = start if dialect.end is None else dialect.end
    table.check(frame, _START >= 0, start, "is negative, and so no position")
    table.check(frame, _END <= MAX_LENGTH, end, "is too large for a position")
    if dialect.one_based:
        problem = "is no position where counting starts at 1; give --zero-based if it starts at 0"
        table.check(frame, _START > 0, start, problem)
    backwards = frame["start"] > frame["end"]
    if backwards.any():
        row = frame.filter(backwards).row(0, named=True)
        raise table.error(
            f"start {row['start']} is after end {row['end']}; correct the row, or choose other "
            "columns with --columns",
            row["line"],
        )


def _with_strands(table: Table, frame: pl.DataFrame, index: int) -> pl.DataFrame:
    words = frame["strand"].unique()
    signs = [STRANDS.get(word or "0") for word in words]
    if set(signs) == {0}:
        return frame.drop("strand")
    strand = translated(frame["strand"], words, pl.Series(signs, dtype=pl.Int8))
    frame = frame.with_columns(strand=strand)
    if strand.has_nulls():
        table.check(frame, pl.col("strand").is_not_null(), index, "is no strand; write +, - or .")
    return frame


def _split_regions(table: Table, frame: pl.DataFrame, index: int) -> pl.DataFrame:
    parts = frame["chrom"].str.extract_groups(REGION).struct.unnest().get_columns()
    start, end = (part.str.replace_all(",", "").cast(pl.Int64, strict=False) for part in parts[1:])
    end = end.zip_with(parts[2].is_not_null(), start)
    frame = frame.with_columns(chrom=parts[0], start=start, end=end)
    problem = "is not a region such as chr1:1001-2000"
    table.check(frame, _START.is_not_null() & _END.is_not_null(), index, problem)
    return frame

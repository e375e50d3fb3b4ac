"""The rows of an interval table as checked, 0-based and half-open spans."""

from collections.abc import Mapping, Sequence

import polars as pl

from genoseg.core.checks import MAX_LENGTH
from genoseg.core.chromosomes import preview
from genoseg.core.messages import counted, note, warn
from genoseg.io.columns import Column
from genoseg.io.dialects import REGION, STRANDS, Dialect
from genoseg.io.table import Table
from genoseg.io.values import translated

_WHOLE_SEQUENCES = ["region", "chromosome", "contig", "supercontig", "scaffold", "source"]
_NAME_KEYS = ("Name", "gene_name", "ID", "gene_id")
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
        frame = _read_vcf(table, wanted)
    elif dialect.format == "gff":
        frame = _read_gff(table, wanted, features)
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


def _read_vcf(table: Table, wanted: Mapping[str, Column]) -> pl.DataFrame:
    """Sites as 1-based closed spans: the reference allele, or what a structural variant covers."""
    more = {"ref": Column(3, required=True), "alt": Column(4), "info": Column(7)}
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


def _read_gff(table: Table, wanted: Mapping[str, Column], features: Sequence[str]) -> pl.DataFrame:
    kind = pl.col("type")
    chosen = [feature.lower() for feature in features]
    kinds: set[str] = set()
    frames = []
    for batch in table.batches({**wanted, "type": Column(2, "category")}):
        here = batch["type"].drop_nulls().unique().to_list()
        kinds.update(here)
        matching = [name for name in here if name.lower() in chosen]
        frame = batch.filter(kind.is_in(matching)) if chosen else batch
        frames.append(frame.with_columns(name=_feature_name()) if "name" in wanted else frame)
    frame, listed = pl.concat(frames), preview(sorted(kinds), 12)
    if unknown := [name for name in features if name.lower() not in map(str.lower, kinds)]:
        raise table.error(f"no feature is of type {unknown[0]!r}; --feature can be {listed}")
    if chosen or len(kinds) == 1:
        return frame.drop("type")
    whole = (kind.is_in(_WHOLE_SEQUENCES) & (_START == 1)).fill_null(False)
    kept = frame.filter(~whole)
    if dropped := frame.height - kept.height:
        note(f"{table.source.name}: left out {counted(dropped, 'record')} of whole sequences")
    if kept["type"].n_unique() > 1:
        listed = preview(sorted(kept["type"].drop_nulls().unique().to_list()), 12)
        warn(f"{table.source.name}: features of all types are used ({listed}); see --feature")
    return kept.drop("type")


def _feature_name() -> pl.Expr:
    """The first naming attribute that a row has, in the syntax of GFF3 or of GTF."""
    patterns = (rf'(?:^|;\s*){key}[=\s]"?([^";]+)' for key in _NAME_KEYS)
    name = pl.coalesce(pl.col("name").str.extract(pattern) for pattern in patterns)
    return name.str.replace_many(["%3B", "%3D", "%26", "%2C", "%20", "%25"], list(";=&, %"))

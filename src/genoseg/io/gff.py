"""The features of a GFF or GTF file, chosen by type."""

from collections.abc import Mapping, Sequence

import polars as pl

from genoseg.core.chromosomes import preview
from genoseg.core.messages import counted, note, warn
from genoseg.io.columns import Column
from genoseg.io.table import Table

_WHOLE_SEQUENCES = ["region", "chromosome", "contig", "supercontig", "scaffold", "source"]
_NAME_KEYS = ("Name", "gene_name", "ID", "gene_id")


def read_features(
    table: Table, wanted: Mapping[str, Column], features: Sequence[str]
) -> pl.DataFrame:
    """Read the `wanted` columns of the rows of these types, or of all but whole sequences."""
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
    whole = (kind.is_in(_WHOLE_SEQUENCES) & (pl.col("start") == 1)).fill_null(False)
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

"""The names and coordinates of blocks."""

import polars as pl

from genoseg.blocks.pieces import Labels, number_labels
from genoseg.core.chromosomes import canonical, preview, require_shared, spellings
from genoseg.core.errors import InputError
from genoseg.core.intervals import Intervals
from genoseg.core.messages import counted, note, warn

_PLACE_NAME = pl.format("{}:{}-{}", "chrom", "start", "end").alias("name")


def of_windows(windows: pl.DataFrame, chromosomes: Labels) -> pl.DataFrame:
    """Add ``chrom`` and ``name`` to windows."""
    chrom = pl.Series(chromosomes.names, dtype=pl.String).gather(windows["number"])
    return windows.with_columns(chrom=chrom).with_columns(_PLACE_NAME)


def of_groups(groups: pl.DataFrame, labels: Labels, tests: pl.DataFrame) -> pl.DataFrame:
    """Add ``name``, and ``chrom start end`` where a group's tests all lie on one chromosome."""
    groups = groups.with_columns(name=pl.Series(labels.names, dtype=pl.String))
    schema = {"chrom": pl.String, "start": pl.Int64, "end": pl.Int64}
    if not {"chrom", "position"} <= set(tests.columns):
        return groups.with_columns(pl.lit(None, kind).alias(name) for name, kind in schema.items())
    chromosomes = number_labels(tests["chrom"].cast(pl.String).fill_null(""), chromosomes=True)
    number, position = pl.col("number"), pl.col("position")
    places = (
        tests.select("position", group=labels.each_row(), number=chromosomes.each_row())
        .group_by("group")
        .agg(low=number.min(), high=number.max(), start=position.min(), end=position.max() + 1)
        .sort("group")
    )
    places = places.with_columns(chrom=pl.Series(chromosomes.names).gather(places["low"]))
    single = (pl.col("low") == pl.col("high")) & (pl.col("chrom") != "") & (pl.col("end") > 0)
    return groups.hstack(places.select(pl.when(single).then(name) for name in schema))


def of_regions(regions: Intervals, flanks: tuple[int, int], chromosomes: Labels) -> pl.DataFrame:
    """The distinct regions, named, widened, and numbered as the tests' chromosomes (or −1)."""
    table = regions.to_frame()
    named = pl.lit(None) if regions.names is None else pl.col("name").replace(".", None)
    table = table.with_columns(name=pl.coalesce(named, _PLACE_NAME))
    distinct = table.unique(maintain_order=True)
    if repeats := table.height - distinct.height:
        note(f"dropped {counted(repeats, 'region')} with the name and place of another")
    upstream, downstream = flanks
    if upstream != downstream and regions.strand is None:
        raise InputError("flanks of two lengths need regions with a strand; give one --flank")
    reverse = pl.lit(False) if regions.strand is None else pl.col("strand") == "-"
    before = pl.when(reverse).then(pl.lit(downstream, pl.Int64)).otherwise(upstream)
    numbers = _match_chromosomes(chromosomes.names, regions)
    return distinct.select(
        "name",
        "chrom",
        start=(pl.col("start") - before).clip(lower_bound=0),
        end=pl.col("end") + (upstream + downstream) - before,
        number=pl.col("chrom").replace_strict(numbers, default=-1, return_dtype=pl.Int64),
    )


def _match_chromosomes(chromosomes: list[str], regions: Intervals) -> dict[str, int]:
    """The number, among the tests' chromosomes, of each chromosome of the regions."""
    number = {canonical(name): index for index, name in enumerate(chromosomes)}
    theirs = spellings(regions.chromosomes)
    if "23" in number and "X" not in number and {"22", "X"} <= set(theirs) and "23" not in theirs:
        note("took chromosome 23 for X, since the regions have 22 and X but no 23")
        number["X"] = number.pop("23")
    shared = require_shared(number, regions.chromosomes, "the tests", regions.name or "the regions")
    if bare := [chromosomes[index] for key, index in number.items() if key not in theirs]:
        report = warn if len(bare) > len(shared) else note
        report(f"no region lies on {counted(len(bare), 'chromosome')} with tests: {preview(bare)}")
    return {theirs[key]: number[key] for key in shared}

"""Assign tests to blocks: windows, regions or groups."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from genoseg.core.chromosomes import canonical, preview, require_shared, sort_key, spellings
from genoseg.core.errors import InputError
from genoseg.core.intervals import Intervals, Ints
from genoseg.core.messages import counted, note, warn


@dataclass(frozen=True)
class Partition:
    """Blocks, each a run of the tests once these are put in order.

    Attributes
    ----------
    blocks
        ``name chrom start end`` of each block that holds a test.
    order
        The rows of the tests in that order, which does not depend on the order given.
    first, stop
        Block i holds the rows ``order[first[i]:stop[i]]``.
    empty
        The number of regions that hold no test.
    """

    blocks: pl.DataFrame
    order: Ints
    first: Ints
    stop: Ints
    empty: int = 0

    def covered(self) -> int:
        """The number of tests that lie in at least one block."""
        by_first = np.argsort(self.first, kind="stable")
        reach = np.maximum.accumulate(self.stop[by_first])
        return int((reach - np.maximum(self.first[by_first], np.append(0, reach[:-1]))).sum())


def whole(tests: pl.DataFrame) -> Partition:
    """All tests as one block."""
    return by_group(tests.with_columns(group=pl.lit("all", dtype=pl.Enum(["all"]))))


def by_window(tests: pl.DataFrame, length: int) -> Partition:
    """Windows that start at multiples of `length`."""
    chromosomes, numbers = number_chromosomes(tests["chrom"])
    span = (int(tests["position"].to_numpy().max()) // length + 1) * length
    order, key = _put_in_order(tests, numbers, span)
    key //= length
    first = np.append(0, np.flatnonzero(key[1:] != key[:-1]) + 1)
    number, start = np.divmod(key[first] * length, span)
    chrom = pl.Series(chromosomes, dtype=pl.String).gather(number)
    blocks = pl.DataFrame({"chrom": chrom, "start": start, "end": start + length})
    blocks = blocks.select(_place_name(), pl.all())
    return Partition(blocks, order, first, np.append(first[1:], len(key)))


def by_region(tests: pl.DataFrame, regions: Intervals, flanks: tuple[int, int]) -> Partition:
    """Regions, which may overlap, widened by `flanks` upstream and downstream."""
    chromosomes, numbers = number_chromosomes(tests["chrom"])
    blocks = _flanked(regions, flanks)
    number_of = _match_chromosomes(chromosomes, regions)
    span = int(tests["position"].to_numpy().max()) + 1
    order, key = _put_in_order(tests, numbers, span)
    number = blocks["chrom"].replace_strict(number_of, default=-1, return_dtype=pl.Int64).to_numpy()
    first, stop = (
        np.searchsorted(key, number * span + np.minimum(blocks[edge].to_numpy(), span))
        for edge in ("start", "end")
    )
    held = stop > first
    return Partition(blocks.filter(held), order, first[held], stop[held], int((~held).sum()))


def by_group(tests: pl.DataFrame) -> Partition:
    """A block for each value of ``group``, placed if its tests lie on one chromosome."""
    seen, codes = _distinct(tests["group"])
    names = sorted(seen, key=lambda name: (sort_key(name), name))
    rank = {name: number for number, name in enumerate(names)}
    numbers = np.array([rank[name] for name in seen], dtype=np.int64)[codes]
    counts = np.bincount(numbers)
    blocks = pl.DataFrame({"name": names}).hstack(_group_places(tests, numbers, len(names)))
    if "position" in tests.columns:
        tests = tests.with_columns(pl.col("position").fill_null(0))
    else:
        tests = tests.with_columns(position=pl.lit(0, dtype=pl.Int64))
    order, _ = _put_in_order(tests, numbers, int(tests["position"].to_numpy().max()) + 1)
    return Partition(blocks, order, np.cumsum(counts) - counts, np.cumsum(counts))


def _distinct(labels: pl.Series) -> tuple[list[str], np.ndarray]:
    """The distinct labels, and the index of each row's label among them."""
    runs = labels.rle().struct.unnest()
    seen = runs["value"].unique().cast(pl.String).to_list()
    codes = runs["value"].cast(pl.String).cast(pl.Enum(seen)).to_physical().to_numpy()
    return seen, np.repeat(codes, runs["len"].to_numpy())


def number_chromosomes(chrom: pl.Series) -> tuple[list[str], Ints]:
    """The chromosomes in natural order, and each row's index among them."""
    seen, codes = _distinct(chrom)
    chosen = spellings(seen)
    rank = {key: number for number, key in enumerate(chosen)}
    ranks = np.array([rank[canonical(name)] for name in seen], dtype=np.int64)
    return list(chosen.values()), ranks[codes]


def _put_in_order(tests: pl.DataFrame, numbers: Ints, span: int) -> tuple[Ints, Ints]:
    """Sort by the key number·span + position, and ties by content. Overwrites `numbers`."""
    if span * (int(numbers.max()) + 1) >= 2**63:
        raise InputError(f"positions up to {span:,} are too large for so many chromosomes")
    key = np.multiply(numbers, span, out=numbers)
    key += tests["position"].to_numpy()
    if descents := np.count_nonzero(key[1:] < key[:-1]):
        # Merging is the faster when only whole chromosomes are out of order.
        order = np.argsort(key, kind="stable" if descents < 1000 else None)
        key = key[order]
    else:
        order = np.arange(len(key))
    tied = key[1:] == key[:-1]
    places = np.flatnonzero(np.append(tied, False) | np.append(False, tied))
    content = [name for name in ("strength", "weight", "name") if name in tests.columns]
    ties = tests.select(content)[order[places]].with_columns(key=key[places], row=order[places])
    order[places] = ties.sort("key", *content)["row"].to_numpy()
    return order, key


def _place_name() -> pl.Expr:
    return pl.format("{}:{}-{}", "chrom", "start", "end").alias("name")


def _flanked(regions: Intervals, flanks: tuple[int, int]) -> pl.DataFrame:
    """The distinct regions, named and widened."""
    table = regions.to_frame()
    if regions.names is None:
        table = table.with_columns(_place_name())
    table = table.with_columns(pl.when(pl.col("name") != ".").then("name").otherwise(_place_name()))
    distinct = table.unique(maintain_order=True)
    if repeats := table.height - distinct.height:
        note(f"dropped {counted(repeats, 'region')} with the name and place of another")
    upstream, downstream = flanks
    if upstream != downstream and regions.strand is None:
        raise InputError("flanks of two lengths need regions with a strand; give one --flank")
    reverse = pl.lit(False) if regions.strand is None else pl.col("strand") == "-"
    before = pl.when(reverse).then(downstream).otherwise(upstream).cast(pl.Int64)
    return distinct.select(
        "name",
        "chrom",
        start=(pl.col("start") - before).clip(lower_bound=0),
        end=pl.col("end") + (upstream + downstream) - before,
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


def _group_places(tests: pl.DataFrame, numbers: Ints, groups: int) -> pl.DataFrame:
    """``chrom start end`` for each group: null unless all of its tests are on one chromosome."""
    schema = {"chrom": pl.String, "start": pl.Int64, "end": pl.Int64}
    if not {"chrom", "position"} <= set(tests.columns):
        return pl.DataFrame({name: [None] * groups for name in schema}, schema=schema)
    chromosomes, chrom = number_chromosomes(tests["chrom"].cast(pl.String).fill_null(""))
    number, position = pl.col("number"), pl.col("position")
    places = (
        pl.DataFrame({"group": numbers, "number": chrom, "position": tests["position"]})
        .group_by("group")
        .agg(low=number.min(), high=number.max(), start=position.min(), end=position.max() + 1)
        .sort("group")
    )
    places = places.with_columns(chrom=pl.Series(chromosomes).gather(places["low"]))
    single = (pl.col("low") == pl.col("high")) & (pl.col("chrom") != "")
    return places.select(pl.when(single).then(name) for name in schema)

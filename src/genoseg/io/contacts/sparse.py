"""Lists of pixels: by position, by bin number, or by the ids of a BED file as HiC-Pro has them."""

import polars as pl

from genoseg.core.contacts import ContactMap
from genoseg.io.columns import CHROM, END
from genoseg.io.contacts.bins import bins_beside
from genoseg.io.contacts.triplets import by_id, by_position
from genoseg.io.source import PathLike
from genoseg.io.table import Column, Table, open_table

_STEMS = ("start{}", "bin{}", "bin{}_id", "pos{}", "position{}", "region{}", "locus{}", "id{}")
_ALIASES = {
    "first": (*(stem.format(side) for side in "1a" for stem in _STEMS), "x", "i", "row"),
    "second": (*(stem.format(side) for side in "2b" for stem in _STEMS), "y", "j", "col", "column"),
    "value": ("count", "counts", "contacts", "if", "value", "observed", "balanced", "score"),
    "chrom": ("chrom1", "chr1", "chromosome1", "seqnames1", "chrom_a", "chr_a", *CHROM),
    "other_chrom": ("chrom2", "chr2", "chromosome2", "seqnames2", "chrom_b", "chr_b"),
}
# Without a header: Juicer's dump, the same after a chromosome, pairs of loci, and cooler's dump.
_BY_WIDTH = {
    3: {"first": 0, "second": 1, "value": 2},
    4: {"chrom": 0, "first": 1, "second": 2, "value": 3},
    5: {"chrom": 0, "first": 1, "other_chrom": 2, "second": 3, "value": 4},
    7: {"chrom": 0, "first": 1, "other_chrom": 3, "second": 4, "value": 6},
    8: {"chrom": 0, "first": 1, "other_chrom": 3, "second": 4, "value": 6},
}


def is_sparse(table: Table) -> bool:
    """Whether a table lists pixels: it names their columns, or is too long to be square."""
    width = len(table.columns)
    return _named_columns(table) is not None or width <= 3 or width < min(9, len(table.sample) - 1)


def read_sparse(
    table: Table,
    resolution: int | None,
    bins: PathLike | None,
    one_based: bool | None,
    *,
    hicpro: bool,
) -> ContactMap:
    """Read the pixels within chromosomes. Those between chromosomes are counted and left out."""
    places = _named_columns(table) or _unnamed_columns(table)
    if "other_chrom" in places and "chrom" not in places:
        raise table.error("only the second bin of each pixel has a chromosome; add a chrom1 column")
    kinds: dict[str, Column] = {key: Column(at, required=True) for key, at in places.items()}
    kinds |= {key: Column(places[key], "integer", True) for key in ("first", "second")}
    pixels = table.read(kinds | {"value": Column(places["value"], "float")})
    for key in ("first", "second"):
        if pixels.select(pl.col(key).min() < 0).item():
            table.check(pixels, pl.col(key) >= 0, places[key], "is negative, and so is no bin")
    if bins is None and "chrom" not in places:
        bins = bins_beside(table.source)
    if bins is not None:
        if "chrom" in places:
            raise table.error("the pixels have coordinates of their own; drop --bins")
        return by_id(table, pixels, places, open_table(bins), resolution, one_based)
    if hicpro:
        raise table.error("HiC-Pro triplets need their BED file of bins; give it with --bins")
    return by_position(table, pixels, resolution, one_based)


def _named_columns(table: Table) -> dict[str, int] | None:
    found = {key: at for key, names in _ALIASES.items() if (at := table.find(*names)) is not None}
    return found if {"first", "second", "value"} <= found.keys() else None


def _unnamed_columns(table: Table) -> dict[str, int]:
    shift = int(table.row_names)
    places = _BY_WIDTH.get(len(table.columns) - shift, {})
    numbers = [places[key] + shift for key in ("first", "second", "value") if places]
    if not places or not all(map(table.is_numeric, numbers)) or table.find(*END) is not None:
        raise table.error(
            "this is no contact map: expected a square matrix, or rows of two bins and a count"
        )
    return {key: at + shift for key, at in places.items()}

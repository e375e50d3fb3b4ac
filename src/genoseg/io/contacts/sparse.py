"""Lists of pixels: by position, by bin number, or by the ids of a BED file as HiC-Pro has them."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from genoseg.core.contacts import UNNAMED, ContactMap, ContactMatrix, even_edges
from genoseg.core.messages import counted, note, warn
from genoseg.core.pixels import Pixels, RepeatedPixel, upper_from_triplets
from genoseg.io.columns import CHROM, END, START
from genoseg.io.contacts.bins import HICPRO_NAME, Integers, bins_beside, place_bins
from genoseg.io.contacts.stored import describe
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
_SPARSEST = 1000  # Bins for each one that has a contact.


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
    kinds: dict[str, Column] = {key: Column(at, required=True) for key, at in places.items()}
    kinds |= {key: Column(places[key], "integer", True) for key in ("first", "second")}
    pixels = table.read(kinds | {"value": Column(places["value"], "float")})
    for key in ("first", "second"):
        table.check(pixels, pl.col(key) >= 0, places[key], "is negative, and so is no bin")
    if bins is None and "chrom" not in places:
        bins = bins_beside(table.source)
    if bins is not None:
        if "chrom" in places:
            raise table.error("the pixels have coordinates of their own; drop --bins")
        return _by_id(table, pixels, places, open_table(bins), resolution, one_based)
    if hicpro:
        raise table.error("HiC-Pro triplets need their BED file of bins; give it with --bins")
    return _by_position(table, pixels, resolution, one_based)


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


def _by_position(
    table: Table, pixels: pl.DataFrame, resolution: int | None, one_based: bool | None
) -> ContactMap:
    if "other_chrom" in pixels.columns:
        pixels = _within_chromosomes(table, pixels, pl.col("chrom") == pl.col("other_chrom"))
    distinct = np.union1d(pixels["first"].unique().to_numpy(), pixels["second"].unique().to_numpy())
    step = int(np.gcd.reduce(distinct - distinct[0]))
    _check_binned(table, pixels, distinct, step)
    if step <= 1:
        size, step, what = resolution or 1, 1, "bin number"
        origin = _first_number(table, int(distinct[0]), one_based)
    else:
        if one_based is not None:
            raise table.error("the pixels are given by position; drop --one-based or --zero-based")
        # So few positions may have a larger common step by chance.
        if resolution not in (None, step) and (step % (resolution or 1) or distinct.size > 20):
            raise table.error(
                f"the positions are {step} bp apart, not {resolution}; drop --resolution"
            )
        size = step = resolution or step
        origin, what = 0, "position"
        if distinct[0] % step not in (0, 1, step // 2):
            raise table.error(
                f"the positions, such as {distinct[0]}, are neither the starts nor the middles of "
                f"bins of {step} bp"
            )
    pixels = pixels.with_columns((pl.col("first", "second") - origin) // step)
    matrices = {}
    for name, own in _by_chromosome(pixels):
        n_bins = own.select(pl.max_horizontal("first", "second").max()).item() + 1
        edges = even_edges(n_bins * size, size)
        matrices[name] = ContactMatrix(edges, _upper(table, own, n_bins))
    contacts = ContactMap(size, matrices)
    table.recognised(f"pixels by {what}, {describe(contacts.bin_counts, size)}")
    return contacts


def _check_binned(table: Table, pixels: pl.DataFrame, distinct: Integers, step: int) -> None:
    """A bedGraph file and a list of read pairs have the columns of a list of pixels too."""
    gaps, counts = np.unique(np.diff(distinct), return_counts=True)
    usual = int(gaps[counts.argmax()]) if gaps.size else step
    if usual > step and counts.max() > max(distinct.size / 2, 8):
        phase = int(np.median(distinct % usual))
        for row in (
            pixels.filter(pl.any_horizontal(pl.col("first", "second") % usual != phase))
            .head(1)
            .iter_rows(named=True)
        ):
            raise table.error(
                f"{row['first']} or {row['second']} lies on no grid of {usual} bp, as the rest do",
                row["line"],
            )
    if np.ptp(distinct) > _SPARSEST * max(step, 1) * distinct.size:
        raise table.error("this is no contact map: its positions lie on no grid of bins")
    starts = pixels.select(pl.col("^(chrom|first)$"))
    if pixels.height > 3 and not starts.is_duplicated().any():
        raise table.error("this is no contact map: no bin has two pixels; does it list intervals?")


def _first_number(table: Table, lowest: int, one_based: bool | None) -> int:
    if one_based and lowest == 0:
        raise table.error("there is a bin 0; drop --one-based")
    if one_based is None and lowest > 0:
        advice = (
            "give HiC-Pro's BED file with --bins or, for a single chromosome, say how they are "
            "counted with --one-based or --zero-based"
        )
        if lowest == 1 or HICPRO_NAME.fullmatch(table.source.path.name):
            raise table.error(f"the bins are numbered from {lowest}, without coordinates; {advice}")
        warn(
            f"{table.source.name}: bin numbers are taken to count from 0; if they do not, {advice}"
        )
    return int(bool(one_based))


def _by_id(
    table: Table,
    pixels: pl.DataFrame,
    places: dict[str, int],
    listing: Table,
    resolution: int | None,
    one_based: bool | None,
) -> ContactMap:
    bins, ids = _read_bins(listing, one_based)
    size, placed = place_bins(listing.source, bins, resolution)
    owners, spots = np.empty((2, bins.height), dtype=np.int64)
    for owner, own in enumerate(placed.values()):
        owners[own.rows], spots[own.rows] = owner, own.places
    order = np.argsort(ids)
    for key in ("first", "second"):
        given = pixels[key].to_numpy()
        at = given - ids.min() if np.ptp(ids) < ids.size else np.searchsorted(ids[order], given)
        rows = order[np.clip(at, 0, ids.size - 1)]
        problem = f"is not a bin of {listing.source.name}"
        table.check(pixels, pl.lit(pl.Series(ids[rows] == given)), places[key], problem)
        pixels = pixels.with_columns(
            pl.Series(key, spots[rows]), pl.Series(f"{key} of", owners[rows])
        )
    pixels = _within_chromosomes(table, pixels, pl.col("first of") == pl.col("second of"))
    parts = pixels.partition_by("first of", as_dict=True)
    matrices = {
        name: ContactMatrix(
            own.edges,
            _upper(table, parts.get((owner,), pixels.clear()), own.edges.size - 1),
            first_bin=own.first_bin,
        )
        for owner, (name, own) in enumerate(placed.items())
    }
    contacts = ContactMap(size, matrices)
    table.recognised(
        f"pixels by the bins in {listing.source.name}, {describe(contacts.bin_counts, size)}"
    )
    return contacts


def _read_bins(listing: Table, one_based: bool | None) -> tuple[pl.DataFrame, Integers]:
    """The bins with their ids: those of a fourth column, or else their row numbers."""
    named = [listing.find(*names) for names in (CHROM, START, END)]
    chrom, start, end = (place if at is None else at for place, at in enumerate(named))
    wanted = {"chrom": Column(chrom, required=True)}
    wanted |= {"start": Column(start, "integer", True), "end": Column(end, "integer", True)}
    others = [at for at in range(min(4, len(listing.columns))) if at not in (chrom, start, end)]
    if others and listing.find("weight", "KR", "VC") != others[0]:
        if one_based is not None:
            raise listing.error("the bins have ids; drop --one-based or --zero-based")
        bins = listing.read(wanted | {"id": Column(others[0], "integer", True)})
        listing.check(bins, pl.col("id").is_first_distinct(), others[0], "is the id of two bins")
        return bins, bins["id"].to_numpy()
    if one_based is None and not listing.has_header:
        raise listing.error("the bins have no ids; count them with --one-based or --zero-based")
    bins = listing.read(wanted)
    return bins, np.arange(bins.height) + int(bool(one_based))


def _within_chromosomes(table: Table, pixels: pl.DataFrame, same: pl.Expr) -> pl.DataFrame:
    within = pixels.filter(same)
    if within.is_empty():
        raise table.error("every pixel lies between two chromosomes")
    if between := pixels.height - within.height:
        note(f"{table.source.name}: {counted(between, 'pixel')} between chromosomes left out")
    return within


def _by_chromosome(pixels: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    if "chrom" not in pixels.columns:
        return iter([(UNNAMED, pixels)])
    return ((str(name), own) for (name,), own in pixels.group_by("chrom"))


def _upper(table: Table, pixels: pl.DataFrame, n_bins: int) -> Pixels:
    first, second, values = (pixels[key].to_numpy() for key in ("first", "second", "value"))
    try:
        return upper_from_triplets(first, second, values, n_bins)
    except RepeatedPixel as error:
        one, other = error.bins
        lines = pixels.filter((pl.col("first") == one) & (pl.col("second") == other))["line"]
        if lines.len() < 2:
            lines = pixels.filter((pl.col("first") == other) & (pl.col("second") == one))["line"]
        raise table.error(
            f"this pixel is also on line {lines[0]}; add the two up, or keep one", lines[1]
        ) from None

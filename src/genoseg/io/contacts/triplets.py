"""Put listed pixels in their bins. The frames have ``first second value line``."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from genoseg.core.contacts import UNNAMED, ContactMap, ContactMatrix, even_edges
from genoseg.core.frames import copied
from genoseg.core.messages import counted, note, warn
from genoseg.core.pixels import Pixels, RepeatedPixel, upper_from_triplets
from genoseg.io.contacts.bins import HICPRO_NAME, place_bins, read_bins
from genoseg.io.contacts.stored import describe
from genoseg.io.table import Table

_SIDES = ("first", "second")
_SAMPLE = 100_000
_SPARSEST = 1000  # Bins for each one that has a contact.
_FEW_POSITIONS = 20


def by_position(
    table: Table, pixels: pl.DataFrame, resolution: int | None, one_based: bool | None
) -> ContactMap:
    """A map from pixels given by the starts or middles of their bins, or by bin numbers."""
    if "other_chrom" in pixels.columns:
        pixels = _within_chromosomes(table, pixels, pl.col("chrom") == pl.col("other_chrom"))
    step, origin = _grid(table, pixels, resolution)
    if step == 1:
        lowest = pixels.select(pl.min_horizontal(pl.col(_SIDES).min())).item()
        size, origin = resolution or 1, _first_number(table, lowest, one_based)
    elif one_based is not None:
        raise table.error("the pixels are given by position; drop --one-based or --zero-based")
    else:
        size = step
    matrices = {}
    for name, own in _by_chromosome(pixels):
        n_bins = (own.select(pl.max_horizontal(pl.col(_SIDES).max())).item() - origin) // step + 1
        edges = even_edges(n_bins * size, size)
        matrices[name] = ContactMatrix(edges, _upper(table, own, n_bins, step, origin))
    contacts = ContactMap(size, matrices)
    what = "bin number" if step == 1 else "position"
    table.recognised(f"pixels by {what}, {describe(contacts.bin_counts, size)}")
    return contacts


def by_id(
    table: Table,
    pixels: pl.DataFrame,
    places: dict[str, int],
    listing: Table,
    resolution: int | None,
    one_based: bool | None,
) -> ContactMap:
    """A map from pixels given by the ids of the bins in `listing`."""
    bins, ids = read_bins(listing, one_based)
    size, placed = place_bins(listing.source, bins, resolution)
    owners, spots = np.empty((2, bins.height), dtype=np.int32)
    for owner, own in enumerate(placed.values()):
        owners[own.rows], spots[own.rows] = owner, own.places
    order = np.argsort(ids)
    ids, owners, spots = ids[order], owners[order], spots[order]
    consecutive = ids[-1] - ids[0] < ids.size
    for key in _SIDES:
        given = pixels[key].to_numpy()
        at = given - ids[0] if consecutive else np.searchsorted(ids, given)
        if not consecutive or at.min() < 0 or at.max() >= ids.size:
            listed = pl.lit(pl.Series(ids.take(at, mode="clip") == given))
            table.check(pixels, listed, places[key], f"is not a bin of {listing.source.name}")
        found = pl.Series(key, spots.take(at)), pl.Series(f"{key} of", owners.take(at))
        pixels = pixels.with_columns(found)
    pixels = _within_chromosomes(table, pixels, pl.col("first of") == pl.col("second of"))
    if not pixels["first of"].is_sorted():
        pixels = pixels.sort("first of", maintain_order=True)
    cuts = np.searchsorted(
        pixels["first of"].to_numpy(), np.arange(len(placed) + 1, dtype=np.int32)
    )
    matrices = {}
    for start, stop, (name, own) in zip(cuts, cuts[1:], placed.items(), strict=False):
        upper = _upper(table, pixels[start:stop], own.edges.size - 1)
        matrices[name] = ContactMatrix(own.edges, upper, first_bin=own.first_bin)
    contacts = ContactMap(size, matrices)
    sizes = describe(contacts.bin_counts, size)
    table.recognised(f"pixels by the bins in {listing.source.name}, {sizes}")
    return contacts


def _grid(table: Table, pixels: pl.DataFrame, resolution: int | None) -> tuple[int, int]:
    """The step between bins and the first one's position, from a sample. `_upper` checks all."""
    rows = np.arange(0, pixels.height, 1 + pixels.height // _SAMPLE)
    distinct = pl.concat([pixels[key][rows] for key in _SIDES]).unique().sort().to_numpy()
    gaps, counts = np.unique(np.diff(distinct), return_counts=True)
    # The usual gap is not upset by a stray position, as the common divisor would be.
    regular = gaps.size and counts.max() > max(distinct.size / 2, _FEW_POSITIONS / 2)
    step = int(gaps[counts.argmax()] if regular else max(np.gcd.reduce(gaps), 1))
    # A bedGraph file and a list of read pairs have the columns of a list of pixels too.
    if np.ptp(distinct) > _SPARSEST * step * distinct.size:
        raise table.error("this is no contact map: its positions lie on no grid of bins")
    starts = pixels.head(_SAMPLE).select(pl.col("^(chrom|first)$"))
    if starts.height > 3 and starts.n_unique() == starts.height:
        raise table.error("this is no contact map: no bin has two pixels; does it list intervals?")
    if step > 1 and resolution not in (None, step):
        if step % (resolution or 1) or distinct.size > _FEW_POSITIONS:
            raise table.error(f"the positions are {step} bp apart; drop --resolution {resolution}")
        step = resolution or step  # So few positions had a larger step by chance.
    origin = int(np.sort(distinct % step)[distinct.size // 2])
    if origin not in (0, 1, step // 2):
        raise table.error(
            f"the positions, such as {distinct[distinct.size // 2]}, are neither the starts nor "
            f"the middles of bins of {step} bp"
        )
    return step, origin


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
        warn(f"{table.source.name}: bins are taken to count from 0; if they do not, {advice}")
    return int(bool(one_based))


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
    return ((str(name), own) for (name,), own in pixels.group_by("chrom", maintain_order=True))


def _upper(
    table: Table, pixels: pl.DataFrame, n_bins: int, step: int = 1, origin: int = 0
) -> Pixels:
    bins = np.empty((2, pixels.height), dtype=np.int32)
    for own, key in zip(bins, _SIDES, strict=True):
        start = 0
        for chunk in pixels[key].get_chunks():  # Small enough to stay in the cache.
            offsets = chunk.to_numpy() - origin
            own[start : start + offsets.size] = numbers = offsets // step
            if (stray := np.flatnonzero(numbers * step != offsets)).size:
                row = pixels.row(start + int(stray[0]), named=True)
                problem = f"{row[key]} lies on no grid of {step} bp, as the other positions do"
                raise table.error(problem, row["line"])
            start += offsets.size
    try:
        return upper_from_triplets(bins[0], bins[1], copied(pixels["value"]), n_bins)
    except RepeatedPixel as error:
        above, below = (
            np.flatnonzero((bins[0] == at[0]) & (bins[1] == at[1]))
            for at in (error.bins, error.bins[::-1])
        )
        lines = pixels["line"][above if above.size > 1 else below]
        problem = f"this pixel is also on line {lines[0]}; add the two up, or keep one"
        raise table.error(problem, lines[1]) from None

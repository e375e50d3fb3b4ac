"""Put the samples of several files on one list of markers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core import chromosomes
from genoseg.core.cohort import Markers
from genoseg.core.errors import InputError
from genoseg.core.messages import note, warn
from genoseg.io.cohorts.signals import Signals
from genoseg.io.cohorts.stored import Rows, row_count

_PLACE = ("chrom", "start", "end")
_KEY = (*_PLACE, "tie", "repeat")


@dataclass(frozen=True)
class Part:
    """Where the values of one `Signals` go.

    Attributes
    ----------
    samples
        The places of its samples in the cohort.
    rows
        For each of its chromosomes: its own rows, and their places among the cohort's markers.
    """

    signals: Signals
    samples: NDArray[np.int64]
    rows: dict[str, tuple[Rows, Rows]]

    def loaded(self, chroms: Sequence[str]) -> Part:
        """The same for some of its chromosomes, with their values read in one pass."""
        rows: dict[str, tuple[Rows, Rows]] = {}
        end = 0
        for chrom in chroms:
            own, places = self.rows[chrom]
            rows[chrom] = slice(end, end := end + row_count(own)), places
        taken = np.r_[tuple(self.rows[chrom][0] for chrom in chroms)]
        values = self.signals.take(_as_rows(pl.Series(taken)))
        return Part(replace(self.signals, values=values), self.samples, rows)


@dataclass
class Merge:
    """The samples and markers of a cohort, and the parts that hold its values."""

    samples: tuple[str, ...]
    markers: dict[str, pl.DataFrame]
    parts: list[Part]

    def fetch(self, chrom: str) -> Markers:
        """Gather one chromosome."""
        if len(self.parts) == 1:
            values = self.parts[0].signals.take(self.parts[0].rows[chrom][0])
        else:
            values = self._room(chrom)
            for part in self.parts:
                _fill(values, part, chrom)
        return self._sorted(chrom, values)

    def loaded(self, chroms: Sequence[str]) -> Merge:
        """Some of the chromosomes, with their values in memory."""
        held = ((part, [at for at in chroms if at in part.rows]) for part in self.parts)
        parts = [part.loaded(own) for part, own in held if own]
        return Merge(self.samples, {chrom: self.markers[chrom] for chrom in chroms}, parts)

    def drain(self) -> dict[str, Markers]:
        """Gather all chromosomes, and free each part once it is copied."""
        if len(self.parts) == 1:
            return {chrom: self.fetch(chrom) for chrom in self.markers}
        rooms = {chrom: self._room(chrom) for chrom in self.markers}
        while self.parts:
            part = self.parts.pop()
            for chrom, values in rooms.items():
                _fill(values, part, chrom)
        return {chrom: self._sorted(chrom, rooms.pop(chrom)) for chrom in self.markers}

    def _room(self, chrom: str) -> NDArray[np.float32]:
        """Allocate a chromosome. Only the samples that lack markers are touched now."""
        values = np.empty((len(self.samples), self.markers[chrom].height), dtype=np.float32)
        lacking = np.ones(len(self.samples), dtype=bool)
        for part in self.parts:
            if chrom in part.rows and row_count(part.rows[chrom][1]) == values.shape[1]:
                lacking[part.samples] = False
        values[lacking] = np.nan
        return values

    def _sorted(self, chrom: str, values: NDArray[np.float32]) -> Markers:
        markers = self.markers[chrom]
        return Markers.from_arrays(
            markers["start"].to_numpy(),
            markers["end"].to_numpy(),
            values,
            names=markers["name"] if "name" in markers.columns else None,
            gc=markers["gc"].to_numpy() if "gc" in markers.columns else None,
        )


def merge(files: Sequence[Signals], placed: dict[int, pl.DataFrame]) -> Merge:
    """Plan a cohort on the union of the markers. Files may differ in samples or in chromosomes.

    `placed` holds what `place_markers` made of each list of markers, under the list's `id`.
    """
    names = {chrom for markers in placed.values() for chrom in markers["chrom"].unique()}
    spelling = chromosomes.spellings(names)
    if len(spelling) < len(names):
        unified = {name: spelling[chromosomes.canonical(name)] for name in names}
        chrom = pl.col("chrom").replace_strict(unified)
        placed = {key: markers.with_columns(chrom) for key, markers in placed.items()}
    union, placed = _union(placed)
    found = _by_chromosome(union)
    rows = {
        key: {
            chrom: (_as_rows(part["row"]), _as_rows(part["place"]))
            for chrom, part in _by_chromosome(markers.select("chrom", "row", "place")).items()
        }
        for key, markers in placed.items()
    }
    places: dict[str, int] = {}
    parts = []
    for signals in files:
        samples = [places.setdefault(name, len(places)) for name in signals.samples]
        parts.append(Part(signals, np.array(samples, dtype=np.int64), rows[id(signals.markers)]))
    _check_samples(parts)
    _report_gaps(parts, tuple(places), union.height)
    return Merge(tuple(places), {chrom: found[chrom] for chrom in spelling.values()}, parts)


def _union(placed: dict[int, pl.DataFrame]) -> tuple[pl.DataFrame, dict[int, pl.DataFrame]]:
    """List each marker once, and give every list the ``place`` of its markers on a chromosome.

    Markers are matched by position, and by name only where several share a position.
    """
    if len(placed) == 1:
        place = pl.int_range(pl.len()).over("chrom")
        only = {key: markers.with_columns(place=place) for key, markers in placed.items()}
        return next(iter(placed.values())), only
    stacked = pl.concat(
        (markers.with_columns(file=at) for at, markers in enumerate(placed.values())),
        how="diagonal",
    )
    named = all("name" in markers.columns for markers in placed.values())
    crowded = (pl.len() > pl.col("file").n_unique()).over(_PLACE)
    tie = pl.when(crowded).then("name").fill_null("") if named else pl.lit("")
    stacked = stacked.with_columns(tie=tie).with_columns(
        repeat=pl.int_range(pl.len()).over("file", *_KEY[:-1])
    )
    labels = [role for role in ("name", "gc") if role in stacked.columns]
    union = stacked.group_by(_KEY).agg(pl.col(role).min() for role in labels).sort(_KEY)
    union = union.with_columns(place=pl.int_range(pl.len()).over("chrom"))
    stacked = stacked.join(union.select(*_KEY, "place"), on=_KEY, maintain_order="left")
    return union, dict(zip(placed, stacked.partition_by("file"), strict=True))


def _by_chromosome(markers: pl.DataFrame) -> dict[str, pl.DataFrame]:
    return {part["chrom"][0]: part for part in markers.partition_by("chrom")}


def _as_rows(rows: pl.Series) -> Rows:
    """Use a slice where rows are adjacent, so that sorted input is not copied."""
    numbers = rows.to_numpy().astype(np.int64, copy=False)
    adjacent = bool(np.all(np.diff(numbers) == 1))
    return slice(int(numbers[0]), int(numbers[-1]) + 1) if adjacent else numbers


def _fill(values: NDArray[np.float32], part: Part, chrom: str) -> None:
    if chrom in part.rows:
        rows, places = part.rows[chrom]
        for sample, own in zip(part.samples, part.signals.take(rows), strict=True):
            values[sample, places] = own


def _check_samples(parts: list[Part]) -> None:
    """A sample may come again only on other chromosomes."""
    seen: dict[str, list[Part]] = {}
    for part in parts:
        for name in part.signals.samples:
            for earlier in seen.setdefault(name, []):
                if not earlier.rows.keys().isdisjoint(part.rows):
                    first, second = (at.signals.layout.table.source.name for at in (earlier, part))
                    where = "twice" if earlier is part else f"also in {first}"
                    raise InputError(
                        f"sample names must differ; {name!r} is repeated ({where})", second
                    )
            seen[name].append(part)


def _report_gaps(parts: list[Part], samples: tuple[str, ...], total: int) -> None:
    counts = np.zeros(len(samples), dtype=np.int64)
    covered: list[set[str]] = [set() for _ in samples]
    for part in parts:
        counts[part.samples] += sum(row_count(rows) for rows, _ in part.rows.values())
        for sample in part.samples:
            covered[sample].update(part.rows)
    fewest, most = int(counts.argmin()), int(counts.argmax())
    if counts[fewest] == total:
        return
    for sample, own in enumerate(covered):
        if own.isdisjoint(covered[most]):
            chromosomes.check_shared(
                covered[most], own, f"sample {samples[most]}", f"sample {samples[sample]}"
            )
    text = (
        f"the samples' markers differ: there are {total:,} in all, of which {samples[fewest]} has "
        f"the fewest, {counts[fewest]:,}; those that a sample lacks are missing values"
    )
    if counts[fewest] > 0.7 * total:
        note(text)
    else:
        warn(f"{text}. Samples from different arrays or baits are better analysed apart")

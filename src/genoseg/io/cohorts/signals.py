"""Read the values of one file: a stretch of samples on one list of markers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import polars as pl
import polars.selectors as cs
from numpy.typing import NDArray

from genoseg.core.frames import run_starts
from genoseg.core.messages import counted, note
from genoseg.io.cohorts.layouts import SignalLayout
from genoseg.io.cohorts.stored import Rows, StoredValues, without_missing_codes
from genoseg.io.columns import Column, Kind
from genoseg.io.matrix import read_matrix
from genoseg.io.parquet import ParquetFile
from genoseg.io.table import Table
from genoseg.io.vcf import fields as vcf
from genoseg.io.vcf.samples import sample_numbers

KINDS: dict[str, Kind] = {
    "chrom": "text", "name": "text", "sample": "text", "gc": "float",
    "position": "integer", "start": "integer", "end": "integer",
}  # fmt: skip
# CNVkit floors a bin without reads at -20 and then corrects it by a few units.
_NO_COVERAGE = -15
_LISTS_COMPARED = 4


@dataclass
class Signals:
    """Samples that share a list of markers.

    Attributes
    ----------
    markers
        The markers' columns as the file has them. Files with the same list share one frame.
    values
        Shape (samples, markers).
    """

    layout: SignalLayout
    samples: tuple[str, ...]
    markers: pl.DataFrame
    values: NDArray[np.float32] | StoredValues

    def take(self, rows: Rows) -> NDArray[np.float32]:
        """Return the values of some markers, shape (samples, rows)."""
        return (
            self.values.take(rows)
            if isinstance(self.values, StoredValues)
            else self.values[:, rows]
        )


@dataclass
class MarkerLists:
    """Keeps one copy of a list of markers that many samples repeat."""

    recent: list[pl.DataFrame] = field(default_factory=list)
    distinct: pl.DataFrame | None = None

    def shared(self, markers: pl.DataFrame) -> pl.DataFrame:
        """Return an earlier frame that equals `markers`, or else `markers`."""
        for known in self.recent:
            if known is markers or (known.schema == markers.schema and known.equals(markers)):
                return known
        self.recent = [markers, *self.recent][:_LISTS_COMPARED]
        return markers

    def are_repeated(self, markers: pl.DataFrame) -> bool:
        """Whether the markers all come again. A list that does not is counted only once."""
        if markers is self.distinct:
            return False
        places = markers.drop("line", "gc", strict=False)
        if places.height < 4 or not places.width:
            return False
        parts = (places.select(cs.numeric()), places)  # Numbers are counted faster.
        if any(part.width and 2 * part.n_unique() > places.height for part in parts):
            self.distinct = markers
        return markers is not self.distinct


def read_signals(layout: SignalLayout, lists: MarkerLists) -> list[Signals]:
    """Read a file. A matrix in Parquet keeps its values on disk."""
    table = layout.table
    labels = {role: Column(index, KINDS[role]) for role, index in layout.columns.items()}
    if "sample" in labels:
        return list(_by_sample(layout, labels, lists))
    values: NDArray[np.float32] | StoredValues | None = _stored(layout) if labels else None
    if layout.format == "vcf":
        markers, values = _from_vcf(layout)
    elif values is not None:
        markers = table.read(labels)
    else:
        markers, matrix = read_matrix(table, layout.values, labels=labels, dtype=np.float32)
        values = _tidied(matrix.T, layout)
    check_coordinates(table, markers, layout.columns)
    markers = lists.shared(markers.drop("line") if markers.width > 1 else markers)
    if len(layout.samples) == 1:
        _check_one_sample(layout, layout.samples[0], markers, lists)
    return [Signals(layout, layout.samples, markers, values)]


def check_coordinates(table: Table, markers: pl.DataFrame, columns: dict[str, int]) -> None:
    """Refuse a negative coordinate, and a start after its end."""
    if "start" in markers.columns:
        table.check(markers, pl.col("start") >= 0, columns["start"], "is negative")
    if {"start", "end"} <= {*markers.columns}:
        table.check(
            markers, pl.col("start") <= pl.col("end"), columns["end"], "is before the start"
        )
    if "position" in markers.columns:  # PLINK and Affymetrix write -1 for no position.
        index = columns.get("position", vcf.POS)
        table.check(markers, pl.col("position") >= -1, index, "is negative")


def _tidied(values: NDArray[np.float32], layout: SignalLayout) -> NDArray[np.float32]:
    source = layout.table.source
    if layout.format == "cnvkit":
        empty = (values < _NO_COVERAGE) & np.isfinite(values)
        if count := int(np.count_nonzero(empty)):
            note(f"{source.name}: {counted(count, 'bin')} without coverage taken as missing")
            values[empty] = np.nan
    return without_missing_codes(values, source)


def _stored(layout: SignalLayout) -> StoredValues | None:
    file, source = layout.table.storage, layout.table.source
    if not isinstance(file, ParquetFile) or layout.format not in ("matrix", "penncnv"):
        return None
    return StoredValues(source, tuple(file.names[index] for index in layout.values), file.height)


def _from_vcf(layout: SignalLayout) -> tuple[pl.DataFrame, NDArray[np.float32]]:
    markers, pieces = [], []
    for sites, numbers in sample_numbers(layout.table, [(index, "LRR") for index in layout.values]):
        markers.append(sites)
        with np.errstate(over="ignore"):
            pieces.append(numbers.astype(np.float32, order="C"))
    frame = pl.concat(markers).cast({"chrom": pl.String})
    return frame, _tidied(np.concatenate(pieces, axis=1), layout)


def _by_sample(
    layout: SignalLayout, labels: dict[str, Column], lists: MarkerLists
) -> Iterator[Signals]:
    """Split a table with a row per sample and marker, whose rows may come in any order."""
    wanted = {**labels, "value": Column(layout.values[0], "float32")}
    wanted["sample"] = Column(labels["sample"].index, "category", required=True)
    stretches: dict[str, list[tuple[pl.DataFrame, NDArray[np.float32]]]] = {}
    for sample, rows in _stretches(layout, layout.table.batches(wanted)):
        markers = lists.shared(rows.drop("sample", "value", "line"))
        values = rows["value"].to_numpy(writable=True)
        stretches.setdefault(sample, []).append((markers, values))
    for sample, parts in stretches.items():
        frames, pieces = zip(*parts, strict=True)
        markers = lists.shared(pl.concat(frames)) if len(parts) > 1 else frames[0]
        _check_one_sample(layout, sample, markers, lists)
        values = np.concatenate(pieces) if len(parts) > 1 else pieces[0]
        yield Signals(layout, (sample,), markers, _tidied(values[np.newaxis], layout))


def _stretches(
    layout: SignalLayout, batches: Iterable[pl.DataFrame]
) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield the rows of each sample as soon as a batch goes by without it."""
    waiting: dict[str, list[pl.DataFrame]] = {}
    for batch in batches:
        check_coordinates(layout.table, batch, layout.columns)
        present = _by_name(batch)
        for sample in [sample for sample in waiting if sample not in present]:
            yield sample, pl.concat(waiting.pop(sample))
        for sample, part in present.items():
            waiting.setdefault(sample, []).append(part)
    for sample, parts in waiting.items():
        yield sample, pl.concat(parts)


def _by_name(batch: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The rows of each sample. They are not copied if each sample's stand together."""
    codes = batch["sample"].to_physical().to_numpy()
    firsts = run_starts(codes)
    if np.unique(codes[firsts]).size == firsts.size:
        parts = [batch[start:end] for start, end in pairwise([*firsts, batch.height])]
    else:
        parts = batch.partition_by("sample")
    return {part["sample"][0]: part for part in parts}


def _check_one_sample(
    layout: SignalLayout, sample: str, markers: pl.DataFrame, lists: MarkerLists
) -> None:
    """Catch several samples under one name, by their markers, which all come again."""
    if not lists.are_repeated(markers):
        return
    if "sample" in layout.columns:
        raise layout.table.error(
            f"sample names must differ, but {sample!r} has each marker more than once; "
            "choose a column that tells the samples apart with --column sample=NAME"
        )
    if layout.format in ("final-report", "long") or "name" in markers.columns:
        raise layout.table.error(
            "each marker comes more than once, so there seem to be several samples; "
            "choose the column that names them with --column sample=NAME"
        )

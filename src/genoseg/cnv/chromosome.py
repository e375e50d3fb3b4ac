"""One task: read a chromosome, call it, and hand back only small tables."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from genoseg.cnv.calling import Called, call_default
from genoseg.cnv.model import Model
from genoseg.cnv.pictures import bin_means, region_signals
from genoseg.cnv.published import call_published
from genoseg.cnv.ratios import Scaling
from genoseg.cnv.result import RegionSignal
from genoseg.cnv.scan import Scan
from genoseg.cnv.segments import Segments, group_by_overlap
from genoseg.cnv.settings import Settings
from genoseg.cnv.tables import (
    Layout,
    call_table,
    frequency_table,
    neutral_table,
    point_table,
    region_table,
)
from genoseg.cnv.track import WINDOW, Integers, Matrix
from genoseg.core.chromosomes import canonical
from genoseg.core.cohort import CohortSource
from genoseg.core.messages import counted, note
from genoseg.core.tasks import taking_turns

_LIGHT_VALUES = 100_000
_LONGEST_SHARED_END = 10_000_000  # Bases. Mammals have up to some 7 Mb.
_PROBE_RESPONSE = 0.55  # SNP arrays show one copy at about −0.5, and three at +0.3.


@dataclass(frozen=True, eq=False)
class Group:
    """Samples that are called together, and the copies that each normally has.

    `model` is None for the paper's procedure.
    """

    scaling: Scaling
    scan: Scan
    model: Model | None
    copies: Integers


@dataclass(frozen=True, eq=False)
class Task:
    """A chromosome to call. `samples` are the rows of the cohort that are analysed."""

    cohort: CohortSource
    chrom: str
    groups: list[Group]
    samples: Integers
    settings: Settings
    bin_size: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """One chromosome's part of each table. Samples are numbered as in `Task.samples`.

    Attributes
    ----------
    segments
        The calls and the stretches between them.
    copy_numbers, overview
        Shapes (regions, samples) and (bins, samples).
    signals
        Each with the evidence for its region.
    tested
        The local maxima that the scan tested.
    seen, possible
        For each sample, the values that are there, and the markers that it should have.
    """

    calls: pl.DataFrame
    segments: pl.DataFrame
    change_points: pl.DataFrame
    regions: pl.DataFrame
    copy_numbers: Matrix
    frequencies: pl.DataFrame
    bins: pl.DataFrame
    overview: Matrix
    signals: list[tuple[float, RegionSignal]]
    tested: int
    seen: Integers
    possible: Integers
    response: float


def call_chromosome(task: Task) -> Outcome:
    """Call each group of samples, and put their calls together."""
    with taking_turns(task.cohort.marker_counts[task.chrom] * task.samples.size < _LIGHT_VALUES):
        return _call_groups(task)


def _call_groups(task: Task) -> Outcome:
    settings, width = task.settings, task.samples.size
    markers = task.cohort.fetch(task.chrom)
    layout = Layout(task.chrom, markers.start, markers.end, markers.names)
    ratios = [group.scaling(markers.values, markers.gc) for group in task.groups]
    del markers
    called = [
        call_published(ratios.pop(0), group.scan, settings)
        if group.model is None
        else call_default(ratios.pop(0), group.model, settings)
        for group in task.groups
    ]
    if canonical(task.chrom) in ("X", "Z"):
        called = [
            _without_shared_ends(part, group.copies, layout)
            for part, group in zip(called, task.groups, strict=True)
        ]
    columns = [np.searchsorted(task.samples, group.scaling.samples) for group in task.groups]
    copies = np.zeros(width, np.int64)
    for group, own in zip(task.groups, columns, strict=True):
        copies[own] = group.copies
    values = _side_by_side([part.values for part in called], columns, width)
    calls, confidence = _renumbered(called, columns)
    on_probes = task.cohort.kind == "log-ratio" and np.median(layout.end - layout.start) <= 1
    response = settings.response or (_PROBE_RESPONSE if on_probes else 1.0)

    region = group_by_overlap(calls.start, calls.end)
    regions, region = region_table(layout, calls, region, int(np.sum(copies > 0)))
    first, last = regions["first"].to_numpy(), regions["last"].to_numpy()
    means = _side_by_side([_region_means(part, first, last) for part in called], columns, width)
    table = call_table(layout, calls, confidence, values, copies, response)
    means[region, calls.sample] = table["mean"].to_numpy()
    names = [task.cohort.samples[row] for row in task.samples]
    bins, overview, seen = bin_means(layout, values, task.bin_size)
    neutral = pl.concat(map(partial(neutral_table, layout), called, columns))
    neutral = neutral[np.flatnonzero(seen[neutral["sample"].to_numpy()])]
    return Outcome(
        calls=_in_order(table.insert_column(-2, regions["region"][region])),
        segments=_in_order(pl.concat([neutral, table[neutral.columns]])),
        change_points=point_table(layout, called),
        regions=regions[[name for name in regions.columns if name not in ("first", "last")]],
        copy_numbers=(copies * np.exp2(np.minimum(means / response, 10))).astype(np.float32),
        frequencies=frequency_table(layout, calls, int(np.sum(copies > 0))),
        bins=bins,
        overview=overview,
        signals=region_signals(layout, regions, region, calls, values, names),
        tested=sum(part.tested for part in called),
        seen=seen,
        possible=(copies > 0) * len(values),
        response=response,
    )


def _in_order(table: pl.DataFrame) -> pl.DataFrame:
    return table[np.lexsort([table[name].to_numpy() for name in ("sample", "end", "start")])]


def _without_shared_ends(called: Called, copies: Integers, layout: Layout) -> Called:
    """Drop short gains at either end of a single X: Y has those pseudoautosomal regions too."""
    calls = called.calls
    at_an_end = (calls.start < WINDOW) | (calls.end > len(layout.start) - WINDOW)
    bases = layout.end[calls.end - 1] - layout.start[calls.start]
    short = (bases < _LONGEST_SHARED_END) & (calls.length < len(layout.start) / 4)
    shared = (copies[calls.sample] == 1) & (calls.mean > 0) & at_an_end & short
    if shared.any():
        gains = counted(int(shared.sum()), "gain")
        note(f"took {gains} at an end of {layout.chrom} for pseudoautosomal")
    return replace(called, calls=calls[~shared], confidence=called.confidence[~shared])


def _side_by_side(parts: list[Matrix], columns: list[Integers], width: int) -> Matrix:
    """One matrix with a column for every sample; NaN for those in no group."""
    if parts[0].shape[1] == width:
        return parts[0]
    whole = np.full((len(parts[0]), width), np.nan, np.float32)
    for part, own in zip(parts, columns, strict=True):
        whole[:, own] = part
    return whole


def _renumbered(called: list[Called], columns: list[Integers]) -> tuple[Segments, np.ndarray]:
    calls = Segments.join([part.calls for part in called])
    calls.sample[:] = np.concatenate(
        [own[part.calls.sample] for part, own in zip(called, columns, strict=True)]
    )
    return calls, np.concatenate([part.confidence for part in called])


def _region_means(called: Called, first: Integers, last: Integers) -> Matrix:
    """Shape (regions, samples), with NaN where a sample has no value in a region."""
    means = called.track.means(first, last)
    for row, sample in zip(*np.nonzero(np.isnan(called.values[first])), strict=True):
        if np.isnan(called.values[first[row] : last[row], sample]).all():
            means[row, sample] = np.nan
    return means

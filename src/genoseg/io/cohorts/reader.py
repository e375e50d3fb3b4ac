"""Read a cohort from one file or many."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from genoseg.core import chromosomes
from genoseg.core.checks import check_choice
from genoseg.core.cohort import SIGNAL_KINDS, Cohort, CohortSource, Markers, SignalKind
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, listen, note
from genoseg.core.pieces import slices
from genoseg.core.tasks import share_work
from genoseg.io.cohorts.ahead import ReadAhead
from genoseg.io.cohorts.kind import find_kind
from genoseg.io.cohorts.layouts import TITLES, SignalLayout, open_signals
from genoseg.io.cohorts.merge import Merge, merge
from genoseg.io.cohorts.places import MarkerMap, check_placeable, place_markers, read_marker_map
from genoseg.io.cohorts.signals import MarkerLists, Signals, read_signals
from genoseg.io.cohorts.stored import StoredValues
from genoseg.io.roles import Choices
from genoseg.io.source import PathLike, Source, resolve

COHORT_FORMATS = tuple(TITLES)

_FILES_DESCRIBED = 3
_FILES_AT_ONCE = 16


def read_cohort(
    paths: PathLike | Iterable[PathLike],
    *,
    marker_map: PathLike | None = None,
    format: str | None = None,
    kind: SignalKind | None = None,
    columns: Choices | None = None,
    one_based: bool | None = None,
) -> CohortSource:
    """Read the log ratios or read counts of a cohort.

    Parameters
    ----------
    paths
        One file or several, which differ in their samples or in their chromosomes.
    marker_map
        A table of marker names with their chromosomes and positions, a PLINK .map or .bim, or an
        Illumina manifest. It takes the place of any positions in the files.
    format
        One of `COHORT_FORMATS`. By default each file's is recognised from its content.
    kind
        ``log-ratio`` or ``counts``. By default it follows from the format and the values.
    columns
        Columns by role, each by name or 1-based number. The roles are ``chrom``, ``position``,
        ``start``, ``end``, ``name``, ``gc``, ``sample`` and ``value``.
    one_based
        Whether coordinates count from 1. By default a position does, and start and end are as in
        BED unless the format or their pattern says otherwise.

    Returns
    -------
    CohortSource
        Matrices in Parquet stay on disk and are read a chromosome at a time. All else is a
        `Cohort` in memory, at four bytes a value.
    """
    several = isinstance(paths, Iterable) and not isinstance(paths, str | os.PathLike | bytes)
    sources = tuple(map(resolve, paths if several else [paths]))  # type: ignore[arg-type]
    if not sources:
        raise InputError("a cohort needs at least one file")
    if format is not None:
        check_choice("--format", format, COHORT_FORMATS)
    if kind is not None:
        check_choice("--kind", kind, SIGNAL_KINDS)
    request = _Request(
        sources,
        None if marker_map is None else resolve(marker_map),
        format,
        tuple(dict(columns or {}).items()),
        one_based,
    )
    plan = request.read()
    kind = find_kind([part.signals for part in plan.parts], kind)
    counts = {chrom: markers.height for chrom, markers in plan.markers.items()}
    what = "read counts" if kind == "counts" else "log ratios"
    note(
        f"{counted(len(plan.samples), 'sample')} with {what} at "
        f"{counted(sum(counts.values()), 'marker')} on {counted(len(counts), 'chromosome')}"
    )
    if all(isinstance(part.signals.values, StoredValues) for part in plan.parts):
        return StoredCohort(plan.samples, kind, counts, request.stamped(), ReadAhead(plan))
    return Cohort(plan.samples, kind, plan.drain())


@dataclass(frozen=True)
class _Request:
    """All that is needed to read a cohort again in another process."""

    sources: tuple[Source, ...]
    marker_map: Source | None
    format: str | None
    columns: tuple[tuple[str, str | int], ...]
    one_based: bool | None
    stamps: tuple[tuple[int, int], ...] = ()

    def read(self) -> Merge:
        marker_map = None if self.marker_map is None else read_marker_map(self.marker_map)
        files, placed = [], {}
        for signals in self._signals(marker_map):
            files.append(signals)
            if id(signals.markers) not in placed:
                markers = place_markers(signals.markers, signals.layout, marker_map, self.one_based)
                placed[id(signals.markers)] = markers
        if (more := len(self.sources) - _FILES_DESCRIBED) > 0:
            note(f"and {counted(more, 'more file')}")
        return merge(files, placed)

    def _signals(self, marker_map: MarkerMap | None) -> Iterator[Signals]:
        """Those of the first files one by one, and then of several files side by side."""

        def read(number: int, lists: MarkerLists) -> list[Signals]:
            layout = open_signals(self.sources[number], self.format, dict(self.columns))
            check_placeable(layout, marker_map)
            if number < _FILES_DESCRIBED:
                layout.table.recognised(_description(layout))
            return read_signals(layout, lists)

        lists, numbers = MarkerLists(), range(len(self.sources))
        for number in numbers[:_FILES_DESCRIBED]:
            yield from read(number, lists)
        for some in slices(len(numbers), _FILES_AT_ONCE, _FILES_DESCRIBED):
            # Each file gets a copy of the lists, so that what is shared does not hang on timing.
            for found in share_work(lambda number: read(number, replace(lists)), numbers[some]):
                yield from (replace(at, markers=lists.shared(at.markers)) for at in found)

    def stamped(self) -> _Request:
        """Add each file's size and time, so that no process goes by an older version."""
        sources = [source for source in (*self.sources, self.marker_map) if source is not None]
        try:
            states = [source.path.stat() for source in sources]
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", error.filename) from None
        return replace(self, stamps=tuple((at.st_size, int(at.st_mtime)) for at in states))


@dataclass(frozen=True, eq=False, repr=False)
class StoredCohort:
    """A cohort whose values stay in their Parquet files. Its pickle holds only names and paths."""

    samples: tuple[str, ...]
    kind: SignalKind
    marker_counts: Mapping[str, int]
    _request: _Request
    _reader: ReadAhead | None = None

    @property
    def stored_order(self) -> tuple[str, ...]:
        """The chromosomes as they lie in the files, which is the fastest order to fetch them."""
        return self._ahead().order

    def fetch(self, chrom: str) -> Markers:
        """Read the markers of one chromosome, under any of its spellings."""
        chrom = chromosomes.find(chrom, self.marker_counts, "the cohort")
        return self._ahead().fetch(chrom)

    def _ahead(self) -> ReadAhead:
        if self._request.stamped() != self._request:
            raise self._request.sources[0].error(
                "the cohort's files changed after they were opened"
            )
        with _planning:
            return self._reader or _plan_again(self._request)

    def __reduce__(self) -> tuple[type[StoredCohort], tuple[object, ...]]:
        return StoredCohort, (self.samples, self.kind, self.marker_counts, self._request)

    def __repr__(self) -> str:
        markers = sum(self.marker_counts.values())
        return f"StoredCohort({len(self.samples):,} samples × {markers:,} markers, {self.kind})"


_planning = threading.Lock()


@lru_cache(maxsize=1)
def _plan_again(request: _Request) -> ReadAhead:
    with listen(lambda _: None):  # The first reading said it all.
        return ReadAhead(request.read())


def _description(layout: SignalLayout) -> str:
    if layout.format == "matrix" and len(layout.samples) == 1:
        return f"the values of one sample, from {layout.table.columns[layout.values[0]]!r}"
    return TITLES[layout.format]

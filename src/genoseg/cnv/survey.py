"""A first look at the cohort: a sample of its markers, small enough for any driver."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from genoseg.cnv.ratios import SHORT_RUN
from genoseg.cnv.track import Integers, Matrix
from genoseg.core.cohort import CohortSource, in_reading_order, narrowed
from genoseg.core.errors import InputError
from genoseg.core.progress import Progress
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import run_tasks

_RUN = 512
_VALUES = 4_000_000
_FEWEST_MARKERS, _MOST_MARKERS = 16 * _RUN, 256 * _RUN
_SCATTERED = 256 * SHORT_RUN


@dataclass(frozen=True, eq=False)
class Survey:
    """Some markers of some chromosomes; the matrices have shape (samples, markers).

    Attributes
    ----------
    runs, gc
        Runs of adjacent markers, end to end, and their GC content if it is known.
    scattered
        Many short runs, evenly spread.
    """

    runs: Matrix
    gc: Floats | None
    scattered: Matrix

    @classmethod
    def join(cls, parts: list["Survey"]) -> "Survey":
        gc = [np.full(at.runs.shape[1], np.nan) if at.gc is None else at.gc for at in parts]
        return cls(
            np.vstack([part.runs.T for part in parts]).T,
            np.concatenate(gc) if any(part.gc is not None for part in parts) else None,
            np.vstack([part.scattered.T for part in parts]).T,
        )


def survey_cohort(
    cohort: CohortSource,
    groups: Mapping[str, list[str]],
    executor: Executor | None,
    shown: Progress,
) -> dict[str, Survey]:
    """One survey for each named group of chromosomes."""
    wanted = min(max(_VALUES // len(cohort.samples), _FEWEST_MARKERS), _MOST_MARKERS)
    tasks = {}
    for chroms in groups.values():
        edges = np.cumsum([0, *(cohort.marker_counts[chrom] for chrom in chroms)])
        runs, scattered = _runs(edges[-1], wanted, _RUN), _runs(edges[-1], _SCATTERED, SHORT_RUN)
        for chrom, first, last in zip(chroms, edges, edges[1:], strict=False):
            rows = [
                at[slice(*np.searchsorted(at, [first, last]))] - first for at in (runs, scattered)
            ]
            if rows[0].size or rows[1].size:
                tasks[chrom] = narrowed(cohort, chrom), chrom, rows[0], rows[1]
    order = in_reading_order(cohort, tasks)
    found = run_tasks(
        _visit, [tasks[at] for at in order], executor=executor, progress=shown, label="surveying"
    )
    parts = dict(zip(order, found, strict=True))
    return {
        group: Survey.join([parts[chrom] for chrom in chroms if chrom in parts])
        for group, chroms in groups.items()
    }


def _runs(markers: int, wanted: int, length: int) -> Integers:
    """About `wanted` of the markers, in evenly spaced runs."""
    if markers <= wanted + length:
        return np.arange(markers)
    count = wanted // length
    middles = (2 * np.arange(count) + 1) * markers // (2 * count)
    return (middles[:, None] + np.arange(-length // 2, length // 2)).ravel()


def _visit(task: tuple[CohortSource, str, Integers, Integers]) -> Survey:
    cohort, chrom, runs, scattered = task
    markers = cohort.fetch(chrom)
    if cohort.kind == "counts" and np.any(markers.values < 0):
        raise InputError(
            f"read counts cannot be negative, but some on chromosome {chrom} are; "
            "for log ratios use --kind log-ratio"
        )
    gc = None if markers.gc is None else markers.gc[runs]
    return Survey(markers.values[:, runs], gc, markers.values[:, scattered])

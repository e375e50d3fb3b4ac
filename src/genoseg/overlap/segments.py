"""Cut tracks into stretches of even density."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from genoseg.core.checks import format_length
from genoseg.core.messages import counted
from genoseg.core.progress import Progress
from genoseg.core.result import Result
from genoseg.core.tasks import run_tasks
from genoseg.overlap.axis import Axis
from genoseg.overlap.kernels import Floats, Ints
from genoseg.overlap.options import check_threshold, optional_length
from genoseg.overlap.result import CITATION
from genoseg.overlap.segmentation import choose_scale, segment_covers
from genoseg.overlap.spans import Cover
from genoseg.overlap.tracks import as_track, lay_tracks, named_tracks

_PLACE = ("chrom", "start", "end", "bases")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SegmentResult(Result):
    """The outcome of `segment_tracks`.

    Attributes
    ----------
    table
        ``chrom start end bases``, where ``bases`` are the usable ones, and then a column for each
        track: the share of those bases that it covers, or a signal's mean where it has a value.
    """

    def summary(self) -> str:
        """How many segments there are, and how long."""
        median = float(np.median(self.table["bases"].to_numpy()))
        return (
            f"The genome was cut into {counted(self.table.height, 'segment')} of median length "
            f"{format_length(median)}, at a scale of {format_length(self.parameters['scale'])}."
        )

    def methods(self) -> str:
        """A methods paragraph with the real parameters."""
        given, tracks = self.parameters, self.table.width - len(_PLACE)
        return (
            f"{given['genome']} was cut with genoseg by the dyadic segmentation of {CITATION}, on "
            f"{counted(tracks, 'track')}, at a scale of {format_length(given['scale'])} and a "
            f"threshold of {given['threshold']:g}."
            + (" Long empty stretches were set apart." if given["deserts"] else "")
            + (" The cuts of all tracks were joined." if tracks > 1 else "")
        )


def segment_tracks(
    tracks: Any,
    genome: Any,
    *,
    workspace: Any = None,
    exclude: Any = None,
    scale: int | str | None = None,
    threshold: float = 0.0,
    deserts: bool = False,
    published: bool = False,
    executor: Executor | None = None,
    progress: Progress = None,
) -> SegmentResult:
    """Cut the genome into segments within which each track has about one density.

    Each track is split where that explains the largest sum of squares, and each part in turn, for
    as long as `scale` bases remain on both sides. The cuts of all tracks are then joined.

    Parameters
    ----------
    tracks
        A track or a `Signal`, or a list or dict of them.
    genome, workspace, exclude
        As for `overlap_test`.
    scale
        The shortest stretch that one track's cuts may leave. Chosen from the data if None.
    threshold
        Keep a cut only if the sum of squares it explains is this many long-run variances. With
        about 15, the cuts that remain are changes of density that chance would rarely give.
    deserts
        First set apart empty stretches that are far longer than a track's spacing, even if they
        are shorter than the scale. The segments are then those of `overlap_test`.
    published
        Keep the cuts of different tracks even where they are within a fifth of the scale.
    """
    axis = Axis.build(genome, workspace, exclude)
    named = named_tracks(tracks, "track", as_track)
    job = _Job(
        named, axis, optional_length("scale", scale), check_threshold(threshold), deserts, published
    )
    [(table, scale, counts)] = run_tasks(_segment, [job], executor=executor, progress=progress)
    return SegmentResult(
        table=table,
        parameters={
            "genome": axis.name,
            "scale": scale,
            "threshold": job.threshold,
            "deserts": deserts,
            "published": published,
        },
        diagnostics={"workspace_bases": axis.closed.bases, "tracks": counts},
    )


@dataclass(frozen=True)
class _Job:
    tracks: dict[str, Any]
    axis: Axis
    scale: int | None
    threshold: float
    deserts: bool
    published: bool


def _segment(job: _Job) -> tuple[pl.DataFrame, int, list[dict[str, Any]]]:
    covers, counts = lay_tracks(job.tracks, job.axis)
    scale = job.scale or choose_scale(covers, job.axis)
    centred = [cover.centred() for cover in covers]
    bounds = segment_covers(
        centred, job.axis, scale, job.threshold, deserts=job.deserts, published=job.published
    )
    means = [
        pl.Series(f"{name} (track)" if name in _PLACE else name, _means(cover, bounds))
        for name, cover in zip(job.tracks, covers, strict=True)
    ]
    return job.axis.to_frame(bounds).hstack(means).fill_nan(None), scale, counts


def _means(cover: Cover, bounds: Ints) -> Floats:
    if cover.value is None:
        return cover.between(bounds) / np.diff(bounds)
    present = cover.between(bounds)
    return cover.sums_between(bounds) / np.where(present > 0, present, np.nan)

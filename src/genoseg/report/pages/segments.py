"""The reports of ``segment`` and ``estimate``."""

from functools import partial

import numpy as np
import polars as pl

from genoseg.core.checks import format_length
from genoseg.overlap.estimate_result import EstimateResult
from genoseg.overlap.segments import SegmentResult
from genoseg.report import references
from genoseg.report.page import WIDE, Chart, Page
from genoseg.report.plots import segments as plots
from genoseg.report.wording import format_number

_MOST_TRACKS = 4
_BASES = "The bases of the segment that are in the workspace"


def describe_segments(result: SegmentResult) -> Page:
    """The first tracks' levels along the genome."""
    names = plots.track_names(result)
    caption = (
        "Each step is a segment, at the height of the track's mean in it: the share of bases "
        "covered, or a signal's mean value. The dashed line is the mean over the genome."
        + _part_shown(result.table)
        + (
            f" Of {len(names):,} tracks, the first {_MOST_TRACKS} are drawn."
            if len(names) > _MOST_TRACKS
            else ""
        )
    )
    panels = [partial(plots.plot_segments, result, track=name) for name in names[:_MOST_TRACKS]]
    size, heights = (WIDE, 1 + 1.1 * len(panels)), [1] * len(panels)
    return Page(
        title="Segments of even density",
        reference=references.BICKEL,
        facts={
            "segments": f"{result.table.height:,}",
            "median length": format_length(float(np.median(result.table["bases"]))),
            "scale": format_length(result.parameters["scale"]),
        },
        charts=[Chart("segments", "The segments", caption, panels, size, heights)],
        table_title="Segments",
        columns={"bases": _BASES},
    )


def describe_estimate(result: EstimateResult) -> Page:
    """The replicates, the intervals, and the statistic along the genome."""
    facts = {
        "estimate": format_number(result.estimate),
        "standard error": format_number(result.standard_error, 2),
    }
    intervals = result.table.drop_nulls(["low", "high"])
    charts = []
    if intervals.height:
        low, high, level = intervals.select("low", "high", "confidence_level").row(0)
        facts[f"{100 * level:g}% interval"] = f"{format_number(low)} to {format_number(high)}"
        caption = (
            "The statistic in genomes put together from random blocks of yours. Their spread is "
            "how much the estimate could differ by chance, given that neighbours are alike."
        )
        charts.append(
            Chart(
                "replicates",
                "How much it could vary",
                caption,
                [partial(plots.plot_replicates, result)],
            )
        )
        caption = (
            f"The {100 * level:g}% confidence interval by each method. Quote the orange one. If "
            "they differ much, the estimate rests on few features."
        )
        charts.append(
            Chart("intervals", "The intervals", caption, [partial(plots.plot_intervals, result)])
        )
    if result.segments["estimate"].drop_nulls().n_unique() > 1:
        caption = (
            "The statistic in each segment on its own, around the overall estimate, which is "
            f"dashed. Blocks are drawn within segments.{_part_shown(result.segments)}"
        )
        draw = partial(plots.plot_segments, result)
        charts.append(Chart("segments", "Along the genome", caption, [draw], (WIDE, 2.1)))
    return Page(
        title="An estimate and its uncertainty",
        reference=references.BICKEL,
        facts=facts,
        charts=charts,
        table_title="Intervals",
        tables={"segments": "Segments"},
        columns={
            "standard_error": "The standard deviation of the replicates",
            "method": "The kind of confidence interval. The first is the one to quote",
            "bases": _BASES,
        },
    )


def _part_shown(segments: pl.DataFrame) -> str:
    several = "chrom" in segments.columns and segments["chrom"].n_unique() > 1
    crowded = segments.height > plots.MOST_SEGMENTS
    return " Only the longest chromosome is shown." if several and crowded else ""

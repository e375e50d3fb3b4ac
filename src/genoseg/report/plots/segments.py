"""Figures of a segmentation, and of an estimate with its intervals."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from genoseg.core import chromosomes
from genoseg.core.contacts import UNNAMED
from genoseg.core.errors import InputError
from genoseg.overlap.estimate_result import EstimateResult
from genoseg.overlap.segments import SegmentResult
from genoseg.report.plots import style
from genoseg.report.plots.genome import GenomeAxis, steps
from genoseg.report.plots.style import BLUE, GREY, GUIDE, SLATE, VERMILION, literal

#: With more segments than this, a figure shows one chromosome unless told otherwise.
MOST_SEGMENTS = 1_000
_INTERVAL_NAMES = {"bca": "BCa"}


def plot_segments(
    result: SegmentResult | EstimateResult,
    ax: Axes | None = None,
    *,
    track: str | None = None,
    chrom: str | None = None,
) -> Axes:
    """Draw the level of one `track`, by default the first, or of an estimate in each segment.

    Without `chrom` it shows the genome, or its longest chromosome if there are over 1,000 segments.
    """
    if isinstance(result, EstimateResult):
        ax = style.prepare(ax, result, EstimateResult, wide=True)
        table, names = result.segments, ["estimate"]
    else:
        ax = style.prepare(ax, result, SegmentResult, wide=True)
        table, names = result.table, track_names(result)
    if track is not None and track not in names:
        raise InputError(f"no track is named {track}; there is {chromosomes.preview(names)}")
    track = names[0] if track is None else track
    # By position: Polars would read a name like ^a$ as a pattern.
    level = table.get_column(track).cast(pl.Float64).alias("level")
    weights = table["bases"] if "bases" in table.columns else table["end"] - table["start"]
    known = level.is_not_null()
    table = pl.DataFrame(
        [
            table.get_column("chrom", default=pl.repeat(UNNAMED, table.height, eager=True)).alias(
                "chrom"
            ),
            table["start"],
            table["end"],
            level,
        ]
    )
    if chrom is not None:
        table = table.filter(chrom=chromosomes.find(chrom, set(table["chrom"]), "the result"))
    elif table.height > MOST_SEGMENTS:
        table = table.filter(chrom=table["chrom"][table["end"].arg_max() or 0])
    axis = GenomeAxis.over(table)
    x, y = steps(axis.place(table, "start"), axis.place(table, "end"), table["level"].to_numpy())
    many = table.height > MOST_SEGMENTS
    ax.fill_between(x, y, color=BLUE, alpha=0.2, linewidth=0, rasterized=many)
    ax.plot(x, y, color=BLUE, linewidth=0.8 if table.height < 300 else 0.5, rasterized=many)
    if isinstance(result, EstimateResult):
        ax.axhline(result.estimate, **GUIDE)
        ax.set_ylabel("Estimate")
    else:
        if known.any():
            ax.axhline(np.average(level.filter(known), weights=weights.filter(known)), **GUIDE)
        ax.set_ylabel("Mean")
        style.heading(ax, literal(track, 60))
    if not (y < 0).any():
        ax.set_ylim(bottom=0)
    style.plain_ticks(ax.yaxis, 4)
    axis.draw(ax, dividers=GREY)
    return ax


def plot_replicates(result: EstimateResult, ax: Axes | None = None) -> Axes:
    """Draw the histogram of an estimate's replicates, and the estimate."""
    ax = style.prepare(ax, result, EstimateResult)
    bars = result.distribution
    ax.set(xlabel="Value of the statistic", ylabel="Replicates")
    if bars.is_empty():
        return style.say_empty(ax, "No replicate has a value")
    edges = np.append(bars["low"].to_numpy(), bars["high"][-1])
    ax.stairs(bars["count"].to_numpy(), edges, fill=True, color=GREY, label="Replicates")
    ax.axvline(result.estimate, color=VERMILION, linewidth=1.5, label="Estimate")
    style.plain_ticks(ax.xaxis, 4)
    style.plain_ticks(ax.yaxis, whole=True)
    style.legend(ax)
    return ax


def plot_intervals(result: EstimateResult, ax: Axes | None = None) -> Axes:
    """Draw each kind of confidence interval of an estimate, the one to quote first."""
    ax = style.prepare(ax, result, EstimateResult)
    intervals = result.table.drop_nulls(["low", "high"])
    ax.set(xlabel="Value of the statistic", yticks=[])
    if intervals.is_empty():
        return style.say_empty(ax, "There is no interval")
    ax.axvline(result.estimate, **GUIDE)
    for line, (low, high) in enumerate(intervals.select("low", "high").rows()):
        color = SLATE if line else VERMILION
        ax.plot([low, high], [line, line], color=color, marker="|", markersize=6, linewidth=1.5)
        style.dots(ax, result.estimate, line, color, 5)
    names = [_INTERVAL_NAMES.get(name, name.capitalize()) for name in intervals["method"]]
    style.name_rows(ax, names)
    style.plain_ticks(ax.xaxis, 4)
    return ax


def track_names(result: SegmentResult) -> list[str]:
    """The columns that hold a track."""
    return result.table.columns[result.table.columns.index("bases") + 1 :]

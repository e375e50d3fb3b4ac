"""Figures of changed segments in a sequence."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D

from genoseg.core import chromosomes
from genoseg.islands.result import IslandsResult
from genoseg.report.plots import style
from genoseg.report.plots.genome import position_axis, steps
from genoseg.report.plots.style import BLUE, GREY, GUIDE, SLATE, VERMILION, literal

MOST_SEGMENTS = 5_000
_DIRECTIONS = (("enriched", VERMILION, "^"), ("depleted", BLUE, "v"))


def plot_composition(
    result: IslandsResult, ax: Axes | None = None, *, chrom: str | None = None
) -> Axes:
    """Draw the target's frequency along a record, with a bar at the frequency of each segment.

    By default `chrom` is the record with the strongest segment, among the longest ones.
    """
    ax = style.prepare(ax, result, IslandsResult, wide=True)
    names = profiled_records(result)
    if not names:
        return style.say_empty(ax, "No record could be searched")
    chrom = (
        chromosomes.find(chrom, names, "the profile of the longest records") if chrom else names[0]
    )
    record = result.records.filter(chrom=chrom).row(0, named=True)
    profile = result.profile.filter(chrom=chrom)
    start, end, frequency = (profile[name].to_numpy() for name in ("start", "end", "frequency"))
    line = steps(start, end, frequency) if len(start) < 200 else ((start + end) / 2, frequency)
    ax.plot(*line, color=GREY, linewidth=0.6 if len(start) > 500 else 0.9, zorder=0.5)
    ax.axhline(record["frequency"], **GUIDE)

    segments = result.spans().filter(chrom=chrom)
    segments = segments.sort("neg_log10_pvalue", descending=True, maintain_order=True).head(
        MOST_SEGMENTS
    )
    passed = (
        pl.col("pvalue") <= result.parameters["alpha"]
        if result.parameters["published"]
        else pl.lit(True)
    )
    kinds = [
        (name.capitalize(), color, passed & (pl.col("direction") == name))
        for name, color, _ in _DIRECTIONS
    ]
    handles = []
    for label, color, rule in [*kinds, ("Not significant", SLATE, ~passed)]:
        if (chosen := segments.filter(rule)).height:
            _mark_segments(ax, chosen, color, crowded=segments.height > 300)
            handles.append(Line2D([], [], color=color, linewidth=2, label=label))
    unit = {"protein": "residues", "binary": ""}.get(result.parameters["alphabet"], "bp")
    position_axis(ax, chrom, 0, record["length"], unit=unit)
    ax.set_ylabel(_frequency_label(result))
    style.plain_ticks(ax.yaxis)
    style.legend(ax, handles)
    return ax


def plot_island_sizes(result: IslandsResult, ax: Axes | None = None) -> Axes:
    """Draw each segment's frequency against its length."""
    ax = style.prepare(ax, result, IslandsResult)
    ax.set(xlabel="Length of the segment", ylabel=_frequency_label(result))
    if result.table.is_empty():
        return style.say_empty(ax, "No segment was found")
    for direction, color, shape in _DIRECTIONS:
        chosen = result.table.filter(direction=direction)
        x, y = (chosen["end"] - chosen["start"]).to_numpy(), chosen["inside"].to_numpy()
        if (shown := style.distinct(np.log(x), y, (300, 200))).size:
            label = f"{direction.capitalize()} ({chosen.height:,})"
            size = 4 if result.table.height < 500 else 2.5
            style.dots(ax, x[shown], y[shown], color, size, marker=shape, alpha=0.75, label=label)
    ax.axhline(
        np.average(result.records["frequency"], weights=result.records["positions"]), **GUIDE
    )
    ax.set_xscale("log")
    style.log_ticks(ax.xaxis, lengths=result.parameters["alphabet"] == "dna", most=6)
    style.legend(ax)
    return ax


def plot_dispersion(result: IslandsResult, ax: Axes | None = None) -> Axes:
    """Draw how much more the longest record varies than independent letters, by window length."""
    ax = style.prepare(ax, result, IslandsResult)
    ax.set(xlabel="Length of the window", ylabel="Relative variance")
    curve = result.dispersion.filter(pl.col("dispersion").is_finite(), pl.col("dispersion") > 0)
    if curve.is_empty():
        return style.say_empty(ax, "The records are too short for this")
    ax.axhline(1, **GUIDE)
    ax.plot(
        curve["scale"].to_numpy(),
        curve["dispersion"].to_numpy(),
        color=SLATE,
        marker="o",
        markersize=3,
        linewidth=1,
    )
    longest = result.records.row(result.records["length"].arg_max() or 0, named=True)
    if not result.parameters["published"] and longest["scale"]:
        style.dots(
            ax, longest["scale"], longest["dispersion"], VERMILION, 6, label="Used by the null"
        )
    ax.set(xscale="log", yscale="log")
    ax.set_ylim(min(ax.get_ylim()[0], 0.5), max(ax.get_ylim()[1], 3))
    style.log_ticks(ax.xaxis, lengths=result.parameters["alphabet"] == "dna", most=6)
    style.log_ticks(ax.yaxis)
    style.legend(ax)
    return ax


def profiled_records(result: IslandsResult) -> list[str]:
    """The records that have a profile: those with the strongest segments, then the longest."""
    strongest = result.table.group_by("chrom").agg(pl.max("neg_log10_pvalue"))
    records = result.records.join(result.profile, on="chrom", how="semi", maintain_order="left")
    records = records.join(strongest, on="chrom", how="left", maintain_order="left")
    order = records.sort(
        "neg_log10_pvalue", "length", descending=True, nulls_last=True, maintain_order=True
    )
    return order["chrom"].to_list()


def _mark_segments(ax: Axes, segments: pl.DataFrame, color: str, *, crowded: bool) -> None:
    start, end, inside, outside = (
        segments[name].to_numpy() for name in ("start", "end", "inside", "outside")
    )
    width = 1.3 if crowded else 2.2
    ax.hlines(inside, start, end, color=color, linewidth=width, rasterized=crowded, zorder=3)
    # A bar shorter than a pixel would vanish.
    style.dots(ax, (start + end) / 2, inside, color, width, marker="s", zorder=3)
    if not crowded:
        corners = np.stack([[start, outside], [end, outside], [end, inside], [start, inside]])
        shade = PolyCollection(
            list(corners.transpose(2, 0, 1)), color=color, alpha=0.22, linewidth=0.5
        )
        ax.add_collection(shade)


def _frequency_label(result: IslandsResult) -> str:
    return f"Frequency of {literal(result.parameters['target'], 20)}"

"""The evidence for one pair of tracks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from genoseg.core import chromosomes
from genoseg.core.errors import InputError
from genoseg.overlap.result import DETAILED_PAIRS, OverlapResult
from genoseg.report.plots import style
from genoseg.report.plots.folds import FOLD
from genoseg.report.plots.genome import length_unit, position_axis, steps
from genoseg.report.plots.style import BLUE, GREY, GUIDE, INK, MIST, SLATE, VERMILION, literal

_SEGMENTS_IN_VIEW = 200
_UNTESTABLE = "No overlap is expected, so there is no fold"


def plot_null(
    result: OverlapResult,
    ax: Axes | None = None,
    *,
    query: str | None = None,
    reference: str | None = None,
) -> Axes:
    """Draw a pair's null distribution and its observed value, by default for the smallest p.

    The axis is broken where the observed value is so far out that the null would be a line.
    """
    ax = style.prepare(ax, result, OverlapResult)
    pair, null = _details(result, result.null_distribution, query, reference)
    edges = np.append(null["low"].to_numpy(), null["high"][-1])
    ax.stairs(null["count"].to_numpy(), edges, fill=True, color=GREY, label="By chance")
    observed, width = pair["observed"], edges[-1] - edges[0]
    side, nearest = (1, edges[-1]) if observed > edges[-1] else (-1, edges[0])
    style.plain_ticks(ax.xaxis, 4, whole=True)
    drawn = observed
    if side * (observed - nearest) > 2 * width:
        drawn = nearest + 0.7 * side * width
        ticks = MaxNLocator(3, steps=[1, 2, 5, 10], integer=True).tick_values(edges[0], edges[-1])
        inside = [tick for tick in ticks if edges[0] <= tick <= edges[-1]]
        ax.set_xticks([*inside, drawn], [f"{tick:,.0f}" for tick in (*inside, observed)])
        _break_axis(ax, nearest + 0.33 * side * width)
    ax.axvline(drawn, color=VERMILION, linewidth=1.5, label="Observed")
    ax.margins(x=0.1)
    ax.set(xlabel=_counted(pair), ylabel="Resamples")
    style.plain_ticks(ax.yaxis, whole=True)
    style.legend(ax)
    return ax


def plot_scale_profile(
    result: OverlapResult,
    ax: Axes | None = None,
    *,
    query: str | None = None,
    reference: str | None = None,
) -> Axes:
    """Draw a pair's fold against the scale of the segments. It needs ``profiles=True``."""
    ax = style.prepare(ax, result, OverlapResult)
    pair, profile = _details(result, result.scale_profile, query, reference)
    if pair["fold"] is None:
        return style.say_empty(ax, _UNTESTABLE)
    scale, fold, low, high = (
        profile[name].to_numpy() for name in ("scale", "fold", "fold_low", "fold_high")
    )
    ax.axhline(1, **GUIDE)
    ax.fill_between(scale, low, high, color=MIST, linewidth=0, zorder=0)
    ax.plot(scale, fold, color=SLATE, marker="o", markersize=3, linewidth=1)
    style.dots(ax, pair["scale"], pair["fold"], VERMILION, 6, label="Scale used")
    ax.set(xscale="log", xlabel="Scale of the segments", ylabel=FOLD)
    style.log_ticks(ax.xaxis, lengths=True, most=5)
    style.legend(ax)
    return ax


def plot_shift_profile(
    result: OverlapResult,
    ax: Axes | None = None,
    *,
    query: str | None = None,
    reference: str | None = None,
) -> Axes:
    """Draw a pair's fold with the whole query moved a little. It needs ``profiles=True``."""
    ax = style.prepare(ax, result, OverlapResult)
    pair, profile = _details(result, result.shift_profile, query, reference)
    if pair["fold"] is None:
        return style.say_empty(ax, _UNTESTABLE)
    unit, size = length_unit(profile["shift"][-1])
    ax.axhline(1, **GUIDE)
    ax.plot(
        profile["shift"].to_numpy() / size, profile["fold"].to_numpy(), color=SLATE, linewidth=1.2
    )
    style.dots(ax, 0, pair["fold"], VERMILION, 6, label="Not moved")
    ax.set(xlabel=f"Shift of the query ({unit})", ylabel=FOLD)
    style.plain_ticks(ax.xaxis, 6)
    style.legend(ax)
    return ax


def plot_segment_overlaps(
    result: OverlapResult,
    ax: Axes | None = None,
    *,
    query: str | None = None,
    reference: str | None = None,
) -> Axes:
    """Draw a pair's observed against its expected overlap, with a point for each segment."""
    ax = style.prepare(ax, result, OverlapResult)
    pair, segments = _details(result, result.segments, query, reference)
    expected, observed = (
        segments[name].cast(pl.Float64).to_numpy() for name in ("expected", "observed")
    )
    shown = style.distinct(expected, observed)
    if not shown.size:
        return style.say_empty(ax, "This null has no expectation by segment")
    style.dots(
        ax, expected[shown], observed[shown], SLATE, alpha=0.6, clip_on=False, in_layout=False
    )
    ax.axline((0, 0), slope=1, label="Chance", **GUIDE)
    noun = "bases" if pair["statistic"] == "bases" else "regions"
    ax.set(xlim=(0, None), ylim=(0, None), xlabel=f"Expected {noun}", ylabel=f"Observed {noun}")
    style.plain_ticks(ax.xaxis, 4)
    style.plain_ticks(ax.yaxis)
    style.legend(ax)
    return ax


def plot_segmentation(
    result: OverlapResult,
    ax: Axes | None = None,
    *,
    query: str | None = None,
    reference: str | None = None,
    chrom: str | None = None,
) -> Axes:
    """Draw a pair's density in each segment of `chrom`.

    The query points up and the reference down, each relative to its mean over the genome. By
    default it shows at most 200 segments of the longest chromosome.
    """
    ax = style.prepare(ax, result, OverlapResult, wide=True)
    pair, segments = _details(result, result.segments, query, reference)
    sizes = segments.group_by("chrom", maintain_order=True).agg(pl.sum("bases"))
    if chrom is None:
        here = segments.filter(chrom=sizes["chrom"][sizes["bases"].arg_max() or 0])
        here = here.slice(max(here.height - _SEGMENTS_IN_VIEW, 0) // 3, _SEGMENTS_IN_VIEW)
    else:
        here = segments.filter(chrom=chromosomes.find(chrom, set(sizes["chrom"]), "the result"))
    starts, ends = here["start"].to_numpy(), here["end"].to_numpy()
    many = here.height > _SEGMENTS_IN_VIEW
    # A segment too narrow to be seen must not set the height.
    visible = ends - starts >= min((ends[-1] - starts[0]) / 400, np.max(ends - starts))
    limits, areas = [], list[Artist]()
    for role, sign, color in (("reference", -1, BLUE), ("query", 1, VERMILION)):
        mean = np.average(segments[f"{role}_coverage"], weights=segments["bases"]) or 1
        density = here[f"{role}_coverage"].to_numpy() / mean
        limits.append(1.1 * sign * max(density[visible | many].max(), 1))
        x, y = steps(starts, ends, sign * density)
        area = ax.fill_between(
            x, y, color=color, alpha=0.75, linewidth=0, label=literal(pair[role]), rasterized=many
        )
        areas.insert(0, area)
        ax.axhline(sign, **GUIDE)
    if not many:
        ax.vlines(
            starts[1:], 0, 1, transform=ax.get_xaxis_transform(), color="white", linewidth=0.5
        )
    ax.axhline(0, color="white", linewidth=0.8)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))
    ax.set(ylim=limits, ylabel="Density / its mean")
    position_axis(ax, here["chrom"][0], starts[0], ends[-1])
    style.legend(ax, areas)
    return ax


def _details(
    result: OverlapResult, table: pl.DataFrame, query: str | None, reference: str | None
) -> tuple[dict[str, Any], pl.DataFrame]:
    """The row of the first pair in `table` that has the given names, and its part of `table`."""
    for role, name in (("query", query), ("reference", reference)):
        if name is not None:
            known = result.table[role].unique(maintain_order=True).to_list()
            if name not in known:
                raise InputError(
                    f"no {role} is named {name}; there is {chromosomes.preview(known)}"
                )
            table = table.filter(pl.col(role) == name)
    if table.is_empty():
        raise InputError(
            "the result holds no data for this figure: profiles need profiles=True, and details "
            f"are kept for the {DETAILED_PAIRS} pairs of smallest p"
        )
    names = {role: table[role][0] for role in ("query", "reference")}
    return result.table.filter(**names).row(0, named=True), table.filter(**names)


def _counted(pair: Mapping[str, Any]) -> str:
    return "Shared bases" if pair["statistic"] == "bases" else "Query regions that overlap"


def _break_axis(ax: Axes, place: float) -> None:
    at = {"transform": ax.get_xaxis_transform(), "clip_on": False, "zorder": 5}
    style.dots(ax, place, 0, "white", 5, marker="s", **at)
    strokes = Path([(-0.9, -1), (-0.1, 1), (0.1, -1), (0.9, 1)], [Path.MOVETO, Path.LINETO] * 2)
    style.dots(ax, place, 0, INK, 9, marker=strokes, markeredgewidth=0.7, **at)

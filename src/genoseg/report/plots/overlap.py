"""Figures of an overlap test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from genoseg.core import chromosomes
from genoseg.core.errors import InputError
from genoseg.core.pvalues import format_pvalue
from genoseg.overlap.result import DETAILED_PAIRS, OverlapResult
from genoseg.report.plots import style
from genoseg.report.plots.genome import length_unit, position_axis, steps
from genoseg.report.plots.style import BLUE, GREY, GUIDE, INK, MIST, SLATE, VERMILION, literal
from genoseg.report.wording import format_number

#: The q-value below which `OverlapResult.summary` speaks of a finding.
LEVEL = 0.05
_FOLD = "Observed / expected"


def plot_folds(result: OverlapResult, ax: Axes | None = None, *, top: int = 25) -> Axes:
    """Draw the fold and its interval for the `top` pairs of smallest p, largest fold first."""
    ax = style.prepare(ax, result, OverlapResult, wide=True)
    pairs = (
        strongest_pairs(result)
        .head(top)
        .sort("fold", descending=True, nulls_last=True, maintain_order=True)
    )
    shown = pairs.select(pl.col("^(fold|fold_low|fold_high|versus_fold)$")).to_numpy()
    drawable = np.append(shown[np.isfinite(shown) & (shown > 0)], 1)
    margin = max(drawable.max() / drawable.min(), 1.5) ** 0.08
    left, right = drawable.min() / margin, drawable.max() * margin
    ax.set(xscale="log", xlim=(left, right), ylim=(pairs.height - 0.4, -0.6), xlabel=_FOLD)
    ax.axvline(1, **GUIDE)
    handles = {}
    for line, pair in enumerate(pairs.iter_rows(named=True)):
        ax.annotate(
            _fold_text(pair), (1, line), xycoords=ax.get_yaxis_transform(), xytext=(6, 0),
            textcoords="offset points", va="center", fontsize="small", color=SLATE,
        )  # fmt: skip
        if pair["fold"] is None:
            continue
        label, color, fill = "Not significant", SLATE, "white"
        if pair["qvalue"] is not None and pair["qvalue"] < LEVEL:
            label, color = (
                ("More than chance", VERMILION) if pair["fold"] > 1 else ("Less than chance", BLUE)
            )
            fill = color
        if pair["fold_low"] is not None and pair["fold_high"] is not None:
            ax.plot(
                np.clip([pair["fold_low"], pair["fold_high"]], left, right),
                [line] * 2,
                color=color,
                linewidth=1.2,
            )
        # A fold of 0 has no place on this axis: an arrowhead points to it.
        shape = "o" if pair["fold"] else "<"
        style.dots(
            ax,
            max(pair["fold"], left),
            line,
            color,
            4.5,
            marker=shape,
            markerfacecolor=fill,
            markeredgewidth=0.9,
            clip_on=False,
        )
        handles[label] = style.marker(label, color, markerfacecolor=fill)
        if pair.get("versus_fold"):
            style.dots(ax, pair["versus_fold"], line, INK, 7, marker="|", markeredgewidth=1.2)
            handles["versus"] = style.marker(literal(pair["versus"], 20), INK, "|")
    names = [literal(name, 40) for name in pairs["reference"]]
    if result.table["query"].n_unique() > 1:
        names = [
            f"{literal(query, 22)} × {literal(reference, 22)}"
            for query, reference in pairs.select("query", "reference").rows()
        ]
    ax.set_yticks(range(pairs.height), names)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="y", color=MIST, linewidth=0.5)
    ax.set_axisbelow(True)
    style.log_ticks(ax.xaxis)
    style.legend(ax, list(handles.values()))
    return ax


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
    scale, fold, low, high = (
        profile[name].to_numpy() for name in ("scale", "fold", "fold_low", "fold_high")
    )
    ax.axhline(1, **GUIDE)
    ax.fill_between(scale, low, high, color=MIST, linewidth=0, zorder=0)
    ax.plot(scale, fold, color=SLATE, marker="o", markersize=3, linewidth=1)
    style.dots(ax, pair["scale"], pair["fold"] or 0, VERMILION, 6, label="Scale used")
    ax.set(xscale="log", xlabel="Scale of the segments", ylabel=_FOLD)
    style.log_ticks(ax.xaxis, lengths=True)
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
    unit, size = length_unit(profile["shift"][-1])
    ax.axhline(1, **GUIDE)
    ax.plot(
        profile["shift"].to_numpy() / size, profile["fold"].to_numpy(), color=SLATE, linewidth=1.2
    )
    style.dots(ax, 0, pair["fold"] or 0, VERMILION, 6, label="Not moved")
    ax.set(xlabel=f"Shift of the query ({unit})", ylabel=_FOLD)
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
    """Draw a pair's density in each segment of `chrom`, by default the longest chromosome.

    The query points up and the reference down, each relative to its mean over the genome.
    """
    ax = style.prepare(ax, result, OverlapResult, wide=True)
    pair, segments = _details(result, result.segments, query, reference)
    sizes = segments.group_by("chrom", maintain_order=True).agg(pl.sum("bases"))
    chrom = (
        chromosomes.find(chrom, sizes["chrom"].to_list(), "the result")
        if chrom
        else sizes["chrom"][sizes["bases"].arg_max() or 0]
    )
    here = segments.filter(pl.col("chrom") == chrom)
    starts, ends = here["start"].to_numpy(), here["end"].to_numpy()
    many = here.height > 400
    for role, sign, color in (("query", 1, VERMILION), ("reference", -1, BLUE)):
        mean = np.average(segments[f"{role}_coverage"], weights=segments["bases"]) or 1
        x, y = steps(starts, ends, sign * here[f"{role}_coverage"].to_numpy() / mean)
        ax.fill_between(
            x, y, color=color, alpha=0.75, linewidth=0, label=literal(pair[role]), rasterized=many
        )
        ax.axhline(sign, **GUIDE)
    if not many:
        ax.vlines(
            starts[1:], 0, 1, transform=ax.get_xaxis_transform(), color="white", linewidth=0.5
        )
    ax.axhline(0, color="white", linewidth=0.8)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))
    ax.set_ylabel("Density / its mean")
    position_axis(ax, chrom, starts[0], ends[-1])
    style.legend(ax)
    return ax


def strongest_pairs(result: OverlapResult) -> pl.DataFrame:
    """The main table, smallest p first."""
    return result.table.sort(
        "neg_log10_pvalue", descending=True, nulls_last=True, maintain_order=True
    )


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


def _fold_text(pair: Mapping[str, Any]) -> str:
    if pair["fold"] is None or pair["neg_log10_pvalue"] is None:
        return "not testable"
    fold = f"{pair['fold']:.2f}" if 0.1 <= pair["fold"] < 10 else format_number(pair["fold"], 3)
    return f"{fold}×, p = {format_pvalue(pair['neg_log10_pvalue'])}"


def _counted(pair: Mapping[str, Any]) -> str:
    return "Shared bases" if pair["statistic"] == "bases" else "Query regions that overlap"


def _break_axis(ax: Axes, place: float) -> None:
    at = {"transform": ax.get_xaxis_transform(), "clip_on": False, "zorder": 5}
    style.dots(ax, place, 0, "white", 5, marker="s", **at)
    strokes = Path([(-0.9, -1), (-0.1, 1), (0.1, -1), (0.9, 1)], [Path.MOVETO, Path.LINETO] * 2)
    style.dots(ax, place, 0, INK, 9, marker=strokes, markeredgewidth=0.7, **at)

"""Figures that compare two sets of boundaries, or two contact maps."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from numpy.typing import NDArray

from genoseg.core import chromosomes
from genoseg.core.contacts import UNNAMED
from genoseg.domains.agreement import BoundaryComparison
from genoseg.domains.changes import MapComparison
from genoseg.report.plots import style
from genoseg.report.plots.genome import GenomeAxis, length_unit, position_axis
from genoseg.report.plots.style import BLUE, GREY, GUIDE, MIST, SLATE, VERMILION

_BOUNDARIES_IN_VIEW = 240
# For each change: its colour, its shape, and whether that is filled.
_CHANGES = {
    "unchanged": (GREY, "o", True),
    "weaker": (BLUE, "v", False),
    "lost": (BLUE, "v", True),
    "stronger": (VERMILION, "^", False),
    "gained": (VERMILION, "^", True),
}


def plot_boundary_sets(
    result: BoundaryComparison, ax: Axes | None = None, *, chrom: str | None = None
) -> Axes:
    """Draw both sets of boundaries along `chrom`, with those that the other set lacks in colour.

    By default it shows the chromosome with most of them, or its first 240 if there are more.
    """
    ax = style.prepare(ax, result, BoundaryComparison, wide=True)
    style.name_rows(ax, ["First set", "Second set"])
    if result.pairs.is_empty():
        return style.say_empty(ax, "Neither set has a boundary")
    counts = result.pairs.group_by("chrom", maintain_order=True).len()
    name = counts["chrom"][counts["len"].arg_max() or 0]
    name = chromosomes.find(chrom, counts["chrom"].to_list(), "the comparison") if chrom else name
    pairs = result.pairs.filter(chrom=name).sort("position", "set")
    pairs = pairs if chrom else pairs.head(_BOUNDARIES_IN_VIEW)
    for matched, label, color, reach in (
        (True, "In both", SLATE, 0.25),
        (False, "In one only", VERMILION, 0.42),
    ):
        if (chosen := pairs.filter(matched=matched)).height:
            line = (chosen["set"] == "second").to_numpy().astype(float)
            ax.vlines(
                chosen["position"].to_numpy(),
                line - reach,
                line + reach,
                color=color,
                linewidth=0.9,
                label=label,
            )
    position_axis(
        ax, name, max(ax.get_xlim()[0], 0), ax.get_xlim()[1], unit="" if name == UNNAMED else "bp"
    )
    style.legend(ax)
    return ax


def plot_boundary_agreement(result: BoundaryComparison, ax: Axes | None = None) -> Axes:
    """Draw the share of each set that lies within a distance of the other, against the distance."""
    ax = style.prepare(ax, result, BoundaryComparison)
    ax.set(xlabel="Distance to the other set", ylabel="Boundaries within it", ylim=(0, 1.02))
    style.percent_ticks(ax.yaxis, 6)
    known = result.pairs["distance"].drop_nulls().to_numpy()
    if not known.size:
        return style.say_empty(ax, "A set has no boundary")
    tolerance = result.parameters["tolerance"]
    reach = max(np.quantile(known, 0.9), 4 * tolerance, 4)
    grid = np.union1d(np.linspace(0, reach, 400), tolerance)
    for name, color, dashes in (("first", VERMILION, "-"), ("second", BLUE, (0, (2, 1)))):
        distances = result.pairs.filter(set=name)["distance"].to_numpy()
        share = np.searchsorted(np.sort(distances), grid, "right") / len(distances)
        ax.step(
            grid,
            share,
            where="post",
            color=color,
            linestyle=dashes,
            linewidth=1.2,
            label=name.capitalize(),
        )
    ax.axvline(tolerance, label="Tolerance", **GUIDE)
    unit, size = length_unit(reach)
    ax.set(xlim=(0, reach), xlabel=f"Distance to the other set ({unit})")
    style.plain_ticks(ax.xaxis, size=size)
    style.legend(ax)
    return ax


def plot_score_changes(result: MapComparison, ax: Axes | None = None) -> Axes:
    """Draw each boundary's score in the second map against that in the first."""
    ax = style.prepare(ax, result, MapComparison)
    ax.set(xlabel="Score in the first map", ylabel="Score in the second map")
    if result.table.is_empty():
        return style.say_empty(ax, "Neither map has a boundary")
    _mark_changes(
        ax,
        result.table,
        result.table["score_first"].to_numpy(),
        result.table["score_second"].to_numpy(),
    )
    limits = min(ax.get_xlim()[0], ax.get_ylim()[0], 0), max(ax.get_xlim()[1], ax.get_ylim()[1])
    ax.plot(limits, limits, **GUIDE)
    ax.set(xlim=limits, ylim=limits)
    style.plain_ticks(ax.xaxis)
    style.plain_ticks(ax.yaxis)
    style.legend(ax, columns=3)
    return ax


def plot_boundary_changes(result: MapComparison, ax: Axes | None = None) -> Axes:
    """Draw the z-score of each boundary's change along the genome."""
    ax = style.prepare(ax, result, MapComparison, wide=True)
    ax.set_ylabel("Change (z)")
    if result.table.is_empty():
        return style.say_empty(ax, "Neither map has a boundary")
    table = result.table.with_columns(start=0, end=pl.col("position") * 1.02 + 1)
    axis = GenomeAxis.over(table)
    ax.axhline(0, **GUIDE)
    _mark_changes(ax, table, axis.place(table, "position"), table["z"].to_numpy())
    reach = max(*np.abs(ax.get_ylim()), 4)
    ax.set_ylim(-reach, reach)
    style.plain_ticks(ax.yaxis, 6)
    axis.draw(ax, dividers=MIST)
    style.legend(ax)
    return ax


def _mark_changes(
    ax: Axes, table: pl.DataFrame, x: NDArray[np.float64], y: NDArray[np.float64]
) -> None:
    for change, (color, shape, filled) in _CHANGES.items():
        if (chosen := (table["change"] == change).to_numpy()).any():
            size = (3 if change == "unchanged" else 4.5) * (1 if table.height < 1_000 else 0.7)
            style.dots(
                ax, x[chosen], y[chosen], color, size, marker=shape, markeredgewidth=0.7,
                markerfacecolor=color if filled else "white", label=change.capitalize(),
            )  # fmt: skip

"""Figures of combined tests: blocks, gene sets and mutations."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import NDArray

from genoseg.blocks.genesets.result import GeneSetsResult
from genoseg.blocks.mutations.result import MutationsResult
from genoseg.blocks.result import BlocksResult
from genoseg.core.checks import check_integer
from genoseg.core.pvalues import SMALLEST_PVALUE
from genoseg.report.plots import style
from genoseg.report.plots.evidence import evidence_axis, squeeze
from genoseg.report.plots.genome import GenomeAxis
from genoseg.report.plots.style import BLUE, GREY, GUIDE, INK, NEG_LOG10, SLATE, VERMILION, literal

_MOST_NAMED_GROUPS = 12


def plot_manhattan(result: BlocksResult, ax: Axes | None = None, *, labels: int = 8) -> Axes:
    """Draw each block's −log10 p along the genome, and name at most `labels` significant peaks.

    Groups that have no position stand in the order of the table. If any −log10 p exceeds 60, the
    axis is logarithmic above 20, here and in `plot_qq`.
    """
    ax = style.prepare(ax, result, BlocksResult, wide=True)
    ax.set_ylabel(NEG_LOG10)
    table = result.table.filter(pl.col("neg_log10_pvalue").is_finite())
    if table.is_empty():
        return style.say_empty(ax, "No block holds a test")
    x, odd = _place_blocks(ax, table)
    y = table["neg_log10_pvalue"].to_numpy()
    passed = table["qvalue"].to_numpy() <= result.parameters["alpha"]
    size = 5 if table.height < 100 else 3.5 if table.height < 1_000 else 2.5
    for chosen, color, extra in (
        (~passed & ~odd, SLATE, 0),
        (~passed & odd, GREY, 0),
        (passed, VERMILION, 1.2),
    ):
        shown = np.flatnonzero(chosen)[style.distinct(x[chosen], squeeze(y[chosen]), (900, 150))]
        style.dots(ax, x[shown], y[shown], color, size + extra, clip_on=False, in_layout=False)
    evidence_axis(ax, max(y.max(), np.log10(table.height) + 1))
    if passed.any():
        _mark_threshold(ax, table.filter(passed), result.parameters["alpha"])
        if table["chrom"].null_count() == 0 or table.height > _MOST_NAMED_GROUPS:
            peaks = _peaks(x[passed], y[passed], np.ptp(ax.get_xlim()) / 40, labels)
            # A window is better known by its strongest variant.
            known_as = table["lead_name" if result.parameters["window"] else "name"].filter(passed)
            names = {row: known_as[row] for row in peaks}
            style.name_points(ax, x[passed], y[passed], names, 0.009)
    return ax


def plot_qq(result: BlocksResult | MutationsResult, ax: Axes | None = None) -> Axes:
    """Draw the ordered −log10 p of blocks, or of positions, against those of uniform p-values."""
    if isinstance(result, MutationsResult):
        ax = style.prepare(ax, result, MutationsResult)
        expected, observed = (
            result.quantiles[name].to_numpy() for name in ("expected", "observed")
        )
    else:
        ax = style.prepare(ax, result, BlocksResult)
        observed = np.sort(result.table["neg_log10_pvalue"].drop_nulls().to_numpy())[::-1]
        expected = -np.log10((np.arange(len(observed)) + 0.5) / max(len(observed), 1))
    ax.set(xlabel=f"Expected {NEG_LOG10}", ylabel=f"Observed {NEG_LOG10}")
    shown = style.distinct(expected, squeeze(observed), (400, 400))
    if not shown.size:
        return style.say_empty(ax, "Nothing was tested")
    reach = 1.05 * max(expected[shown].max(), 1)
    ax.plot([0, reach], [0, reach], label="No signal", **GUIDE)
    style.dots(ax, expected[shown], observed[shown], BLUE, clip_on=False, in_layout=False)
    ax.set_xlim(0, reach)
    style.plain_ticks(ax.xaxis)
    evidence_axis(ax, max(observed[shown].max(), reach))
    style.legend(ax)
    return ax


def plot_block_gain(result: BlocksResult, ax: Axes | None = None) -> Axes:
    """Draw each block's −log10 p against that of its strongest test, corrected by Bonferroni."""
    ax = style.prepare(ax, result, BlocksResult)
    table = result.table
    ax.set(xlabel=f"Best test after Bonferroni, {NEG_LOG10}", ylabel=f"Block, {NEG_LOG10}")
    lead = table["lead_neg_log10_pvalue"].to_numpy() - np.log10(table["count"].to_numpy())
    x, y = np.maximum(lead, 0), table["neg_log10_pvalue"].to_numpy()
    passed = table["qvalue"].to_numpy() <= result.parameters["alpha"]
    top = np.max(np.append(x, y), where=np.isfinite(np.append(x, y)), initial=1)
    ax.plot([0, 2 * top], [0, 2 * top], **GUIDE)
    for chosen, color in ((~passed, SLATE), (passed, VERMILION)):
        apart = style.distinct(squeeze(x[chosen]), squeeze(y[chosen]), (300, 300))
        shown = np.flatnonzero(chosen)[apart]
        style.dots(ax, x[shown], y[shown], color, clip_on=False, in_layout=False)
    evidence_axis(ax, top, both=True)
    if passed.any():
        style.legend(ax, [style.marker(f"q ≤ {result.parameters['alpha']:g}", VERMILION)])
    return ax


def plot_gene_sets(result: GeneSetsResult, ax: Axes | None = None, *, top: int = 25) -> Axes:
    """Draw the z-scores of the first `top` gene sets, with those selected in colour."""
    ax = style.prepare(ax, result, GeneSetsResult, wide=True)
    sets = result.table.head(check_integer("top", top, least=1))
    z, selected = sets["z"].to_numpy(), sets["selected"].to_numpy()
    colors = np.where(selected, np.where(z > 0, VERMILION, BLUE), GREY)
    ax.barh(range(sets.height), z, height=0.7, color=colors.tolist())
    ax.axvline(0, color=INK, linewidth=0.6)
    style.name_rows(ax, [literal(name, 44) for name in sets["name"].fill_null("NA")])
    ax.tick_params(axis="y", labelsize="small")
    ax.set_xlabel("z-score")
    if result.parameters["source"] == "expression":
        case, control = (literal(result.parameters[name], 16) for name in ("case", "control"))
        ax.set_xlabel(f"z-score (positive: higher in {case} than in {control})")
    kinds = {VERMILION: "Selected, z > 0", BLUE: "Selected, z < 0", GREY: "Not selected"}
    style.legend(
        ax, [Patch(color=color, label=text) for color, text in kinds.items() if color in colors]
    )
    return ax


def plot_allele_fractions(result: MutationsResult, ax: Axes | None = None) -> Axes:
    """Draw the share of reads with the gained base in the tumour against the normal, for calls."""
    ax = style.prepare(ax, result, MutationsResult)
    reach = 1.1 * float(np.max(result.calls["tumour_fraction"].to_numpy(), initial=0)) or 1
    reach = min(reach, 1.03)
    ax.set(
        xlim=(-0.03 * reach, reach),
        ylim=(0, reach),
        xlabel="Reads in the normal",
        ylabel="Reads in the tumour",
    )
    style.percent_ticks(ax.xaxis, 6)
    style.percent_ticks(ax.yaxis, 6)
    if result.calls.is_empty():
        return style.say_empty(ax, "No position was called")
    ax.axline((0, 0), slope=1, **GUIDE)
    for kind, color, shape in (("somatic", VERMILION, "o"), ("imbalance", BLUE, "^")):
        calls = result.calls.filter(kind=kind)
        x, y = (calls[f"{sample}_fraction"].to_numpy() for sample in ("normal", "tumour"))
        if (shown := style.distinct(x, y, (300, 300))).size:
            label = f"{kind.capitalize()} ({calls.height:,})"
            style.dots(ax, x[shown], y[shown], color, 4, marker=shape, alpha=0.7, label=label)
    style.legend(ax)
    return ax


def _place_blocks(ax: Axes, table: pl.DataFrame) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Set up the x axis. Returns each block's place, and whether its chromosome is an odd one."""
    if table["chrom"].null_count() == 0:
        axis = GenomeAxis.over(table)
        axis.draw(ax)
        middles = (axis.place(table, "start") + axis.place(table, "end")) / 2
        return middles, axis.indices(table) % 2 == 1
    ax.set(xlim=(0.5, table.height + 0.5), xlabel="Group")
    places = np.arange(1, table.height + 1)
    if table.height <= _MOST_NAMED_GROUPS:
        ax.set_xticks(places, [literal(name, 96 // table.height) for name in table["name"]])
    else:
        style.plain_ticks(ax.xaxis, 8, whole=True)
    return places, np.zeros(table.height, dtype=bool)


def _mark_threshold(ax: Axes, passed: pl.DataFrame, alpha: float) -> None:
    """Draw the p-value at which the weakest significant block's q-value would reach `alpha`."""
    size, qvalue = passed.select("neg_log10_pvalue", "qvalue").sort("neg_log10_pvalue").row(0)
    if qvalue > SMALLEST_PVALUE:
        ax.axhline(size + np.log10(qvalue / alpha), label=f"q = {alpha:g}", **GUIDE)
        style.legend(ax)


def _peaks(x: NDArray[Any], y: NDArray[Any], apart: float, most: int) -> list[int]:
    """The highest points, no two closer than `apart`."""
    remaining = np.arange(len(x))
    peaks: list[int] = []
    while remaining.size and len(peaks) < most:
        peaks.append(int(remaining[np.argmax(y[remaining])]))
        remaining = remaining[np.abs(x[remaining] - x[peaks[-1]]) > apart]
    return peaks

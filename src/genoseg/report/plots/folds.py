"""The folds of many pairs of tracks, with their intervals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from genoseg.core.checks import check_integer
from genoseg.core.pvalues import format_pvalue
from genoseg.overlap.result import OverlapResult
from genoseg.report.plots import style
from genoseg.report.plots.style import BLUE, GUIDE, INK, MIST, SLATE, VERMILION, literal
from genoseg.report.wording import format_number

#: The q-value below which `OverlapResult.summary` speaks of a finding.
LEVEL = 0.05
FOLD = "Observed / expected"


def plot_folds(result: OverlapResult, ax: Axes | None = None, *, top: int = 25) -> Axes:
    """Draw the fold and its interval for the `top` pairs of smallest p, largest fold first."""
    ax = style.prepare(ax, result, OverlapResult, wide=True)
    order: dict[str, Any] = {"descending": True, "nulls_last": True, "maintain_order": True}
    pairs = result.table.sort("neg_log10_pvalue", **order).head(check_integer("top", top, least=1))
    pairs = pairs.sort("fold", **order)
    shown = pairs.select(pl.col("^(fold|fold_low|fold_high|versus_fold)$")).to_numpy()
    drawable = np.append(shown[np.isfinite(shown) & (shown > 0)], 1)
    margin = max(drawable.max() / drawable.min(), 4) ** 0.06
    limits = drawable.min() / margin, drawable.max() * margin
    ax.set(xscale="log", xlim=limits, xlabel=FOLD)
    ax.axvline(1, **GUIDE)
    handles = {}
    for line, pair in enumerate(pairs.iter_rows(named=True)):
        ax.annotate(
            _fold_text(pair), (1, line), xycoords=ax.get_yaxis_transform(), xytext=(6, 0),
            textcoords="offset points", va="center", fontsize="small", color=SLATE,
        )  # fmt: skip
        if pair["fold"] is not None:
            handle = _mark_fold(ax, pair, line)
            handles[handle.get_label()] = handle
    if "versus" in pairs.columns:
        rival = pairs["versus_fold"].to_numpy().clip(limits[0])
        style.dots(ax, rival, range(pairs.height), INK, 7, marker="|", markeredgewidth=1.2)
        handles["versus"] = style.marker(literal(pairs["versus"][0], 20), INK, "|")
    names = [literal(name, 40) for name in pairs["reference"]]
    if result.table["query"].n_unique() > 1:
        both = pairs.select("query", "reference").rows()
        names = [f"{literal(query, 22)} × {literal(reference, 22)}" for query, reference in both]
    style.name_rows(ax, names)
    ax.grid(axis="y", color=MIST, linewidth=0.5)
    ax.set_axisbelow(True)
    style.log_ticks(ax.xaxis)
    style.legend(ax, list(handles.values()))
    return ax


def _mark_fold(ax: Axes, pair: Mapping[str, Any], line: int) -> Line2D:
    """Draw one fold and its interval, and return its entry for the legend."""
    label, color, fill = "Not significant", SLATE, "white"
    if pair["qvalue"] is not None and pair["qvalue"] < LEVEL:
        label = f"{'More' if pair['fold'] > 1 else 'Less'} than chance"
        color = fill = VERMILION if pair["fold"] > 1 else BLUE
    left, right = ax.get_xlim()
    if pair["fold_low"] is not None and pair["fold_high"] is not None:
        interval = np.clip([pair["fold_low"], pair["fold_high"]], left, right)
        ax.plot(interval, [line, line], color=color, linewidth=1.2)
    # A fold of 0 has no place on this axis: an arrowhead points to it.
    style.dots(
        ax, max(pair["fold"], left), line, color, 4.5, marker="o" if pair["fold"] else "<",
        markerfacecolor=fill, markeredgewidth=0.9, clip_on=False,
    )  # fmt: skip
    return style.marker(label, color, markerfacecolor=fill)


def _fold_text(pair: Mapping[str, Any]) -> str:
    if pair["fold"] is None or pair["neg_log10_pvalue"] is None:
        return "not testable"
    fold = f"{pair['fold']:.2f}" if 0.1 <= pair["fold"] < 10 else format_number(pair["fold"], 3)
    return f"{fold}×, p = {format_pvalue(pair['neg_log10_pvalue'])}"

"""Figures that sum up a search for domains."""

import copy

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from genoseg.core import chromosomes
from genoseg.core.errors import InputError
from genoseg.domains.result import DomainResult
from genoseg.report.plots import style
from genoseg.report.plots.contacts import CONTACTS, contact_scale, position_unit
from genoseg.report.plots.genome import position_axis
from genoseg.report.plots.style import BLUE, GREY, SLATE, VERMILION


def plot_domain_sizes(result: DomainResult, ax: Axes | None = None) -> Axes:
    """Draw a histogram of the domains' lengths, with nested ones stacked on the outermost."""
    ax = style.prepare(ax, result, DomainResult)
    unit = position_unit(result)
    ax.set(xlabel="Length" + ("" if unit == "bp" else f" ({unit})"), ylabel="Domains")
    if result.domains.is_empty():
        return style.say_empty(ax, "No domain was found")
    size = result.parameters["resolution"]
    lengths = (result.domains["end"] - result.domains["start"]).to_numpy()
    # Lengths are whole numbers of bins, so edges between them keep the bars from alternating.
    least, most = max(lengths.min() // size, 1), lengths.max() // size + 2
    edges = (np.unique(np.round(np.geomspace(least, most, 16))) - 0.5) * size
    lengths = np.maximum(lengths, edges[0])
    outermost = np.histogram(lengths[result.domains["level"].to_numpy() == 0], edges)[0]
    every = np.histogram(lengths, edges)[0]
    ax.stairs(outermost, edges, fill=True, color=BLUE, label="Outermost")
    if (every > outermost).any():
        ax.stairs(every, edges, baseline=outermost, fill=True, color=GREY, label="Nested")
        style.legend(ax)
    ax.set(xscale="log", ylim=(0, 1.05 * every.max()))
    style.log_ticks(ax.xaxis, lengths=unit == "bp", most=6)
    style.plain_ticks(ax.yaxis, whole=True)
    return ax


def plot_score_distribution(result: DomainResult, ax: Axes | None = None) -> Axes:
    """Draw histograms of the score at all tested positions and at the boundaries."""
    ax = style.prepare(ax, result, DomainResult)
    ax.set(
        xlabel="Score (z)" if result.parameters["method"] == "local" else "Score",
        ylabel="Positions",
    )
    track = result.score.filter(pl.col("score").is_finite())
    if track.is_empty():
        return style.say_empty(ax, "No position could be tested")
    counts, edges = np.histogram(track["score"].to_numpy(), 40)
    ax.stairs(counts, edges, fill=True, color=GREY, label="All tested")
    found = track.join(
        result.table, left_on=["chrom", "start"], right_on=["chrom", "position"], how="semi"
    )
    if found.height:
        ax.stairs(
            np.histogram(found["score"].to_numpy(), edges)[0],
            edges,
            fill=True,
            color=BLUE,
            label="Boundaries",
        )
    ax.set(yscale="log", ylim=(0.6, max(1.5 * counts.max(), 10)))
    style.log_ticks(ax.yaxis, most=8)
    style.legend(ax)
    return ax


def plot_block_means(
    result: DomainResult, ax: Axes | None = None, *, chrom: str | None = None
) -> Axes:
    """Draw the mean contact of each pair of blocks of the exact method, on the first chromosome."""
    ax = style.prepare(ax, result, DomainResult)
    chrom = _exact_chromosome(list(result.block_means), chrom)
    edges, means = result.block_means[chrom].edges, result.block_means[chrom].means
    norm = contact_scale(np.append(means, np.repeat(np.diag(means), len(means) // 4)))
    mesh = ax.pcolormesh(
        edges,
        edges,
        np.maximum(means, norm.vmin or 0),
        cmap=CONTACTS,
        norm=norm,
        rasterized=len(means) > 12,
    )
    scale = style.color_scale(ax, mesh, "Mean contacts", width=0.035)
    if isinstance(norm, LogNorm):
        style.log_ticks(scale.ax.yaxis, most=5)
    position_axis(ax, chrom, edges[0], edges[-1], ticks=5, unit=position_unit(result))
    ax.set_yticks([tick for tick in ax.get_xticks() if edges[0] <= tick <= edges[-1]])
    ax.yaxis.set_major_formatter(copy.copy(ax.xaxis.get_major_formatter()))
    ax.set(ylim=(edges[-1], edges[0]), aspect="equal")
    ax.spines[["top", "right"]].set_visible(True)
    return ax


def plot_boundary_count(
    result: DomainResult, ax: Axes | None = None, *, chrom: str | None = None
) -> Axes:
    """Draw the exact method's best statistic for each number of boundaries, and the one chosen."""
    ax = style.prepare(ax, result, DomainResult)
    table = result.segmentations
    chrom = _exact_chromosome(
        [] if table is None else table["chrom"].unique(maintain_order=True).to_list(), chrom
    )
    assert table is not None
    table = table.filter(chrom=chrom)
    count, statistic, chosen = (
        table[name].to_numpy() for name in ("boundaries", "statistic", "chosen")
    )
    ax.plot(
        count,
        statistic,
        color=SLATE,
        linewidth=1,
        marker="o" if table.height < 50 else "",
        markersize=2.5,
    )
    style.dots(ax, count[chosen], statistic[chosen], VERMILION, 6, label="Chosen")
    ax.set(xlabel="Number of boundaries", ylabel="Best statistic S")
    style.plain_ticks(ax.xaxis, whole=True)
    style.plain_ticks(ax.yaxis)
    style.legend(ax)
    return ax


def _exact_chromosome(names: list[str], chrom: str | None) -> str:
    if not names:
        raise InputError('this figure needs a search by the exact method: method="exact"')
    return chromosomes.find(chrom, names, "the result") if chrom else names[0]

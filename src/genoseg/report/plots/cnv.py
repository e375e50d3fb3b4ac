"""Figures of a cohort's copy-number variants."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from numpy.typing import NDArray

from genoseg.cnv.result import CnvResult, RegionSignal
from genoseg.core.checks import check_choice, format_length
from genoseg.core.chromosomes import preview
from genoseg.core.errors import InputError
from genoseg.core.messages import counted
from genoseg.report.plots import style
from genoseg.report.plots.genome import columns_touched, peaks_in_columns
from genoseg.report.plots.markers import MarkerAxis, marker_ticks
from genoseg.report.plots.style import BLUE, GREY, GUIDE, INK, MIST, SLATE, VERMILION, literal

MOST_SAMPLES = 250
_MOST_NAMED = 30
_COLUMNS = 700
_CALM = 0.18  # The noise, in log2 ratio, that still looks pale.
_MOST_POOLED = 30
_COLORS = {"loss": BLUE, "gain": VERMILION}
_RATIOS = LinearSegmentedColormap.from_list(
    "ratios", ["#00426b", BLUE, "#9fcbe6", "#ffffff", "#f5bf94", VERMILION, "#853a00"]
).with_extremes(bad=MIST)


def plot_cohort(
    result: CnvResult, ax: Axes | None = None, *, samples: Sequence[str] | None = None
) -> Axes:
    """Draw a heat map of log2 ratios, with a row for each of `samples`.

    By default these are all samples, or of a large cohort the 250 most altered. Calls are drawn
    over the means of runs of markers, each at its own mean and at least one pixel wide. Every
    marker has the same room, so gaps in the design take none.
    """
    ax = style.prepare(ax, result, CnvResult, wide=True)
    rows = {name: row for row, name in enumerate(result.analysed)}
    samples = shown_samples(result) if samples is None else list(samples)
    if unknown := [name for name in samples if name not in rows]:
        raise InputError(f"no analysed sample is named {preview(unknown)}")
    axis = MarkerAxis.over(result.bins)
    edges = axis.columns(_COLUMNS)
    image = _binned(result, axis, edges, [rows[name] for name in samples])
    calls = result.table.filter(pl.col("sample").is_in(samples)).sort(
        pl.col("mean").abs(), maintain_order=True
    )
    first, last = columns_touched(*axis.spans(calls), edges)
    lines = {name: line for line, name in enumerate(samples)}
    for name, left, right, mean in zip(calls["sample"], first, last, calls["mean"], strict=True):
        image[lines[name], left : right + 1] = mean
    shown = ax.imshow(
        image, cmap=_RATIOS, vmin=-1, vmax=1, aspect="auto", interpolation="nearest",
        extent=(edges[0], edges[-1], len(samples), 0),
    )  # fmt: skip
    style.color_scale(ax, shown, "log₂ ratio").set_ticks([-1, -0.5, 0, 0.5, 1])
    axis.draw(ax, dividers=SLATE)
    ax.spines[["top", "right"]].set_visible(True)
    if len(samples) <= _MOST_NAMED:
        ax.set_yticks(np.arange(len(samples)) + 0.5, [literal(name, 20) for name in samples])
        ax.tick_params(axis="y", length=0, labelsize="small" if len(samples) < 15 else "x-small")
    else:
        ax.set(yticks=[], ylabel=f"{len(samples):,} samples")
    return ax


def plot_cnv_frequencies(result: CnvResult, ax: Axes | None = None) -> Axes:
    """Draw the share of samples with a gain (up) and with a loss (down) along the genome."""
    ax = style.prepare(ax, result, CnvResult, wide=True)
    axis, steps = MarkerAxis.over(result.bins), result.frequencies
    edges, (starts, ends) = axis.columns(_COLUMNS), axis.spans(steps)
    for kind, sign in (("gain", 1), ("loss", -1)):
        peaks = peaks_in_columns(starts, ends, steps[f"{kind}_frequency"].to_numpy(), edges)
        ax.stairs(
            sign * peaks, edges, fill=True, color=_COLORS[kind], label=kind.capitalize(), zorder=3
        )
    ax.axhline(0, color=INK, linewidth=0.5, zorder=4)
    low, high = ax.get_ylim() if steps.height else (-1, 1)
    least = 0.15 * (high - low)
    ax.set(ylim=(1.05 * min(low, -least), 1.05 * max(high, least)), ylabel="Samples")
    style.percent_ticks(ax.yaxis, 6)
    axis.draw(ax, dividers=MIST)
    style.legend(ax)
    return ax


def plot_region_signal(
    result: CnvResult, ax: Axes | None = None, *, region: str | None = None
) -> Axes:
    """Draw the log2 ratios of a region's carriers over those of the other samples.

    `region` is one of the leading regions in `CnvResult.signals`, by default the first.
    """
    ax = style.prepare(ax, result, CnvResult)
    signals = {signal.region: signal for signal in result.signals}
    if region is not None and region not in signals:
        raise InputError(f"the result keeps the signal only of {preview(list(signals))}")
    ax.set_ylabel("log₂ ratio")
    if not signals:
        return style.say_empty(ax, "No variant was called")
    signal = result.signals[0] if region is None else signals[region]
    x = np.arange(len(signal.position))
    first, stop = np.searchsorted(signal.position, [signal.start, signal.end])
    # In a long region a point is a run of markers, which may start before the region does.
    ends = np.array([min(first, stop - 1) - 0.5, stop - 0.5])
    ax.fill_between(x, signal.others[0], signal.others[2], color=GREY, alpha=0.6, linewidth=0)
    ax.axhline(0, **GUIDE)
    ax.plot(x, signal.others[1], color=INK, linewidth=0.7, zorder=3)
    lines = [np.column_stack([x, values])[np.isfinite(values)] for values in signal.values]
    alpha = float(np.clip(3 / len(lines), 0.4, 0.9))
    colors = [_COLORS[kind] for kind in signal.types]
    ax.add_collection(
        LineCollection(
            lines, colors=colors, linewidths=0.6, alpha=alpha, rasterized=signal.values.size > 2_000
        )
    )
    ax.hlines(
        0.985,
        *ends,
        transform=ax.get_xaxis_transform(),
        color=INK,
        linewidth=2.5,
        capstyle="projecting",
    )
    ax.set_ylim(_ratio_limits(signal))
    ax.set_xlim(-0.5, len(x) - 0.5)
    places = np.unique(np.round(np.array([0.1, 0.5, 0.9]) * x[-1])).astype(np.int64)
    marker_ticks(ax, signal.chrom, places.astype(float), signal.position[places].astype(float))
    style.plain_ticks(ax.yaxis)
    found = result.regions.filter(region=signal.region).row(0, named=True)
    counts = [
        counted(found[plural], kind, plural)
        for kind, plural in (("loss", "losses"), ("gain", "gains"))
        if found[plural]
    ]
    style.heading(ax, f"{format_length(signal.end - signal.start)}: {', '.join(counts)}")
    return ax


def plot_sample_quality(
    result: CnvResult, ax: Axes | None = None, *, against: str = "waviness"
) -> Axes:
    """Draw each sample's ``waviness`` or ``calls`` against its noise, and name those flagged."""
    ax = style.prepare(ax, result, CnvResult)
    check_choice("against", against, ("waviness", "calls"))
    samples = result.samples.drop_nulls("noise").sort("noise", descending=True, maintain_order=True)
    x, y = samples["noise"].to_numpy(), samples[against].to_numpy()
    size = 4.5 if samples.height < 200 else 3
    for flag, color, shape in (("ok", SLATE, "o"), ("noisy", VERMILION, "^"), ("wavy", BLUE, "s")):
        if (chosen := samples["flag"].to_numpy() == flag).any():
            label = f"{'Good' if flag == 'ok' else flag.capitalize()} ({chosen.sum():,})"
            style.dots(
                ax,
                x[chosen],
                y[chosen],
                color,
                size,
                marker=shape,
                alpha=0.75,
                label=label,
                clip_on=False,
                in_layout=False,
            )
    ax.set(xlabel="Noise (sd of the log₂ ratio)", ylabel=against.capitalize())
    ax.set(xlim=(0, 1.25 * x.max() or 1), ylim=(0, 1.1 * y.max() or 1))
    style.plain_ticks(ax.xaxis)
    style.plain_ticks(ax.yaxis, whole=against == "calls")
    named = np.flatnonzero((samples["flag"] != "ok").to_numpy() | (samples.height <= 5))[:8]
    style.name_points(ax, x, y, {row: samples["sample"][row] for row in named.tolist()}, 0.02)
    style.legend(ax)
    return ax


def shown_samples(result: CnvResult) -> list[str]:
    """The rows of the heat map, in the order of the input."""
    samples = result.samples.drop_nulls("noise")
    rank = pl.col("altered").rank("ordinal", descending=True)
    return samples.filter(rank <= MOST_SAMPLES)["sample"].to_list()


def _binned(
    result: CnvResult, axis: MarkerAxis, edges: NDArray[np.float64], rows: list[int]
) -> NDArray[np.float64]:
    """Shape (rows, columns): the mean of the runs of markers that touch each column, or NaN."""
    values = result.overview[rows]
    # Noisy runs are pooled, or their speckle would hide the calls.
    pooled = int(np.clip(np.ceil((_noise(values) / _CALM) ** 2), 1, _MOST_POOLED))
    chrom = axis.genome.indices(result.bins)
    run = np.arange(len(chrom))
    pool = run - (run - np.searchsorted(chrom, chrom)) % pooled
    starts, ends = (
        axis.counts[::2][pool],
        axis.counts[1::2][np.searchsorted(pool, pool, "right") - 1],
    )
    first, last = columns_touched(starts, ends, edges)
    columns = np.arange(len(edges) - 1)
    touches = ((first[:, None] <= columns) & (columns <= last[:, None])).astype(np.float32)
    with np.errstate(invalid="ignore"):
        return (np.nan_to_num(values) @ touches / (np.isfinite(values) @ touches)).astype(
            np.float64
        )


def _noise(values: NDArray[np.float32]) -> float:
    """The standard deviation of a run, from the median step between neighbours."""
    jumps = np.abs(np.diff(values))
    jumps = jumps[np.isfinite(jumps)]
    return float(np.median(jumps)) / 0.954 if jumps.size else 0.0


def _ratio_limits(signal: RegionSignal) -> tuple[float, float]:
    """Limits that hold the region but for its wildest markers. A deep loss beside it is cut off."""
    inside = (signal.start <= signal.position) & (signal.position < signal.end)
    values = np.append(signal.values[:, inside], signal.others)
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [0.005, 0.995]) if values.size else (0, 0)
    low, high = min(low, -0.5), max(high, 0.5)
    return low - 0.08 * (high - low), high + 0.14 * (high - low)

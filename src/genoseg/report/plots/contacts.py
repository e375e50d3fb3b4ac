"""A contact map turned so that its diagonal lies flat, and the score that goes beneath it."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from numpy.typing import NDArray

from genoseg.core import chromosomes
from genoseg.core.checks import check_length
from genoseg.core.errors import InputError
from genoseg.domains.result import DomainResult, Excerpt
from genoseg.report.plots import style
from genoseg.report.plots.genome import length_unit, position_axis
from genoseg.report.plots.style import BLUE, MIST, SLATE
from genoseg.report.wording import format_place

#: Darker at every step, so that it reads the same in grey and to a colour-blind eye.
CONTACTS = LinearSegmentedColormap.from_list(
    "contacts", ["#ffffff", "#fff2cc", "#fed27f", "#f79d45", "#df5f26", "#a82a1c", "#560f1a"]
).with_extremes(bad=MIST)
_OUTLINE = "#0b2e59"
_PIXELS = (1500, 400)
_FEWEST_BINS, _MOST_BINS = 120, 240
_DOMAINS_IN_VIEW = 14


def plot_contact_map(
    result: DomainResult,
    ax: Axes | None = None,
    *,
    chrom: str | None = None,
    start: int | str | None = None,
    end: int | str | None = None,
) -> Axes:
    """Draw a stretch of the map with its diagonal flat, and outline its domains.

    The result keeps one stretch of each of its first chromosomes, in `DomainResult.excerpts`.
    By default the figure shows a part of the first that holds some ten domains.
    """
    ax = style.prepare(ax, result, DomainResult, wide=True)
    chrom, start, end = choose_view(result, chrom, start, end)
    excerpt = result.excerpts.get(chrom)
    if excerpt is None or end <= excerpt.edges[0] or start >= excerpt.edges[-1]:
        kept = [format_place(name, *part.edges[[0, -1]]) for name, part in result.excerpts.items()]
        raise InputError(f"the result keeps the map only for {chromosomes.preview(kept)}")
    # At half the width, an axis four times as wide as high shows domains with right angles.
    height = min((end - start) / 2, (len(excerpt.diagonals) - 1) * _bin_size(excerpt))
    values, outside = _turn(excerpt, start, end, height)
    norm = contact_scale(values[~outside])
    colors = CONTACTS(norm(np.maximum(values, norm.vmin or 0)), bytes=True)
    colors[outside] = 255
    ax.imshow(
        colors,
        extent=(start, end, 0, height),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    scale = style.color_scale(ax, ScalarMappable(norm, CONTACTS), "Contacts")
    if isinstance(norm, LogNorm):
        style.log_ticks(scale.ax.yaxis, most=5)

    domains = _within(result.domains, chrom, start, end)
    roofs = [
        [(left, 0), ((left + right) / 2, right - left), (right, 0)]
        for left, right in domains.select("start", "end").rows()
    ]
    ax.add_collection(
        LineCollection(roofs, colors=_OUTLINE, linewidths=0.8, joinstyle="miter"), autolim=False
    )
    position_axis(ax, chrom, start, end, unit=position_unit(result))
    unit, size = length_unit(height) if position_unit(result) == "bp" else ("bins", 1)
    style.plain_ticks(ax.yaxis, 4, size=size)
    ax.set(ylim=(0, height), ylabel=f"Distance ({unit})")
    return ax


def plot_boundary_score(
    result: DomainResult,
    ax: Axes | None = None,
    *,
    chrom: str | None = None,
    start: int | str | None = None,
    end: int | str | None = None,
) -> Axes:
    """Draw the evidence for a boundary at each bin, and mark the boundaries.

    The default view is that of `plot_contact_map`, but any part of any chromosome can be shown.
    """
    ax = style.prepare(ax, result, DomainResult, wide=True)
    chrom, start, end = choose_view(result, chrom, start, end)
    reach = 2 * result.parameters["resolution"]
    track = _within(result.score, chrom, start - reach, end + reach)
    x, y = broken_line(track, "score")
    shade_masked(ax, _within(result.masked, chrom, start, end))
    if local := result.parameters["method"] == "local":
        ax.axhline(0, color=SLATE, linewidth=0.4)
    ax.plot(x, y, color=SLATE, linewidth=0.9)
    found = result.table.filter(pl.col("chrom") == chrom, pl.col("position").is_between(start, end))
    found = found.join(
        track, left_on="position", right_on="start", how="left", maintain_order="left"
    )
    place, top = found["position"].to_numpy(), found["score"].to_numpy()
    ax.vlines(place, 0, 1, transform=ax.get_xaxis_transform(), color=BLUE, linewidth=0.5, alpha=0.4)
    style.dots(ax, place, top, BLUE, 4, label="Boundary")
    ax.margins(y=0.12)
    ax.set_ylabel("Score (z)" if local else "Score")
    style.plain_ticks(ax.yaxis, 4)
    position_axis(ax, chrom, start, end, unit=position_unit(result))
    return ax


def choose_view(
    result: DomainResult,
    chrom: str | None = None,
    start: int | str | None = None,
    end: int | str | None = None,
) -> tuple[str, int, int]:
    """Fill in what was not given of a chromosome, a start and an end."""
    names = [*result.excerpts, *result.lengths]
    chrom = chromosomes.find(chrom, names, "the result") if chrom else names[0]
    left, right = 0, result.lengths[chrom]
    if chrom in result.excerpts and start is None and end is None:
        left, right = _default_span(
            result.excerpts[chrom], result.domains.filter(chrom=chrom), right
        )
    left = left if start is None else check_length("start", start, least=0)
    return chrom, left, right if end is None else check_length("end", end, least=left + 1)


def contact_scale(values: NDArray[np.floating]) -> Normalize:
    """A scale that spans nearly all of `values`: logarithmic, unless they are signed or even."""
    values = values[np.isfinite(values)]
    values = values[:: max(values.size // 50_000, 1)]
    if not values.size or values.min() == values.max():
        low = float(values.min(initial=0))
        return Normalize(low, max(float(values.max(initial=0)), low + 1))
    if values.min() >= 0:
        low, high = np.quantile(values[values > 0], [0.03, 0.985])
        if high > 5 * low:
            return LogNorm(low / (1.5 if np.any(values == 0) else 1), high)
    low, high = np.quantile(values, [0.01, 0.99])
    return Normalize(low, high) if high > low else Normalize(values.min(), values.max())


def broken_line(
    track: pl.DataFrame, column: str
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A line through the starts of a track's bins, broken by NaN where bins are missing."""
    starts, ends = (track[name].to_numpy().astype(np.float64) for name in ("start", "end"))
    gaps = np.flatnonzero(starts[1:] > ends[:-1]) + 1
    return np.insert(starts, gaps, np.nan), np.insert(track[column].to_numpy(), gaps, np.nan)


def shade_masked(ax: Axes, masked: pl.DataFrame) -> None:
    """Grey out the bins that were left out."""
    spans = [(start, end - start) for start, end in masked.select("start", "end").rows()]
    if spans:
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), color=MIST, linewidth=0)


def _default_span(excerpt: Excerpt, domains: pl.DataFrame, length: int) -> tuple[int, int]:
    edges, size = excerpt.edges, _bin_size(excerpt)
    usual = float(np.median(domains["end"] - domains["start"])) if domains.height else np.inf
    width = np.clip(_DOMAINS_IN_VIEW * usual, _FEWEST_BINS * size, _MOST_BINS * size)
    # The exact method's few blocks can be far longer than a view that suits domains.
    width = max(width, 5 * usual)
    if edges[0] == 0 and edges[-1] == length and (length <= 1.5 * width or domains.is_empty()):
        return 0, length
    # Above the excerpt's first bins lie pixels that it does not hold.
    first = edges[min(len(excerpt.diagonals) // 2, len(edges) // 4)]
    spare = max(edges[-1] - first - width, 0)
    return int(first + spare / 2), int(edges[-1] - spare / 2)


def _turn(
    excerpt: Excerpt, start: int, end: int, height: float
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """The map on a grid of midpoint and distance, and where the grid leaves the excerpt."""
    depth, bins = excerpt.diagonals.shape
    beyond = excerpt.edges[-1] + _bin_size(excerpt) * np.arange(1, depth + 1)
    edges = np.append(excerpt.edges, beyond)
    across, up = ((np.arange(count) + 0.5) / count for count in _PIXELS)
    middle, half = start + (end - start) * across, height * up[:, None] / 2
    first, second = (
        np.searchsorted(edges, at, "right") - 1 for at in (middle - half, middle + half)
    )
    outside = (first < 0) | (first >= bins) | (second - first >= depth)
    values = excerpt.diagonals[np.minimum(second - first, depth - 1), np.clip(first, 0, bins - 1)]
    if np.isnan(excerpt.diagonals[1:, -1]).all():  # The chromosome ends with the excerpt.
        outside |= second >= bins
    return values, outside


def _within(table: pl.DataFrame, chrom: str, start: int, end: int) -> pl.DataFrame:
    return table.filter(pl.col("chrom") == chrom, pl.col("end") > start, pl.col("start") < end)


def _bin_size(excerpt: Excerpt) -> float:
    return float(np.median(np.diff(excerpt.edges)))


def position_unit(result: DomainResult) -> str:
    """A matrix without coordinates has bins of one base."""
    return "bins" if result.parameters["resolution"] == 1 else "bp"

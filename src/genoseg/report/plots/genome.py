"""Axes of position: along one chromosome, or along all of them end to end."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from numpy.typing import NDArray

from genoseg.core.contacts import UNNAMED
from genoseg.report.plots.style import literal, plain_ticks
from genoseg.report.wording import chromosome_name, printable

_LETTERS_ACROSS = 115  # Of tick labels that fit side by side under a wide figure.
_MOST_DIVIDED = 100


def position_axis(
    ax: Axes, chrom: str, start: float, end: float, *, ticks: int = 8, unit: str = "bp"
) -> None:
    """Show positions from `start` to `end`, in Mb or kb where `unit` is bases and they suit."""
    size = 1.0
    if unit == "bp":
        unit, size = length_unit(max(end - start, end / 100))
    ax.set_xlim(start, max(end, start + 1))
    plain_ticks(ax.xaxis, ticks, whole=True, size=size)
    ax.set_xlabel(position_label(chrom, unit))


def position_label(chrom: str, unit: str) -> str:
    """The label of an axis of position."""
    where = "" if chrom == UNNAMED else f" on {literal(chromosome_name(chrom))}"
    return f"Position{where} ({unit})" if unit else f"Position{where}"


def length_unit(length: float) -> tuple[str, float]:
    """The unit in which to show lengths up to `length`, and its size in bases."""
    return ("Mb", 1e6) if length >= 8e5 else ("kb", 1e3) if length >= 4e3 else ("bp", 1.0)


@dataclass(frozen=True)
class GenomeAxis:
    """Chromosomes end to end. A single one keeps its own coordinates.

    Attributes
    ----------
    edges
        Shape (chromosomes + 1,): where they meet on the axis.
    offsets
        What to add to a position on each.
    """

    names: list[str]
    edges: NDArray[np.float64]
    offsets: NDArray[np.float64]

    @classmethod
    def over(cls, table: pl.DataFrame) -> "GenomeAxis":
        """The axis that holds the ``chrom start end`` of `table`, in the order of its rows."""
        spans = table.group_by("chrom", maintain_order=True).agg(pl.min("start"), pl.max("end"))
        starts, ends = (spans[name].to_numpy().astype(np.float64) for name in ("start", "end"))
        edges = np.append(0, np.cumsum(ends - starts)) + (starts[0] if len(starts) == 1 else 0)
        return cls(spans["chrom"].cast(pl.String).to_list(), edges, edges[:-1] - starts)

    @property
    def length(self) -> float:
        """From end to end, in bases."""
        return float(self.edges[-1] - self.edges[0])

    def indices(self, table: pl.DataFrame) -> NDArray[np.int64]:
        """Which chromosome each row is on."""
        return table["chrom"].cast(pl.String).cast(pl.Enum(self.names)).to_physical().to_numpy()

    def place(self, table: pl.DataFrame, column: str) -> NDArray[np.float64]:
        """Where a column of positions lies on the axis."""
        return self.offsets[self.indices(table)] + table[column].to_numpy()

    def draw(self, ax: Axes, *, dividers: str | None = None) -> None:
        """Name the chromosomes whose names fit, and part them by lines of a colour."""
        if len(self.names) == 1:
            position_axis(ax, self.names[0], *self.edges)
            return
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        places, labels, free = [], [], -np.inf
        for name, middle in zip(self.names, middles, strict=True):
            label = printable(name.removeprefix("chr") if len(self.names) > 8 else name, 16)
            reach = (len(label) + 0.6) / 2 * self.length / _LETTERS_ACROSS
            if middle - reach >= free:
                places.append(middle)
                labels.append(literal(label))
                free = middle + reach
        ax.set_xticks(places, labels)
        ax.tick_params(axis="x", length=0)
        ax.set(xlim=(self.edges[0], self.edges[-1]), xlabel="Chromosome")
        if dividers and len(self.names) <= _MOST_DIVIDED:
            across = ax.get_xaxis_transform()
            ax.vlines(self.edges[1:-1], 0, 1, transform=across, color=dividers, linewidth=0.5)


def steps(
    starts: NDArray[np.float64], ends: NDArray[np.float64], values: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The corners of a step line over ordered intervals, broken by NaN where they do not touch."""
    x, y = np.column_stack([starts, ends]).ravel(), np.repeat(values, 2).astype(np.float64)
    gaps = 2 * np.flatnonzero(starts[1:] > ends[:-1]) + 2
    return np.insert(x, gaps, x[gaps]), np.insert(y, gaps, np.nan)


def peaks_in_columns(
    starts: NDArray[np.float64],
    ends: NDArray[np.float64],
    values: NDArray[np.float64],
    edges: NDArray[np.float64],
) -> NDArray[np.float64]:
    """The largest of the values that touch each column, so that no narrow interval is lost."""
    first, last = columns_touched(starts, ends, edges)
    peaks = np.zeros(len(edges) - 1)
    while first.size:
        np.maximum.at(peaks, first, values)
        wider = first < last
        first, last, values = first[wider] + 1, last[wider], values[wider]
    return peaks


def columns_touched(
    starts: NDArray[np.float64], ends: NDArray[np.float64], edges: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first and the last of the columns between `edges` that each interval reaches."""
    first = np.clip(np.searchsorted(edges, starts, "right") - 1, 0, len(edges) - 2)
    return first, np.clip(np.searchsorted(edges, ends, "left") - 1, first, len(edges) - 2)

"""An axis on which each marker of a cohort has the same room, however unevenly they lie."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from genoseg.report.plots.genome import GenomeAxis, length_unit, position_label


@dataclass(frozen=True)
class MarkerAxis:
    """Chromosomes end to end, measured in markers.

    Attributes
    ----------
    bases, counts
        Shape (2 × runs,): the two ends of each run of markers, on `genome` and on this axis.
    """

    genome: GenomeAxis
    bases: NDArray[np.float64]
    counts: NDArray[np.float64]

    @classmethod
    def over(cls, runs: pl.DataFrame) -> "MarkerAxis":
        """The axis of the ``chrom start end markers`` of consecutive runs."""
        genome = GenomeAxis.over(runs)
        bases = np.column_stack([genome.place(runs, "start"), genome.place(runs, "end")]).ravel()
        after = np.cumsum(runs["markers"].to_numpy(), dtype=np.float64)
        counts = np.column_stack([after - runs["markers"].to_numpy(), after]).ravel()
        return cls(genome, np.maximum.accumulate(bases), counts)

    def columns(self, most: int) -> NDArray[np.float64]:
        """The edges of `most` equal columns."""
        return np.linspace(0, self.counts[-1], most + 1)

    def spans(self, table: pl.DataFrame) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Where the rows of ``chrom start end`` begin and stop, each at least a marker long."""
        starts, ends = (
            np.interp(self.genome.place(table, name), self.bases, self.counts)
            for name in ("start", "end")
        )
        return starts, np.maximum(ends, starts + 1)

    def draw(self, ax: Axes, *, dividers: str) -> None:
        """Name the chromosomes or, if there is one, give the positions of a few markers."""
        if len(self.genome.names) > 1:
            edges = np.interp(self.genome.edges, self.bases, self.counts)
            GenomeAxis(self.genome.names, edges, edges[:-1]).draw(ax, dividers=dividers)
            return
        ticks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(self.bases[0], self.bases[-1])
        positions = np.array([tick for tick in ticks if self.bases[0] <= tick <= self.bases[-1]])
        places = np.interp(positions, self.bases, self.counts)
        if len(places) < 3 or np.diff(places).min() < self.counts[-1] / 14:  # Round ones collide.
            places = np.linspace(0, self.counts[-1], 7)
            positions = np.interp(places, self.counts, self.bases)
        marker_ticks(ax, self.genome.names[0], places, positions)
        ax.set_xlim(0, self.counts[-1])


def marker_ticks(
    ax: Axes, chrom: str, places: NDArray[np.float64], positions: NDArray[np.float64]
) -> None:
    """Label `places` with their `positions` in bases, in just enough digits to tell them apart."""
    unit, size = length_unit(positions.max())
    step = max(np.diff(positions).min(initial=np.ptp(positions)), 1) / size
    decimals = int(np.clip(np.ceil(-np.log10(step)) + 1, 0, np.log10(size)))
    ax.set_xticks(places, [f"{position / size:,.{decimals}f}" for position in positions])
    ax.set_xlabel(position_label(chrom, unit))

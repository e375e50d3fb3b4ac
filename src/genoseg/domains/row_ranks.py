"""The ranks within each row of a map, kept sparse, and the gains of all blocks from them."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from genoseg.core.pieces import slices
from genoseg.core.pixels import Pixels
from genoseg.core.tasks import share_work
from genoseg.domains import exact_kernels
from genoseg.domains.kernels import Floats, Integers

PANEL_BINS = 1024
_TILE_BINS = 128
_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class RowRanks:
    """Doubled, centred mid-ranks. A row's zeros share one rank, so only its pixels are stored.

    Attributes
    ----------
    offsets, columns, values
        The symmetric matrix, row by row.
    lifts
        Each stored pixel's rank minus the rank of its row's zeros.
    moments
        Shape (bins, 3): the rank of the zeros, and the sums of squares and of fourth powers.
    """

    offsets: Integers
    columns: NDArray[np.int32]
    values: Floats
    lifts: NDArray[np.float32]
    moments: Floats

    @property
    def n_bins(self) -> int:
        """The number of rows."""
        return self.offsets.size - 1


def rank_rows(pixels: Pixels, weights: Floats, kept: NDArray[np.bool_]) -> RowRanks:
    """Rank the weighted matrix of the `kept` bins. A kept bin of weight 0 is empty."""
    n_bins = int(kept.sum())
    upper = pixels.offsets, pixels.columns, pixels.values, weights * kept, np.cumsum(kept) - 1
    counts = np.zeros(n_bins, dtype=np.int64)
    exact_kernels.mirror(*upper, counts, np.empty(0, dtype=np.int32), np.empty(0))
    offsets = np.concatenate([[0], np.cumsum(counts)])
    columns, values = np.empty(offsets[-1], dtype=np.int32), np.empty(offsets[-1])
    exact_kernels.mirror(*upper, offsets[:-1].copy(), columns, values)
    order = np.empty(values.size, dtype=np.int32)
    lifts, moments = np.empty(values.size, dtype=np.float32), np.empty((n_bins, 3))

    def rank(rows: slice) -> None:
        for row in range(rows.start, rows.stop):
            span = slice(offsets[row], offsets[row + 1])
            order[span] = values[span].argsort()
        exact_kernels.rank_rows(offsets, values, order, rows.start, rows.stop, lifts, moments)

    share_work(rank, slices(n_bins, _ROWS_AT_ONCE))
    return RowRanks(offsets, columns, values, lifts, moments)


def block_gains(ranks: RowRanks, longest: int) -> Floats:
    """Shape (bins, longest): n² times the share of S of the block of t + 1 bins that ends at k.

    A block's gain is a sum of products of rank columns, so only a band of RᵀR is needed. These
    products are whole numbers, and BLAS gives them exactly in any order of summing.
    """
    table = np.zeros((ranks.n_bins, longest))
    for bins in slices(ranks.n_bins, panel_bins(ranks.n_bins, longest)):
        first, stop = bins.start, bins.stop
        start = max(first - longest + 1, 0)
        # The pattern is symmetric: the rows with a pixel in these columns are these rows' columns.
        touched = np.zeros(ranks.n_bins, dtype=bool)
        touched[ranks.columns[ranks.offsets[start] : ranks.offsets[stop]]] = True
        rows = np.flatnonzero(touched)
        panel = np.empty((rows.size, stop - start))
        share_work(partial(_fill, ranks, rows, start, panel), slices(rows.size, _ROWS_AT_ONCE))
        tiles = slices(stop - start, _TILE_BINS, first - start)[::-1]  # The widest come first.
        share_work(partial(_multiply, panel, table[start:stop]), tiles)
        if not touched.all():
            table[first:stop] += np.sum(ranks.moments[~touched, 0] ** 2)
        del panel
    exact_kernels.products_to_gains(table)
    return table


def panel_bins(n_bins: int, longest: int) -> int:
    """How many columns of ranks are made dense at a time, beside the `longest` before them."""
    return n_bins if 2 * longest > n_bins else PANEL_BINS


def _fill(ranks: RowRanks, rows: Integers, start: int, panel: Floats, at: slice) -> None:
    rows, panel = rows[at], panel[at]
    panel[:] = ranks.moments[rows, :1]
    exact_kernels.add_lifts(ranks.offsets, ranks.columns, ranks.lifts, rows, start, panel)


def _multiply(panel: Floats, table: Floats, tile: slice) -> None:
    first, stop = tile.start, tile.stop
    width = min(table.shape[1], stop)
    start = first - width + 1
    products = np.zeros((stop - first, stop - start))
    np.matmul(
        panel[:, first:stop].T, panel[:, max(start, 0) : stop], out=products[:, max(-start, 0) :]
    )
    down, along = products.strides
    table[first:stop, :width] = as_strided(
        products[:, width - 1 :], (stop - first, width), (down + along, -along)
    )

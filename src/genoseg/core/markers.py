"""The markers of one chromosome, with every sample's values at them."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Markers:
    """One chromosome of a cohort, in position order. Build it with `Markers.from_arrays`.

    Attributes
    ----------
    start, end
        Shape (markers,), 0-based and half-open. An array probe is one base long.
    values
        Shape (samples, markers). NaN is missing, and a log ratio of −inf is no copy at all.
    names
        The markers' names, if they have any.
    gc
        The GC content around each marker, as a fraction or a percentage, if it is known.
    """

    start: NDArray[np.int64]
    end: NDArray[np.int64]
    values: NDArray[np.float32]
    names: pl.Series | None = None
    gc: NDArray[np.float64] | None = None

    @classmethod
    def from_arrays(
        cls,
        start: ArrayLike,
        end: ArrayLike,
        values: ArrayLike,
        *,
        names: pl.Series | None = None,
        gc: ArrayLike | None = None,
    ) -> "Markers":
        """Sort markers given in any order. `values` has shape (samples, markers).

        Markers at one position are ordered by their values, so that row order changes nothing.
        Sorted float32 values are kept as they are, in any memory layout, and never written to.
        """
        start, end = np.asarray(start, dtype=np.int64), np.asarray(end, dtype=np.int64)
        values = np.asarray(values, dtype=np.float32)
        gc = None if gc is None else np.asarray(gc, dtype=np.float64)
        if np.all(start[1:] > start[:-1]):
            return cls(start, end, values, names, gc)
        order = _marker_order(start, end, values, names)
        return cls(
            start[order],
            end[order],
            values[:, order],
            None if names is None else names.gather(order),
            None if gc is None else gc[order],
        )

    def __len__(self) -> int:
        return self.start.size


def _marker_order(
    start: NDArray[np.int64],
    end: NDArray[np.int64],
    values: NDArray[np.float32],
    names: pl.Series | None,
) -> NDArray[np.intp]:
    order = np.lexsort((end, start))
    same = (np.diff(start[order]) == 0) & (np.diff(end[order]) == 0)
    tied = np.append(same, False) | np.append(False, same)
    rows = order[tied]
    finite = np.nan_to_num(values[:, rows], nan=0.125, posinf=1e9, neginf=-1e9).astype(np.float64)
    by_name = [] if names is None else [names.gather(rows).rank("dense").fill_null(0).to_numpy()]
    keys = (*by_name, *finite, np.sort(finite, axis=0).sum(axis=0), end[rows], start[rows])
    order[tied] = rows[np.lexsort(keys)]
    return order

"""The upper triangle of a symmetric matrix, from whatever part of it was given."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note
from genoseg.core.pieces import slices

MAX_BINS = 2_500_000
"""Most bins in a chromosome: human chromosome 1 at 100 bp."""

# The two triangles of a balanced matrix may have been rounded separately when it was saved.
_ROUNDING = 1e-4
_CELLS_AT_ONCE = 2**18


@dataclass(frozen=True, eq=False)
class Pixels:
    """The pixels on and above the diagonal, row by row in column order. Absent ones are 0.

    Attributes
    ----------
    offsets
        Shape (bins + 1,): row i is ``offsets[i]:offsets[i + 1]`` of `columns` and `values`.
    values
        NaN is a missing pixel.
    missing
        Shape (bins,), or None: the bins whose whole row is missing, and is not stored.
    """

    offsets: NDArray[np.int64]
    columns: NDArray[np.int32]
    values: NDArray[np.float64]
    missing: NDArray[np.bool_] | None = None

    @classmethod
    def from_sorted(
        cls, rows: NDArray[Any], columns: ArrayLike, values: ArrayLike, n_bins: int
    ) -> "Pixels":
        """From distinct pixels of the upper triangle, in order."""
        offsets = np.searchsorted(rows, np.arange(n_bins + 1, dtype=rows.dtype))
        columns = np.require(columns, np.int32, ["C", "W"])
        return cls(offsets, columns, np.require(values, np.float64, ["C", "W"]))

    @property
    def n_bins(self) -> int:
        """The number of rows."""
        return self.offsets.size - 1

    def rows(self) -> NDArray[np.int32]:
        """The row of each pixel."""
        return np.repeat(np.arange(self.n_bins, dtype=np.int32), np.diff(self.offsets))


def upper_from_dense(matrix: NDArray[Any]) -> Pixels:
    """From a square array that is symmetric, or is 0 or NaN on one side of the diagonal."""
    n_bins = len(matrix)
    step = max(1, _CELLS_AT_ONCE // n_bins)
    slabs = slices(n_bins, step)
    if not all(np.array_equal(matrix[at, at.start :], matrix[at.start :, at].T) for at in slabs):
        matrix = _filled_side(matrix, slabs)
    missing = _missing_bins(matrix, slabs)
    counts, columns, values = [np.zeros(1, dtype=np.int64)], [], []
    for at in slabs:
        slab = matrix[at, at.start :]
        kept = (
            (slab != 0) & ~np.tri(len(slab), slab.shape[1], -1, dtype=bool) & ~missing[at.start :]
        )
        kept[missing[at]] = False
        counts.append(np.count_nonzero(kept, axis=1))
        columns.append(
            np.broadcast_to(np.arange(at.start, n_bins, dtype=np.int32), kept.shape)[kept]
        )
        values.append(slab[kept])
    return Pixels(
        np.cumsum(np.concatenate(counts)),
        np.concatenate(columns),
        without_infinities(np.concatenate(values, dtype=np.float64)),
        missing if missing.any() else None,
    )


def upper_from_triplets(
    rows: ArrayLike, columns: ArrayLike, values: ArrayLike, n_bins: int
) -> Pixels:
    """From pixels in any order: of one triangle, or of both if they agree.

    Raises
    ------
    RepeatedPixel
        If a pixel is given twice, which could be two samples as well as a count to add up.
    """
    if n_bins > MAX_BINS:
        raise InputError(f"{n_bins:,} bins in one chromosome are over the limit of {MAX_BINS:,}")
    rows, columns = np.asarray(rows, dtype=np.int32), np.asarray(columns, dtype=np.int32)
    values = without_infinities(np.asarray(values, dtype=np.float64))
    if values.size and np.isnan(values[0]) and np.isnan(values).all():
        raise InputError("every value of the matrix is missing")
    if not is_sorted_triangle(rows, columns):
        above, below = rows < columns, rows > columns
        keys = np.minimum(rows, columns) * np.int64(n_bins) + np.maximum(rows, columns)
        if above.any() and below.any():
            keys, values = _merge_sides(
                _in_order(keys[~below], values[~below], n_bins),
                _in_order(keys[below], values[below], n_bins),
                n_bins,
                filled=(_any_contact(values[above]), _any_contact(values[below])),
            )
        else:
            keys, values = _in_order(keys, values, n_bins)
        rows, columns = np.divmod(keys, n_bins)
    if not (kept := values != 0).all():
        rows, columns, values = rows[kept], columns[kept], values[kept]
    return Pixels.from_sorted(rows, columns, values, n_bins)


def is_sorted_triangle(rows: NDArray[Any], columns: NDArray[Any]) -> bool:
    """Whether these are distinct pixels of the upper triangle, in order."""
    onward = (rows[1:] > rows[:-1]) | ((rows[1:] == rows[:-1]) & (columns[1:] > columns[:-1]))
    return bool(onward.all() and np.all(rows <= columns))


class RepeatedPixel(InputError):
    """A pixel that was given twice. A reader turns `bins` into the lines at fault."""

    bins: tuple[int, int]


def without_infinities(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Infinite values, which come of dividing by an empty bin, as missing ones."""
    infinite = np.isinf(values)
    if not infinite.any():
        return values
    note(f"{counted(int(infinite.sum()), 'infinite value')} taken as missing")
    return np.where(infinite, np.nan, values)


_Side = tuple[NDArray[np.int64], NDArray[np.float64]]


def _in_order(keys: NDArray[np.int64], values: NDArray[np.float64], n_bins: int) -> _Side:
    order = np.argsort(keys)
    keys = keys[order]
    if (repeated := np.flatnonzero(keys[1:] == keys[:-1])).size:
        bins = divmod(int(keys[repeated[0]]), n_bins)
        error = RepeatedPixel(f"the pixel of bins {bins[0]} and {bins[1]} is given more than once")
        error.bins = bins
        raise error
    return keys, values[order]


def _merge_sides(upper: _Side, lower: _Side, n_bins: int, filled: tuple[bool, bool]) -> _Side:
    keys = np.sort(np.concatenate([upper[0], lower[0]]))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    above, below = np.zeros(keys.size), np.zeros(keys.size)
    above[np.searchsorted(keys, upper[0])] = upper[1]
    below[np.searchsorted(keys, lower[0])] = lower[1]
    diagonal = keys % (n_bins + 1) == 0
    below[diagonal] = above[diagonal]
    if all(filled) and (differ := np.flatnonzero(_differ(above, below))).size:
        at = differ[0]
        raise _asymmetric(*divmod(int(keys[at]), n_bins), above[at], below[at])
    return keys, above if filled[0] or not filled[1] else below


def _missing_bins(matrix: NDArray[Any], slabs: list[slice]) -> NDArray[np.bool_]:
    """The bins without any value on or above the diagonal."""
    missing = ~np.isfinite(matrix.diagonal())
    for at in slabs if missing.any() else ():
        known = np.triu(np.isfinite(matrix[at, at.start :]))
        missing[at] &= ~known.any(axis=1)
        missing[at.start :] &= ~known.any(axis=0)
    if missing.all():
        raise InputError("every value of the matrix is missing")
    return missing


def _filled_side(matrix: NDArray[Any], slabs: list[slice]) -> NDArray[Any]:
    """The matrix or its transpose, whichever has the contacts above the diagonal."""
    above, below = (
        any(_any_contact(np.triu(side[at, at.start :], 1)) for at in slabs)
        for side in (matrix, matrix.T)
    )
    if not (above and below):
        return matrix.T if below else matrix
    for at in slabs:
        differ = np.argwhere(_differ(matrix[at, at.start :], matrix[at.start :, at].T))
        if differ.size:
            row, column = differ[0] + at.start
            raise _asymmetric(row, column, matrix[row, column], matrix[column, row])
    return matrix


def _any_contact(values: NDArray[Any]) -> bool:
    return bool(np.any((values != 0) & ~np.isnan(values)))


def _differ(above: NDArray[Any], below: NDArray[Any]) -> NDArray[np.bool_]:
    return ~np.isclose(above, below, rtol=_ROUNDING, atol=1e-12, equal_nan=True)


def _asymmetric(row: int, column: int, above: float, below: float) -> InputError:
    return InputError(
        f"the matrix is not symmetric: bins {row} and {column} (counted from 0) have {above:g} "
        f"above the diagonal and {below:g} below it; give one triangle, or both alike"
    )

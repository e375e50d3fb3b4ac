"""Many numeric columns of a table as one NumPy array."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import DTypeLike, NDArray

from genoseg.io.columns import Column, Kind
from genoseg.io.table import Table


def matrix_batches(
    table: Table,
    indices: Sequence[int],
    *,
    labels: Mapping[str, Column] | None = None,
    dtype: DTypeLike = np.float64,
) -> Iterator[tuple[pl.DataFrame, NDArray[np.floating[Any]]]]:
    """Yield what `read_matrix` returns, a few megabytes at a time."""
    kind: Kind = "float32" if np.dtype(dtype) == np.float32 else "float"
    labels = labels or {}
    values = {f"value {place}": Column(index, kind) for place, index in enumerate(indices)}

    def careful(batch: pl.DataFrame) -> tuple[pl.DataFrame, NDArray[np.floating[Any]]]:
        columns = batch.get_columns()
        numbers = pl.DataFrame(columns[len(labels) : -1]).to_numpy(order="fortran", writable=True)
        return pl.DataFrame(columns[: len(labels)] + columns[-1:]), numbers

    return table.convert(
        {**labels, **values},
        lambda block: (block.frame(labels), block.matrix(indices, dtype).T),
        careful,
    )


def read_matrix(
    table: Table,
    indices: Sequence[int],
    *,
    labels: Mapping[str, Column] | None = None,
    dtype: DTypeLike = np.float64,
) -> tuple[pl.DataFrame, NDArray[np.floating[Any]]]:
    """Read the columns at `indices` as a matrix, and a few `labels` columns beside it.

    Returns
    -------
    labels : polars.DataFrame
        The label columns under their keys, and ``line``.
    values : numpy.ndarray
        Shape (rows, len(indices)), NaN where missing. Each column is contiguous, so the
        transpose is a C-ordered array with one row per column of the file.
    """
    frames, pieces = [], []
    for frame, piece in matrix_batches(table, indices, labels=labels, dtype=dtype):
        frames.append(frame)
        pieces.append(piece)
    if len(pieces) == 1:
        return frames[0], pieces[0]
    end = sum(map(len, pieces))
    values = np.empty((end, len(indices)), dtype=dtype, order="F")
    while pieces:  # Each piece is freed as it is copied, which keeps the peak near one matrix.
        piece = pieces.pop()
        values[end - len(piece) : end] = piece
        end -= len(piece)
    return pl.concat(frames), values

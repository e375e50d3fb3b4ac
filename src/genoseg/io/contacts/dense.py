"""Dense matrices: .npy, and text with or without leading coordinates."""

import re
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.lib import format as npy
from numpy.typing import NDArray

from genoseg.core import chromosomes
from genoseg.core.contacts import UNNAMED, ContactMap, ContactMatrix
from genoseg.core.messages import counted, note
from genoseg.core.pixels import upper_from_dense
from genoseg.io import limits
from genoseg.io.cells import MISSING, is_number
from genoseg.io.contacts.bins import Placed, place_bins
from genoseg.io.contacts.stored import describe
from genoseg.io.layout import Layout
from genoseg.io.matrix import read_matrix
from genoseg.io.source import Source, native_reader
from genoseg.io.table import Column, Table

Matrix = NDArray[np.floating[Any]]

# chr1:0-40000, also after cworld's "bin|assembly|", and HOMER's chr1-0.
_REGION = r"^(?:.*\|)?(?<chrom>[^|]+?)(?::|-|_)(?<start>\d+)(?:[-_](?<end>\d+))?$"
_THOUSANDS = re.compile(r"(?<=\d)[,.'\s](?=\d{3}(?:\D|$))")


def read_npy(source: Source, resolution: int | None) -> ContactMap:
    """Read a square array of numbers. Nothing in the file is ever unpickled."""
    with native_reader(source, ".npy"), source.path.open("rb") as stream:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if dtype.kind not in "biuf":
            raise source.error(f"the array holds {dtype}, not real numbers")
        if len(shape) != 2 or shape[0] != shape[1]:
            raise source.error(f"a contact map must be a square matrix; got the shape {shape}")
        limits.check_dense(shape[0], source)
        array = np.load(source.path, mmap_mode="r", allow_pickle=False)
    contacts = ContactMap.from_matrix(array, resolution=resolution or 1)
    note(f"{source.name}: NumPy array, {describe(contacts.bin_counts, contacts.resolution)}")
    return contacts


def read_dense(table: Table, resolution: int | None) -> ContactMap:
    """Read a square table of numbers, after any columns that name or place its rows.

    The table must keep its empty rows, which may be missing bins.
    """
    source = table.source
    labels, leading = _leading_columns(table)
    width = len(table.columns) - leading
    if width < 1:
        raise table.error("this is no contact map: it has no columns of numbers")
    limits.check_dense(width, source)
    frame, matrix = read_matrix(table, range(leading, leading + width), labels=labels)
    frame, matrix = _square(table, frame, matrix)
    bins = _coordinates(table, frame)
    if bins is None:
        # The transpose is the same map, and is the contiguous one.
        contacts = ContactMap.from_matrix(_oriented(matrix), resolution=resolution or 1)
    else:
        size, placed = place_bins(source, bins, resolution)
        matrix = _columns_as_rows(matrix, placed)
        matrices = {name: _chromosome(source, matrix, own) for name, own in placed.items()}
        contacts = ContactMap(size, matrices)
    table.recognised(f"dense matrix, {describe(contacts.bin_counts, contacts.resolution)}")
    return contacts


def _oriented(matrix: Matrix) -> Matrix:
    return matrix.T if np.array_equal(matrix[:64], matrix[:, :64].T) else matrix


def _leading_columns(table: Table) -> tuple[dict[str, Column], int]:
    """The columns that label the rows, and how many columns come before the numbers."""
    rows = [row for row in table.sample if any(row)]
    width = len(table.columns)
    words = [
        at
        for at in range(min(4, width))
        if 2 * sum(row[at] not in MISSING and not is_number(row[at]) for row in rows) > len(rows)
    ]
    for start in (1, 2):
        if start + 2 < width and _are_bins(rows, start):
            chrom = start - 1 if start - 1 in words or 0 not in words else 0
            named = start == 1 and 3 in words
            labels = {"chrom": Column(chrom), "start": Column(start, "integer")}
            return {**labels, "end": Column(start + 1, "integer")}, start + 2 + named
    leading = max([int(table.row_names), *(at + 1 for at in words)])
    return ({"label": Column(0)} if leading else {}), leading


def _are_bins(rows: list[tuple[str, ...]], column: int) -> bool:
    """Whether this column and the next hold starts and ends: equally far apart, or end to end."""
    try:
        spans = [[float(_plain(cell)) for cell in row[column : column + 2]] for row in rows]
    except ValueError:
        return False
    if len(spans) < 3 or not all(start.is_integer() and start < end for start, end in spans):
        return False
    alike = Counter(end - start for start, end in spans).most_common(1)[0][1]
    joined = sum(one[1] == other[0] for one, other in pairwise(spans))
    distinct = len({(row[column - 1], row[column]) for row in rows}) == len(rows)
    return distinct and 3 * max(alike, joined) >= 2 * len(spans)


def _plain(cell: str) -> str:
    """A position without the marks of thousands. The text layer judges them when it reads it."""
    return _THOUSANDS.sub("", cell).replace(",", ".")


def _square(table: Table, frame: pl.DataFrame, matrix: Matrix) -> tuple[pl.DataFrame, Matrix]:
    """Settle what the top of the file could not: empty rows, and labels that are numbers."""
    height, width = matrix.shape
    if height > width:
        filled = np.flatnonzero(~np.isnan(matrix).all(axis=1))
        if filled.size and filled[-1] < width:  # Empty bins at the end lose their columns too.
            cells = table.storage.width if isinstance(table.storage, Layout) else width
            size = height if frame.width == 1 and height <= cells else width
            padded = np.full((size, size), np.nan)
            padded[:width, :width] = matrix[:width]
            return frame[:size], padded
        if filled.size == width:
            note(f"{table.source.name}: {counted(height - width, 'empty row')} skipped")
            return frame[filled], matrix[filled]
    if height == width + 1 and _are_counted(matrix[0]):
        return frame[1:], matrix[1:]
    if height + 1 == width and _are_counted(matrix[:, 0]):
        return frame.with_columns(label=pl.Series(matrix[:, 0]).cast(pl.Int64)), matrix[:, 1:]
    if height != width:
        cause = (
            "a contact map is, unless it lists pixels" if height > 10 * width else "is it whole?"
        )
        raise table.error(
            f"{counted(height, 'row')} of {counted(width, 'number')} are not square; {cause}"
        )
    return frame, matrix


def _are_counted(values: Matrix) -> bool:
    steps = np.diff(values)
    return bool(steps.size and steps[0] >= 1 and np.all(steps == steps[0]))


def _coordinates(table: Table, frame: pl.DataFrame) -> pl.DataFrame | None:
    """``chrom start end line`` of the rows, if their labels place them."""
    if "chrom" in frame.columns:
        for key in ("chrom", "start", "end"):
            for line in frame.filter(pl.col(key).is_null())["line"].head(1):
                raise table.error(f"the bin has no {key}", line)
        return frame
    if "label" not in frame.columns:
        return None
    labels = frame["label"].cast(pl.String)
    starts, chrom, ends = labels.cast(pl.Int64, strict=False), pl.lit(UNNAMED), None
    if starts.has_nulls():
        parts = labels.str.extract_groups(_REGION).struct.unnest()
        starts, ends = (parts[key].cast(pl.Int64, strict=False) for key in ("start", "end"))
        chrom = pl.lit(parts["chrom"])
    steps = starts.diff().drop_nulls().abs().to_numpy()
    if starts.has_nulls() or not steps.size or np.median(steps) <= 1:  # These only number the rows.
        return None
    if ends is None or ends.has_nulls():
        ends = starts + max(1, int(steps.min()))
    return frame.select("line", chrom=chrom, start=starts, end=ends)


def _columns_as_rows(matrix: Matrix, placed: dict[str, Placed]) -> Matrix:
    """If only the rows were shuffled, the columns are still in genome order: make them alike."""
    if all(np.all(np.diff(own.rows) == 1) for own in placed.values()):
        return matrix
    if np.allclose(matrix, matrix.T, rtol=1e-4, equal_nan=True):
        return matrix
    order = np.concatenate([placed[name].rows for name in chromosomes.in_order(placed)])
    return matrix[:, np.argsort(order)]


def _chromosome(source: Source, matrix: Matrix, own: Placed) -> ContactMatrix:
    n_bins = own.edges.size - 1
    if n_bins == own.rows.size and np.all(np.diff(own.rows) == 1):
        span = slice(own.rows[0], own.rows[-1] + 1)
        block = _oriented(matrix[span, span])
    else:
        limits.check_dense(n_bins, source)
        block = np.zeros((n_bins, n_bins))
        block[np.ix_(own.places, own.places)] = matrix[np.ix_(own.rows, own.rows)]
    if n_bins < len(matrix) and np.isnan(block).all():  # One chromosome of many may be empty.
        block = np.zeros(block.shape)
    return ContactMatrix(own.edges, upper_from_dense(block), None, own.first_bin)

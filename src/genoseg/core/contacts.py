"""Contact maps, one chromosome at a time, as the sparse upper triangle."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from genoseg.core import chromosomes
from genoseg.core.checks import check_length
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, is_frame
from genoseg.core.lazy import lazy
from genoseg.core.pixels import MAX_BINS, Pixels, upper_from_dense, upper_from_triplets

UNNAMED = "unnamed"
"""The chromosome of a matrix that has no coordinates and was given no name."""


@dataclass(frozen=True, eq=False, repr=False)
class ContactMatrix:
    """The contacts within one chromosome.

    Attributes
    ----------
    edges
        Shape (bins + 1,): where each bin starts, and where the last one ends, in bases.
    pixels
        The upper triangle as stored, before any weights.
    weights
        Shape (bins,), or None. A balanced value is ``weights[i] * value * weights[j]``, and a
        weight of NaN masks its bin.
    first_bin
        The index within the chromosome of the first bin, for a matrix of a region.
    """

    edges: NDArray[np.int64]
    pixels: Pixels
    weights: NDArray[np.float64] | None = None
    first_bin: int = 0

    @property
    def n_bins(self) -> int:
        """The number of rows."""
        return self.edges.size - 1

    def to_dense(self, *, balanced: bool = False) -> NDArray[np.float64]:
        """The whole symmetric matrix, with the weights applied if `balanced` and there are any."""
        dense = np.zeros((self.n_bins, self.n_bins))
        rows, columns = self.pixels.rows(), self.pixels.columns
        dense[rows, columns] = dense[columns, rows] = self.pixels.values
        if self.pixels.missing is not None:
            dense[self.pixels.missing] = dense[:, self.pixels.missing] = np.nan
        if balanced and self.weights is not None:
            dense *= np.outer(self.weights, self.weights)
        return dense

    def __repr__(self) -> str:
        return f"ContactMatrix({self.n_bins:,} bins, {self.pixels.values.size:,} pixels)"


@runtime_checkable
class ContactSource(Protocol):
    """A map that yields one chromosome at a time. It pickles, and may be read from threads."""

    @property
    def resolution(self) -> int:
        """The length of a bin in bases; the median length, where bins differ."""

    @property
    def bin_counts(self) -> Mapping[str, int]:
        """The number of bins of each chromosome, in natural order and the user's spelling."""

    def fetch(self, chrom: str, reach: int | None = None) -> ContactMatrix:
        """One of those chromosomes. Pixels over `reach` bins from the diagonal may be left out."""


@dataclass(frozen=True, eq=False, repr=False)
class ContactMap:
    """A map held in memory. Build it with `ContactMap.from_matrix` or `ContactMap.from_matrices`.

    Attributes
    ----------
    resolution
        The length of a bin, in bases.
    matrices
        Each chromosome's contacts.
    """

    resolution: int
    matrices: Mapping[str, ContactMatrix] = field(default_factory=dict)

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        *,
        chrom: str = UNNAMED,
        resolution: int | str = 1,
        weights: ArrayLike | None = None,
    ) -> "ContactMap":
        """One chromosome, from a square NumPy array, SciPy sparse matrix or frame of numbers.

        One triangle stands for the symmetric matrix, and NaN is missing. `weights` multiply, as
        cooler's do.
        """
        resolution = check_length("the resolution", resolution)
        pixels = _as_pixels(matrix)
        edges = np.arange(pixels.n_bins + 1) * resolution
        if weights is not None:
            weights = usable_weights(weights)
            if weights.shape != (pixels.n_bins,):
                raise InputError(f"{pixels.n_bins:,} bins need as many weights; got {weights.size}")
        return cls(resolution, {str(chrom): ContactMatrix(edges, pixels, weights)})

    @classmethod
    def from_matrices(
        cls, matrices: Mapping[str, Any], *, resolution: int | str = 1
    ) -> "ContactMap":
        """A genome, from one matrix for each chromosome."""
        resolution = check_length("the resolution", resolution)
        held: dict[str, ContactMatrix] = {}
        for name, matrix in matrices.items():
            held |= cls.from_matrix(matrix, chrom=name, resolution=resolution).matrices
        return cls(resolution, held)

    @lazy
    def bin_counts(self) -> dict[str, int]:
        """The number of bins of each chromosome, in natural order."""
        return {name: self.matrices[name].n_bins for name in chromosomes.in_order(self.matrices)}

    def fetch(self, chrom: str, reach: int | None = None) -> ContactMatrix:
        """The whole of one chromosome."""
        return self.matrices[chromosomes.find(chrom, self.matrices, "the map")]

    def __repr__(self) -> str:
        names = chromosomes.preview(list(self.bin_counts))
        return f"ContactMap({names}; bins of {self.resolution:,} bp)"


Contacts: TypeAlias = ContactSource | ArrayLike | Mapping[str, Any]
"""A source, a square matrix (dense or sparse), such matrices by chromosome, or cooler's pixels."""


def as_contacts(
    data: Contacts, *, chrom: str | None = None, resolution: int | str | None = None
) -> ContactSource:
    """A source from anything in `Contacts`. `chrom` and `resolution` place a bare matrix."""
    if isinstance(data, ContactSource):
        if resolution is not None and check_length("the resolution", resolution) != data.resolution:
            raise InputError(f"the map has bins of {data.resolution:,} bp, not of {resolution}")
        return data
    size = 1 if resolution is None else resolution
    columns: Any = getattr(data, "columns", data)
    if is_frame(data) and "count" in columns:
        return _from_pixel_frame(as_frame(data, "the pixels"), chrom or UNNAMED, resolution)
    if isinstance(data, Mapping) and not hasattr(data, "tocoo"):
        return ContactMap.from_matrices(data, resolution=size)
    return ContactMap.from_matrix(data, chrom=chrom or UNNAMED, resolution=size)


def part_of(source: ContactSource, chrom: str) -> ContactSource:
    """What a task needs of a source, so that no worker is sent another's chromosome."""
    if isinstance(source, ContactMap):
        return replace(source, matrices={chrom: source.fetch(chrom)})
    return source


def kept_open(source: ContactSource) -> AbstractContextManager[ContactSource]:
    """The source, for many fetches in this process. One that gains by that has ``opened()``."""
    return source.opened() if hasattr(source, "opened") else nullcontext(source)


def usable_weights(weights: ArrayLike, *, divisive: bool = False) -> NDArray[np.float64]:
    """Weights that multiply, with NaN for any that is not a positive number."""
    weights = np.array(weights, dtype=np.float64)
    weights[~((weights > 0) & np.isfinite(weights))] = np.nan
    return 1 / weights if divisive else weights


def even_edges(length: int, resolution: int) -> NDArray[np.int64]:
    """The edges of equal bins along a chromosome. The last bin may be shorter."""
    count = -(-length // resolution)
    if count > MAX_BINS:
        raise InputError(
            f"{count:,} bins in one chromosome are over the limit of {MAX_BINS:,}; "
            "check --resolution"
        )
    return np.minimum(np.arange(count + 1) * resolution, length)


def _from_pixel_frame(frame: pl.DataFrame, chrom: str, resolution: int | str | None) -> ContactMap:
    """From cooler's pixels: with coordinates, or with the bin ids of a single chromosome."""
    if {"chrom1", "start1", "end1", "chrom2", "start2"} <= set(frame.columns):
        frame = frame.filter(pl.col("chrom1") == pl.col("chrom2"))
        size = resolution or frame.select((pl.col("end1") - pl.col("start1")).max()).item() or 1
        step, sides = check_length("the resolution", size), ["start1", "start2"]
    elif {"bin1_id", "bin2_id"} <= set(frame.columns):
        frame = frame.with_columns(chrom1=pl.lit(chrom))
        size, step, sides = resolution or 1, 1, ["bin1_id", "bin2_id"]
    else:
        raise InputError(
            "a frame of pixels needs count, and bin1_id and bin2_id or else chrom1, start1, end1, "
            "chrom2 and start2"
        )
    size, matrices = check_length("the resolution", size), {}
    for (name,), own in frame.group_by("chrom1"):
        bins = own.select(pl.col(sides).cast(pl.Float64, strict=False)).to_numpy() / step
        if not np.all((bins >= 0) & (bins == np.floor(bins))):
            raise InputError(f"{' and '.join(sides)} must be multiples of {step}, from 0")
        edges = even_edges(int(bins.max() + 1) * size, size)
        pixels = upper_from_triplets(bins[:, 0], bins[:, 1], own["count"], edges.size - 1)
        matrices[str(name)] = ContactMatrix(edges, pixels)
    return ContactMap(size, matrices)


def _as_pixels(matrix: Any) -> Pixels:
    if isinstance(matrix, str) or hasattr(matrix, "__fspath__") or hasattr(matrix, "uri"):
        raise InputError("open a contact-map file with genoseg.io.read_contacts first")
    if not hasattr(matrix, "tocoo"):
        try:
            if np.iscomplexobj(matrix):
                raise TypeError
            if isinstance(matrix, np.ma.MaskedArray):
                matrix = np.ma.filled(matrix.astype(np.float64), np.nan)
            matrix = np.asarray(matrix, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError("a contact map must be a square matrix of real numbers") from None
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(f"a contact map must be a square matrix; got the shape {matrix.shape}")
    if isinstance(matrix, np.ndarray):
        return upper_from_dense(matrix)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    return upper_from_triplets(entries.row, entries.col, entries.data, matrix.shape[0])

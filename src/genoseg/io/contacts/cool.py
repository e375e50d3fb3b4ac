"""Coolers: .cool and .mcool, in either layout and either storage mode."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from genoseg.core import chromosomes
from genoseg.core.contacts import ContactMatrix
from genoseg.core.errors import InputError
from genoseg.core.messages import note
from genoseg.io.contacts import stored
from genoseg.io.contacts.chunks import Columns
from genoseg.io.contacts.cool_pixels import read_pixels
from genoseg.io.source import Source, native_reader

_DIVISORS = ("KR", "VC", "VC_SQRT", "SCALE")


@dataclass(frozen=True, repr=False)
class CoolerFile:
    """One resolution of a cooler. `first_bins` has each chromosome's place in the bin table."""

    source: Source
    group: str
    resolution: int
    bin_counts: Mapping[str, int]
    first_bins: Mapping[str, int]
    weights: str | None
    divisive: bool
    _columns: Columns | None = field(default=None, compare=False)

    @contextmanager
    def opened(self) -> Iterator["CoolerFile"]:
        """A copy that keeps the file open, since opening it holds up every other thread."""
        with ExitStack() as stack:
            with _blamed(self.source):
                columns = Columns(stack.enter_context(_open(self.source))[self.group])
            yield replace(self, _columns=columns)

    def fetch(self, chrom: str, reach: int | None = None) -> ContactMatrix:
        """Read one chromosome, up to `reach` bins from the diagonal."""
        chrom = chromosomes.find(chrom, self.bin_counts, self.source.name)
        if (columns := self._columns) is None:
            with self.opened() as cooler:
                return cooler.fetch(chrom, reach)
        first, n_bins = self.first_bins[chrom], self.bin_counts[chrom]
        with _blamed(self.source):

            def of_bins(column: str) -> NDArray[Any]:
                return columns[f"bins/{column}"].read(first, first + n_bins)

            starts, ends = (of_bins(end).astype(np.int64) for end in ("start", "end"))
            if np.any(starts[1:] != ends[:-1]) or np.any(ends <= starts):
                raise InputError(f"the bins of {chrom} overlap or leave gaps")
            pixels = read_pixels(columns, first, n_bins, n_bins if reach is None else reach)
            weights = None
            if self.weights is not None:
                column = of_bins(self.weights)
                weights = stored.chromosome_weights(column, self.divisive, pixels, chrom)
        edges = np.append(starts, ends[-1])
        return ContactMatrix(edges, pixels, weights, int(starts[0]) // self.resolution)

    def __repr__(self) -> str:
        return (
            f"CoolerFile({self.source.name}: {stored.describe(self.bin_counts, self.resolution)})"
        )


def open_cooler(
    source: Source, group_name: str | None, resolution: int | None, weights: str | None
) -> CoolerFile:
    """Choose a resolution and weights, and read the list of chromosomes."""
    with _blamed(source), _open(source) as file:
        found = _find_coolers(source, file, group_name)
        resolution = stored.choose_resolution(source, found, resolution)
        group = file[found[resolution]]
        names = [_text(name) for name in group["chroms/name"][:]]
        offsets = group["indexes/chrom_offset"][:].tolist()
        sizes = dict(zip(names, np.diff(offsets).tolist(), strict=True))
        if len(sizes) < len(names) or min(sizes.values()) < 0 or offsets[0]:
            raise ValueError("the list of chromosomes is inconsistent")
        columns = [name for name in group["bins"] if name not in ("chrom", "start", "end")]
        weights = stored.choose_weights(source, columns, weights)
        divisive = weights is not None and _divides(weights, group["bins"][weights].attrs)
        cooler = CoolerFile(
            source,
            group.name,
            resolution,
            stored.in_natural_order(source, {name: size for name, size in sizes.items() if size}),
            dict(zip(names, offsets, strict=False)),
            weights,
            divisive,
        )
    note(
        f"{source.name}: cooler, {stored.describe(cooler.bin_counts, resolution)}, "
        f"{stored.describe_weights(weights, divisive)}"
    )
    return cooler


@contextmanager
def _blamed(source: Source) -> Iterator[None]:
    """Name the file in any failure."""
    try:
        with native_reader(source, "cooler"):
            yield
    except InputError as error:
        raise (error if error.path else source.error(error.message)) from None


def _open(source: Source) -> Any:
    """Without locking, which fails on the network file systems of many clusters."""
    try:
        return h5py.File(source.path, "r", locking=False)
    except OSError:  # HDF5 wants the settings of any handle that this process already has.
        return h5py.File(source.path, "r")


def _find_coolers(source: Source, file: Any, group_name: str | None) -> dict[int, str]:
    """Each resolution in the file, or in the part of it that the user named, with its group."""
    top = file.get(group_name or "/")
    if not isinstance(top, h5py.Group):
        listed = ", ".join(_find_coolers(source, file, None).values())
        raise source.error(f"the file has no part ::{group_name}; it has {listed}")
    if "cells" in top:
        cells = chromosomes.preview(list(top["cells"]))
        raise source.error(f"this holds single cells ({cells}); choose one with ::cells/NAME")
    groups = [top] if _is_cooler(top) else list(top.get("resolutions", top).values())
    groups = [group for group in groups if _is_cooler(group)]
    found = {_resolution(group): group.name for group in groups}
    if not found:
        raise source.error("this HDF5 file holds no cooler; convert it to .cool first")
    if len(found) < len(groups):
        names = chromosomes.preview([group.name for group in groups])
        raise source.error(f"the file holds several maps ({names}); choose one with ::NAME")
    return found


def _is_cooler(group: Any) -> bool:
    return isinstance(group, h5py.Group) and "pixels" in group and "bins" in group


def _resolution(group: Any) -> int:
    if (size := _text(group.attrs.get("bin-size", ""))).isdecimal() and int(size):
        return int(size)
    return max(1, int(np.median(group["bins/end"][:] - group["bins/start"][:])))


def _divides(name: str, attributes: Mapping[str, Any]) -> bool:
    if "divisive_weights" in attributes:
        return _text(attributes["divisive_weights"]).lower() in ("true", "1")
    return name.upper().removeprefix("GW_").removeprefix("INTER_") in _DIVISORS


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

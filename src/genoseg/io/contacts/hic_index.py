"""Find things in a .hic file of version 6 to 9: its header, footer and lists of blocks."""

import math
import os
import struct
from dataclasses import dataclass, field
from io import BufferedReader
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from genoseg.core.errors import InputError

_VERSIONS = range(6, 10)
_BLOCK = np.dtype([("number", "<i4"), ("place", "<i8"), ("size", "<i4")])
_BASES, _WHOLE_GENOME = "BP", "all"


class Dialect(NamedTuple):
    """A file's version, and whether the layers of its blocks double in depth as they usually do."""

    version: int = 0
    doubling: bool = True


@dataclass
class Entry:
    """A chromosome, with the places in the file of its own matrix and of its weights.

    `vectors` is keyed by resolution and kind. A chromosome without contacts has no `matrix`.
    """

    number: int
    length: int
    matrix: int | None = None
    vectors: dict[tuple[int, str], int] = field(default_factory=dict)


class HicStream:
    """An open file. What is inconsistent, or points outside the file, is a `ValueError`."""

    def __init__(self, file: BufferedReader, dialect: Dialect | None = None) -> None:
        self._file, self._size = file, os.fstat(file.fileno()).st_size
        self.dialect = dialect or Dialect()

    def contents(self) -> tuple[list[int], dict[str, Entry]]:
        """Learn the `dialect`, and list the resolutions and the chromosomes."""
        version, footer = self._numbers("4xiq")
        if version not in _VERSIONS:
            raise InputError(
                f"this is version {version} of the .hic format, and only {_VERSIONS[0]} to "
                f"{_VERSIONS[-1]} are read; convert it to .cool"
            )
        self._text()
        self._skip(16 if version > 8 else 0)
        attributes = {self._text(): self._text() for _ in self._each()}
        self.dialect = Dialect(version, attributes.get("v9-depth-base", "2") == "2")
        named = [(self._text(), Entry(number, self._count(self._long))) for number in self._each()]
        resolutions = [self._count() for _ in self._each()]
        entries = {name: entry for name, entry in named if name.lower() != _WHOLE_GENOME}
        if 0 in resolutions or not entries or len(dict(named)) < len(named):
            raise ValueError("its header is inconsistent")
        self._seek(footer)
        self._read_footer([entry for _, entry in named])
        return resolutions, entries

    def blocks(self, entry: Entry, resolution: int, reach: int) -> list[bytes]:
        """The packed blocks that may have pixels within `reach` of the diagonal, by number."""
        if entry.matrix is None:
            return []
        self._seek(entry.matrix)
        if self._numbers("ii") != (entry.number, entry.number):
            raise ValueError("its index leads to the wrong matrix")
        for _ in self._each():
            unit, (size, side, columns) = self._text(), self._numbers("20xiii")
            index = np.frombuffer(self._bytes(_BLOCK.itemsize * self._count()), _BLOCK)
            if (unit, size) != (_BASES, resolution):
                continue
            if min(side, columns) > 0 and side * columns * resolution >= entry.length:
                index = index[self._nearest(index["number"], side, columns) <= reach]
            packed = []
            for _, place, length in sorted(index.tolist()):
                self._seek(place)
                packed.append(self._bytes(length))
            return [block for block in packed if block]
        raise ValueError(f"a chromosome lacks the resolution {resolution}")

    def vector(self, place: int | None, n_bins: int) -> NDArray[Any]:
        """The weights of a chromosome's bins; NaN if it has none."""
        if place is None:
            return np.full(n_bins, np.nan)
        self._seek(place)
        if self._count(self._long) < n_bins:
            raise ValueError("a chromosome has fewer weights than bins")
        return np.frombuffer(self._bytes(n_bins * self._real.itemsize), self._real)

    def _nearest(self, numbers: NDArray[np.int32], side: int, columns: int) -> NDArray[Any]:
        """For each block, a distance from the diagonal that none of its pixels is below."""
        layer, column = np.divmod(numbers.astype(np.int64), columns)
        if self.dialect.version < 9:
            return (np.abs(layer - column) - 1) * side
        # These blocks lie along the diagonal, in layers that are measured at right angles to it.
        depth = np.exp2(np.minimum(layer, 32)) - 1 if self.dialect.doubling else 0 * layer
        return depth * side * math.sqrt(2) - 1

    def _read_footer(self, entries: list[Entry]) -> None:
        self._numbers(self._long)
        own = {f"{entry.number}_{entry.number}": entry for entry in entries}
        for _ in self._each():
            key, (place,) = self._text(), self._numbers("q4x")
            first, _, second = key.partition("_")
            if not (first.isdecimal() and second.isdecimal()):
                raise ValueError("its index of matrices cannot be read")
            if key in own:
                own[key].matrix = place
        for labels in 1, 2:  # Of the raw counts, and then of each kind of weights.
            self._skip_expected_values(labels)
            if self._file.tell() == self._size:  # No weights were ever added.
                return
        for _ in self._each():
            kind, number, unit = self._text(), self._count(), self._text()
            resolution, place, _ = self._numbers(f"iq{self._long}")
            if unit == _BASES:
                entries[number].vectors[resolution, kind] = place

    def _skip_expected_values(self, labels: int) -> None:
        for _ in self._each():
            for _ in range(labels):
                self._text()
            self._skip(4)
            self._skip(self._count(self._long) * self._real.itemsize)
            self._skip(self._count() * (4 + self._real.itemsize))

    @property
    def _long(self) -> str:
        """Version 9 widened lengths, and narrowed real numbers."""
        return "q" if self.dialect.version > 8 else "i"

    @property
    def _real(self) -> np.dtype[Any]:
        return np.dtype("<f4" if self.dialect.version > 8 else "<f8")

    def _each(self) -> range:
        """The items of a list that starts with their number."""
        return range(self._count())

    def _count(self, layout: str = "i") -> int:
        (count,) = self._numbers(layout)
        if count < 0:
            raise ValueError("a length is negative")
        return count

    def _numbers(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(f"<{layout}", self._bytes(struct.calcsize(f"<{layout}")))

    def _text(self) -> str:
        parts = []
        while (end := (ahead := self._file.peek()).find(0)) < 0:
            parts.append(self._bytes(len(ahead) or 1))
        return b"".join([*parts, self._bytes(end + 1)])[:-1].decode(errors="replace")

    def _bytes(self, size: int) -> bytes:
        if not 0 <= size <= self._size or len(found := self._file.read(size)) < size:
            raise ValueError("it ends too early")
        return found

    def _skip(self, size: int) -> None:
        self._seek(self._file.tell() + size)

    def _seek(self, place: int) -> None:
        if not 0 <= place <= self._size:
            raise ValueError("it ends too early")
        self._file.seek(place)

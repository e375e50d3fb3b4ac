"""UCSC's 2bit: four bases a byte, with lists of the runs that are N or lower case."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO, Self

import numpy as np
from numpy.typing import NDArray

from genoseg.core.errors import InputError
from genoseg.core.sequences import Letters, Record, letters_of
from genoseg.io.source import Source
from genoseg.io.stored import Spool, SpooledRecord, changed_on_disk, opened, read_range

_BASES = np.frombuffer(b"TCAG", np.uint8)
_QUARTETS = (
    _BASES[np.arange(256)[:, None] >> np.array([6, 4, 2, 0]) & 3].copy().view(np.uint32)[:, 0]
)
_LOWER_CASE = 32
_CHUNK_LETTERS = 2**22


@dataclass(frozen=True, slots=True)
class TwoBitRecord:
    """A record whose description starts at byte `first`. `order` is NumPy's ``<`` or ``>``."""

    name: str
    length: int
    path: str
    first: int
    order: str
    circular: bool = False

    def letters(self) -> Letters:
        (letters,) = self.read_together([self])
        return letters

    def read_together(self, records: Iterable[Self]) -> Iterator[Letters]:
        """The letters of each of some records of this file."""
        with opened(self.path) as file:
            reader = _Reader(file, self.order, self.path)
            for record in records:
                yield record._read(reader)

    def _read(self, reader: "_Reader") -> Letters:
        length, gaps, masks = reader.describe(self.first)
        quartets, filled = np.empty((self.length + 3) // 4, np.uint32), 0
        for chunk in read_range(reader.file, reader.position, len(quartets)):
            quartets[filled : filled + len(chunk)] = _QUARTETS[np.frombuffer(chunk, np.uint8)]
            filled += len(chunk)
        if length != self.length or filled < len(quartets):
            raise changed_on_disk(self.path)
        letters = quartets.view(np.uint8)[:length]
        for start in range(0, length, _CHUNK_LETTERS):
            part = letters[start : start + _CHUNK_LETTERS]
            if len(gaps):
                np.putmask(part, _covered(gaps - start, len(part)), ord("N"))
            if len(masks):
                part |= _covered(masks - start, len(part)).view(np.uint8) * np.uint8(_LOWER_CASE)
        return letters


def read_twobit(source: Source) -> list[Record]:
    """Index a 2bit file of either byte order, with 32-bit or 64-bit offsets."""
    records: list[Record] = []
    with source.path.open("rb") as file:
        reader = _Reader(file, "<" if file.read(4) == b"\x43\x27\x41\x1a" else ">", source.name)
        version, count, _ = reader.numbers(3).tolist()
        if version > 1:
            raise source.error(f"2bit version {version} is not known; the file may be damaged")
        firsts: dict[str, int] = {}
        for _ in range(count):
            name = reader.take(reader.take(1)[0]).decode(errors="replace")
            if not name or name in firsts:
                raise reader.damaged(f"the name {name!r} is empty or repeated")
            firsts[name] = int(reader.numbers(1, 8 if version else 4)[0])
        for name, first in firsts.items():
            length = reader.describe(first)[0]
            records.append(TwoBitRecord(name, length, str(source.path), first, reader.order))
    if source.is_shared:
        return records
    spool, copies = Spool(source), list[Record]()
    for record, letters in zip(records, letters_of(records), strict=True):
        copies.append(SpooledRecord(record.name, record.length, False, spool, spool.size))
        spool.append(letters.tobytes())
    return copies


class _Reader:
    """Reads that are checked against the file's size before any memory is taken."""

    def __init__(self, file: BinaryIO, order: str, name: str) -> None:
        self.file, self.order, self.name = file, order, name
        # Kept here, since asking the file is a call to the system.
        self.position, self.size = file.tell(), file.seek(0, io.SEEK_END)
        file.seek(self.position)

    def take(self, size: int) -> bytes:
        self.position += size
        self._require(self.position)
        return self.file.read(size)

    def numbers(self, count: int, size: int = 4) -> NDArray[np.int64]:
        return np.frombuffer(self.take(count * size), f"{self.order}u{size}").astype(np.int64)

    def describe(self, first: int) -> tuple[int, NDArray[np.int64], NDArray[np.int64]]:
        """A record's length, gaps and masks. The file is left at its first bases."""
        self._require(first)
        self.position = self.file.seek(first)
        length = int(self.numbers(1)[0])
        gaps, masks = self._runs(length), self._runs(length)
        self.take(4)
        self._require(self.position + (length + 3) // 4)
        return length, gaps, masks

    def damaged(self, reason: str) -> InputError:
        return InputError(f"the 2bit file is truncated or damaged ({reason})", self.name)

    def _runs(self, length: int) -> NDArray[np.int64]:
        """The start and end of each run, one after another."""
        if not (count := int(self.numbers(1)[0])):
            return np.empty(0, np.int64)
        edges = self.numbers(2 * count).reshape(2, -1).cumsum(axis=0).T.ravel()
        if edges[-1] > length or (edges[1:] < edges[:-1]).any():
            raise self.damaged("its runs of N or lower case overlap, or pass the end")
        return edges

    def _require(self, end: int) -> None:
        if not 0 <= end <= self.size:
            raise self.damaged("it ends too soon")


def _covered(edges: NDArray[np.int64], size: int) -> NDArray[np.bool_]:
    """Whether each of `size` positions is in a run."""
    lengths = np.diff(np.clip(edges, 0, size), prepend=0, append=size).astype(np.int64)
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)

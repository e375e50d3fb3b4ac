"""Records whose letters stay on disk until they are asked for."""

import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO, Self

import numpy as np

from genoseg.core.errors import InputError
from genoseg.core.sequences import HeldRecord, Letters
from genoseg.io.plain import is_worth_it
from genoseg.io.source import Source

#: Letters that are kept in memory before a temporary file is used.
HELD_BYTES = 64 * 2**20
_CHUNK_BYTES, _BUFFER_BYTES = 2**20, 2**15


@contextmanager
def opened(path: str) -> Iterator[BinaryIO]:
    """A file whose buffer serves short neighbouring reads without a call to the system."""
    try:
        with open(path, "rb", buffering=_BUFFER_BYTES) as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None


def read_range(file: BinaryIO, first: int, size: int) -> Iterator[bytes]:
    """Yield a range of a file in chunks. A file that has shrunk yields too few bytes."""
    file.seek(first)
    while size > 0 and (chunk := file.read(min(size, _CHUNK_BYTES))):
        size -= len(chunk)
        yield chunk


def changed_on_disk(path: str) -> InputError:
    """The error for a file that no longer holds what its index says."""
    return InputError("the file changed while it was being read; run again", path)


@dataclass(frozen=True, slots=True)
class WrappedRecord:
    """Letters and line ends in `size` bytes of a plain file, from byte `first` on."""

    name: str
    length: int
    circular: bool
    path: str
    first: int
    size: int

    def letters(self) -> Letters:
        (letters,) = self.read_together([self])
        return letters

    def read_together(self, records: Iterable[Self]) -> Iterator[Letters]:
        """The letters of each of some records of this file."""
        with opened(self.path) as file:
            for record in records:
                yield record._read(file)

    def _read(self, file: BinaryIO) -> Letters:
        letters, filled = np.empty(self.length, np.uint8), 0
        for chunk in read_range(file, self.first, self.size):
            size = -1 if b">" in chunk else _unwrap(chunk, letters[filled:], self.size)
            if size < 0:
                raise changed_on_disk(self.path)
            filled += size
        if filled < self.length:
            raise changed_on_disk(self.path)
        return letters


def _unwrap(chunk: bytes, out: Letters, total: int) -> int:
    """Copy all but the line ends, and return how many bytes, or −1 if `out` is too short."""
    if len(chunk) == _CHUNK_BYTES and is_worth_it(total):
        from genoseg.io.plain.letters import unwrap

        return unwrap(np.frombuffer(chunk, np.uint8), out)
    text = chunk.replace(b"\n", b"").replace(b"\r", b"")
    if len(text) > out.size:
        return -1
    out.data[: len(text)] = text
    return len(text)


class Spool:
    """The letters of an input that cannot be read in place, such as a compressed one."""

    def __init__(self, source: Source) -> None:
        self.size = 0
        self._source = source
        self._file = tempfile.SpooledTemporaryFile(HELD_BYTES)  # noqa: SIM115 (outlives the call)
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, letters: bytes | bytearray) -> None:
        """Add letters. All are added before any are read."""
        try:
            self.size += self._file.write(letters)
            self._file.flush()
        except OSError as error:
            raise self._source.error(
                f"cannot keep its letters in {tempfile.gettempdir()}: {error.strerror}; "
                "set TMPDIR to a folder with room, or give a plain FASTA or 2bit file"
            ) from None

    def read(self, first: int, length: int) -> bytes:
        with self._lock:
            self._file.seek(first)
            return self._file.read(length)


@dataclass(frozen=True, slots=True)
class SpooledRecord:
    """A record in a `Spool`. It travels to another process with its letters."""

    name: str
    length: int
    circular: bool
    spool: Spool
    first: int

    def letters(self) -> Letters:
        return np.frombuffer(self.spool.read(self.first, self.length), np.uint8)

    def __reduce__(self) -> tuple[Any, ...]:
        return HeldRecord, (self.name, self.spool.read(self.first, self.length), self.circular)

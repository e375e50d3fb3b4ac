"""The bytes of an input, unpacked by content."""

from __future__ import annotations

import zipfile
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Literal

from genoseg.core.errors import InputError
from genoseg.io import limits
from genoseg.io.source import Source

_Packing = Literal["gz", "bz2", "xz", "zst", "zip"]
_SIGNATURES: dict[bytes, _Packing] = {
    b"\x1f\x8b": "gz",
    **{b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)},
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zst",
    b"PK\x03\x04": "zip",
}
_BGZIP_END = b"BC\x02\x00\x1b\x00\x03\x00" + bytes(8)
_LINE_REACH = 2**16
_FIRST_CHUNK = 2**18
_LARGEST_CHUNK = 2**22


def read_chunks(source: Source) -> Generator[bytes, None, None]:
    """Yield the unpacked bytes. Chunks start small, so that a look at the top costs little."""
    packed = source.path.stat().st_size
    size, total, measured = _FIRST_CHUNK, 0, False
    with _unpacked(source) as stream:
        while chunk := stream.read(size):
            total += len(chunk)
            if not measured and total > 2 * _LARGEST_CHUNK:
                measured = _check_expansion(source, packed, total, stream)
            yield chunk
            size = min(8 * size, _LARGEST_CHUNK)


def _check_expansion(source: Source, packed: int, total: int, stream: _Stream) -> bool:
    """Measure a file that is unpacking suspiciously well, before a reader fills memory with it."""
    if total <= limits.EXPANSION * stream.packed_position() // 2:
        return False
    limit = limits.most_unpacked(packed)
    with _unpacked(source) as again:
        total = 0
        while chunk := again.read(2**20):
            total += len(chunk)
            if total > limit:
                raise source.error(
                    f"{packed:,} compressed bytes unpack to more than the limit of "
                    f"{limits.spell_bytes(limit)}; if the file is what you meant, unpack it first"
                )
    return True


class _Stream:
    """Unpacked bytes, and how far into the file on disk they have got."""

    def __init__(self, source: Source, file: IO[bytes], unpacked: IO[bytes]) -> None:
        self._source, self._file, self._unpacked = source, file, unpacked
        self.packed_position = file.tell

    def read(self, size: int) -> bytes:
        with _reporting_damage(self._source):
            if self._unpacked is self._file:  # Stopping at a line end spares a copy later.
                start = self._file.tell()
                self._file.seek(start + size - 1)
                size += self._file.read(min(size, _LINE_REACH)).find(b"\n")
                self._file.seek(start)
            return self._unpacked.read(size)


@contextmanager
def _unpacked(source: Source) -> Iterator[_Stream]:
    with ExitStack() as stack:
        with _reporting_damage(source):
            file = stack.enter_context(source.path.open("rb"))
            _check_bgzip_end(source, file)
            stream: IO[bytes] = file
            for _ in range(2):  # Web servers and browsers sometimes compress a .gz again.
                packing = _packing(stream)
                if packing is None:
                    break
                stream = stack.enter_context(_open(source, stream, packing))
        yield _Stream(source, file, stream)


@contextmanager
def _reporting_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except EOFError:
        raise source.error("the compressed file is truncated; copy or download it again") from None
    except Exception as error:  # Each codec raises a class of its own.
        raise source.error(f"the file is truncated or damaged ({error})") from None


def _packing(stream: IO[bytes]) -> _Packing | None:
    start: bytes = stream.peek(16)  # type: ignore[attr-defined]
    return next((name for mark, name in _SIGNATURES.items() if start.startswith(mark)), None)


def _open(source: Source, stream: IO[bytes], packing: _Packing) -> IO[bytes]:
    if packing != "zip":
        from xopen import xopen

        return xopen(stream, "rb", threads=0, format=packing)
    archive = zipfile.ZipFile(stream)
    names = [name for name in archive.namelist() if not name.endswith("/")]
    names = [name for name in names if not name.startswith("__MACOSX/")]
    if len(names) != 1:
        raise source.error(f"this zip archive holds {len(names)} files; unpack it and give one")
    return archive.open(names[0])


def _check_bgzip_end(source: Source, file: IO[bytes]) -> None:
    """Catch a bgzip file cut between blocks, which is still valid gzip."""
    start = file.read(14)
    if start.startswith(b"\x1f\x8b\x08\x04") and start.endswith(b"BC"):
        file.seek(max(0, source.path.stat().st_size - len(_BGZIP_END)))
        if file.read() != _BGZIP_END:
            raise source.error(
                "the bgzip file is truncated (it has no end marker); copy or download it again"
            )
    file.seek(0)

"""Any text input as clean UTF-8 with LF line ends, in numbered blocks or lines."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from genoseg.core.messages import warn
from genoseg.io import limits
from genoseg.io.compression import read_chunks
from genoseg.io.plain import is_loaded
from genoseg.io.scanning import count_byte
from genoseg.io.source import PathLike, Source, kind_of, resolve

_FORMAT_NAMES = {
    "hdf5": "an HDF5 file (.cool or .mcool)",
    "hic": "a .hic contact map",
    "npy": "a NumPy array",
    "bigwig": "a bigWig file",
    "bigbed": "a bigBed file",
    "2bit": "a 2bit sequence file",
    "parquet": "a Parquet table",
}
_FOREIGN = {
    b"BAM\x01": "a BAM file; convert it first, for example with bedtools bamtobed",
    b"CRAM\x03": "a CRAM file; convert it first, for example with bedtools bamtobed",
    b"BCF\x02": "a BCF file; convert it with bcftools view",
    b"TBI\x01": "a tabix index; give the file that it belongs to",
    b"CSI\x01": "a CSI index; give the file that it belongs to",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as .xlsx or as text",
    b"%PDF-": "a PDF document, not data",
    b"{\\rtf": "rich text; save it as plain text",
    b"RDX2\n": "R data; export it with write.table",
    b"RDX3\n": "R data; export it with write.table",
    b"X\n\x00\x00\x00": "R data; export it with write.table",
    b"<!DOCTYPE html": "a web page, not data; download the raw file",
    b"<!doctype html": "a web page, not data; download the raw file",
    b"<html": "a web page, not data; download the raw file",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
}
# Bytes that are not UTF-8 arrive as lone surrogates. Windows-1252 leaves five of them undefined.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_LOOK_BYTES = 2**20
_LONG_CHUNK = 2**16


class Block(NamedTuple):
    """A stretch of clean text, and the 1-based number of the line in which it starts."""

    data: bytes
    line: int


def read_blocks(path: PathLike, whole_lines: bool = True) -> Generator[Block, None, None]:
    """Yield an input as UTF-8 with LF line ends, whatever its compression and encoding.

    With `whole_lines`, every block ends with a line end. Without, blocks are cut between any two
    characters and lines may be of any length. A workbook arrives as tab-separated text.
    """
    return (block for block, _ in counted_blocks(resolve(path), whole_lines))


def counted_blocks(
    source: Source, whole_lines: bool = True, *, quiet: bool = False
) -> Generator[tuple[Block, int], None, None]:
    """Yield the blocks of `read_blocks`, each with its number of line ends."""
    raw = _raw_chunks(source)
    chunk = next(raw)
    encoding, line = _encoding(chunk), 1
    # Most large files need no mending, which one pass over each chunk shows.
    while (count := _clean_lines(chunk, whole_lines)) >= 0:
        yield Block(chunk, line), count
        chunk, line = next(raw, b""), line + count
    chunks = _with_lf(_as_utf8(source, chain([chunk], raw), encoding, quiet))
    for data in _whole_lines(chunks) if whole_lines else chunks:
        if (nul := data.find(b"\0")) >= 0:
            raise source.error(
                "a NUL byte: this is not a text file, or it is damaged",
                line + data.count(b"\n", 0, nul),
            )
        if whole_lines and not 0 <= data.find(b"\n") <= limits.LINE_BYTES:
            raise source.error(
                f"the line is longer than the limit of {limits.spell_bytes(limits.LINE_BYTES)}",
                line,
            )
        count = count_byte(data, b"\n")
        yield Block(data, line), count
        line += count


def read_lines(path: PathLike, comments: bool = True) -> Generator[tuple[int, str], None, None]:
    """Yield each line that is not blank, with its number; ``#`` lines only with `comments`."""
    for block in read_blocks(path):
        for number, line in enumerate(block.data.decode().split("\n"), block.line):
            if line and not line.isspace() and (comments or not line.startswith("#")):
                yield number, line


def first_lines(path: PathLike, n: int = 50) -> list[tuple[int, str]]:
    """Return up to `n` numbered lines that are not blank, from the first megabytes.

    This is for recognising a format: lines are cut at 1 MB.
    """
    source = resolve(path)
    data, lines = b"", []
    for block, _ in islice(counted_blocks(source, whole_lines=False, quiet=True), 3):
        data += block.data
        numbered = enumerate(data.split(b"\n"), 1)
        lines = list(islice(((number, line) for number, line in numbered if line.strip()), n + 1))
        if len(lines) > n or len(data) > _LOOK_BYTES:
            break
    if not lines:
        raise source.error("the file is empty")
    return [(number, line[:_LOOK_BYTES].decode(errors="ignore")) for number, line in lines[:n]]


def _raw_chunks(source: Source) -> Iterator[bytes]:
    if source.kind == "xlsx":
        from genoseg.io.workbook import sheet_as_text

        return iter([sheet_as_text(source)])
    if source.kind != "text":
        raise source.error(f"this is {_FORMAT_NAMES[source.kind]}, which cannot be used here")
    chunks = read_chunks(source)
    first = next(chunks, b"")
    if not first:
        raise source.error("the file is empty")
    if (kind := kind_of(first)) != "text":
        raise source.error(f"this is {_FORMAT_NAMES[kind]}, compressed; unpack it first")
    if first[257:262] == b"ustar" and b"\0" in first[:257]:
        raise source.error("this is a tar archive; unpack it and give one file")
    for mark, advice in _FOREIGN.items():
        if first.startswith(mark):
            raise source.error(f"this is {advice}")
    return chain([first], chunks)


def _clean_lines(chunk: bytes, whole_lines: bool) -> int:
    """Count the line ends in a long chunk of plain ASCII; −1 for any other."""
    if len(chunk) < _LONG_CHUNK or not is_loaded() or (whole_lines and not chunk.endswith(b"\n")):
        return -1
    from genoseg.io.plain.borders import count_lines

    return count_lines(np.frombuffer(chunk, np.uint8))


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0:64:2], start[1:64:2]
    if len(odd) > 3 and not any(odd) and all(even):
        return "utf-16-le"
    if len(odd) > 3 and not any(even) and all(odd):
        return "utf-16-be"
    return "utf-8"


def _as_utf8(
    source: Source, chunks: Iterator[bytes], encoding: str, quiet: bool
) -> Iterator[bytes]:
    narrow = encoding == "utf-8"
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if narrow else "strict")
    for chunk in chain(chunks, [b""]):
        if narrow and chunk.isascii() and not decoder.getstate()[0]:
            yield chunk
            continue
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError:
            raise source.error(f"the {encoding.upper()} text is truncated or damaged") from None
        if foreign := _NOT_UTF8.search(text):
            if not quiet and "\0" not in text:
                quiet = True
                _warn_of_code_page(source, text, foreign.start())
            text = text.translate(_WINDOWS_1252)
        # Joined files carry byte-order marks in the middle; macOS stores accents separately.
        yield unicodedata.normalize("NFC", text.replace("\ufeff", "")).encode()


def _warn_of_code_page(source: Source, text: str, position: int) -> None:
    before = re.split(r"[\s,;]", text[max(0, position - 20) : position])[-1]
    after = re.split(r"[\s,;]", text[position : position + 20])[0]
    warn(
        f"{source.name}: not UTF-8, so read as Windows-1252; if "
        f"{(before + after).translate(_WINDOWS_1252)!r} looks wrong, save it in the UTF-8 encoding"
    )


def _with_lf(chunks: Iterable[bytes]) -> Iterator[bytes]:
    after_cr = False
    for chunk in chunks:
        if not chunk:
            continue
        data = chunk[1:] if after_cr and chunk.startswith(b"\n") else chunk
        after_cr = chunk.endswith(b"\r")
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if data:
            yield data


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Cut at line ends. An overlong line is yielded unfinished, for the caller to refuse."""
    rest = b""
    for chunk in chunks:
        cut = chunk.rfind(b"\n") + 1
        if cut == len(chunk) and not rest:
            yield chunk
        elif cut:
            yield b"".join((rest, memoryview(chunk)[:cut]))
            rest = chunk[cut:]
        else:
            rest += chunk
            if len(rest) > limits.LINE_BYTES:
                yield rest
    if rest:
        yield rest + b"\n"

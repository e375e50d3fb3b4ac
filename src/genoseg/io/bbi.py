"""bigWig and bigBed files, read whole.

pybigtools, which writes ours, is not used here: on some damaged files it ends the process, and
it splits the names in a bigBed at their spaces.
"""

import mmap
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.io import limits
from genoseg.io.source import Source, native_reader

FORMAT_NAMES = {"bigwig": "bigWig", "bigbed": "bigBed"}

_CHROMOSOME_TREE, _BLOCK_TREE = 0x78CA8C91, 0x2468ACE0
_LARGEST_BLOCK = 2**26
_BED_GRAPH, _VARIABLE_STEP, _FIXED_STEP = 1, 2, 3
_BED_RECORD = re.compile(rb"(.{12})([^\0]*)\0", re.DOTALL)


class _File:
    """The chromosome names and the data blocks of either format."""

    def __init__(self, source: Source) -> None:
        with source.path.open("rb") as stream:
            self._data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        self.order = "<" if self._data[0] in (0x26, 0xEB) else ">"
        self._names_at, self._index_at, self._packed = self._unpack("8xQ8xQ20xI", 0)

    def _unpack(self, layout: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack_from(self.order + layout, self._data, offset)

    def _leaves(self, root: int, key_size: int, value: str) -> Iterator[tuple[Any, ...]]:
        """Yield the key and the value of each entry. Both trees have the same kind of node."""
        waiting, seen = [root], set()
        while waiting:
            if (node := waiting.pop()) in seen:
                raise ValueError("its index runs in a circle")
            seen.add(node)
            is_leaf, count = self._unpack("BxH", node)
            layout = f"{key_size}s{value if is_leaf else 'Q'}"
            size = struct.calcsize(self.order + layout)
            entries = [self._unpack(layout, node + 4 + at * size) for at in range(count)]
            if is_leaf:
                yield from entries
            else:
                waiting.extend(child for _, child in reversed(entries))

    def chromosomes(self, numbers: NDArray[Any]) -> pl.Series:
        """The names of chromosomes, from their numbers in the file."""
        magic, key_size = self._unpack("I4xI", self._names_at)
        if magic != _CHROMOSOME_TREE:
            raise ValueError("it has no list of chromosomes")
        entries = self._leaves(self._names_at + 32, key_size, "I4x")
        names = {number: name.rstrip(b"\0").decode() for name, number in entries}
        return pl.Series(numbers).replace_strict(names, return_dtype=pl.String)

    def blocks(self) -> Iterator[bytes]:
        """Yield the data blocks, unpacked."""
        if self._unpack("I", self._index_at) != (_BLOCK_TREE,):
            raise ValueError("it has no index")
        room = limits.most_unpacked(len(self._data))
        for _, offset, size in self._leaves(self._index_at + 48, 16, "QQ"):
            block = self._data[offset : offset + size]
            whole = len(block) == size
            if self._packed:
                unpacker = zlib.decompressobj()
                block, whole = unpacker.decompress(block, _LARGEST_BLOCK), unpacker.eof
            room -= len(block)
            if not whole or room < 0:
                raise ValueError("a block is cut short or too large")
            yield block


def read_bigwig(source: Source) -> pl.DataFrame:
    """The columns ``chrom start end value``."""
    with native_reader(source, "bigWig"):
        file = _File(source)
        sections = [_section(block, file.order) for block in file.blocks()]
        if not sections:
            raise source.error("the file has no data rows")
        numbers, *columns = zip(*sections, strict=True)
        start, end, value = map(np.concatenate, columns)
        counts = [len(values) for values in columns[-1]]
        chrom = file.chromosomes(np.array(numbers)).gather(np.arange(len(counts)).repeat(counts))
    return pl.DataFrame({"chrom": chrom, "start": start, "end": end, "value": value})


def _section(block: bytes, order: str) -> tuple[int, NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Return the chromosome's number, and the starts, ends and values of one block of a bigWig."""
    number, first, step, span, kind, count = struct.unpack_from(f"{order}II4xIIBxH", block)
    width = {_BED_GRAPH: 3, _VARIABLE_STEP: 2, _FIXED_STEP: 1}[kind]
    words = np.frombuffer(block, f"{order}u4", count * width, 24).reshape(count, width)
    start = first + step * np.arange(count) if kind == _FIXED_STEP else words[:, 0].astype(np.int64)
    end = words[:, 1].astype(np.int64) if kind == _BED_GRAPH else start + span
    return number, start, end, words.view(f"{order}f4")[:, -1].astype(np.float32)


def read_bigbed(source: Source) -> pl.DataFrame:
    """The columns ``chrom start end strand``, and ``name`` if there are names."""
    with native_reader(source, "bigBed"):
        file = _File(source)
        frames = [_records(block, file.order) for block in file.blocks()]
        if not frames:
            raise source.error("the file has no data rows")
        frame = pl.concat(frames)
        chrom = file.chromosomes(frame["number"].to_numpy())
    fields = frame["rest"].str.split_exact("\t", 2).struct.unnest()
    name, _, strand = fields.get_columns()
    frame = frame.select(
        "start",
        "end",
        chrom=chrom,
        name=name.replace(["", "."], None),
        strand=strand.replace_strict({"+": 1, "-": -1}, default=0),
    )
    return frame.drop("name") if frame["name"].null_count() == frame.height else frame


def _records(block: bytes, order: str) -> pl.DataFrame:
    places, rests = zip(*_BED_RECORD.findall(block), strict=True)
    numbers = np.frombuffer(b"".join(places), f"{order}u4").astype(np.int64).reshape(-1, 3)
    rest = pl.Series(b"\0".join(rests).decode(errors="replace").split("\0"))
    return pl.DataFrame(numbers, ["number", "start", "end"], orient="row").with_columns(rest=rest)

"""Count the bases in ``samtools mpileup`` text of two samples."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.jit import kernel
from genoseg.io.source import Source
from genoseg.io.text import Block, counted_blocks

_TAB, _NEWLINE, _HASH, _CARET, _DOLLAR, _PLUS, _MINUS, _OPEN, _CLOSE, _ZERO = b"\t\n#^$+-[]0"
_QUALITY_OFFSET = 33
_FIXED_CELLS = 3

# What a byte means among the bases: 0 to 3 are A, C, G and T.
_UNCOUNTED, _REFERENCE, _NO_BASE = 4, 5, 6
_MEANING = np.full(256, _NO_BASE, dtype=np.uint8)
_MEANING[list(b"NRYSWKMBDHVnryswkmbdhv*#<>")] = _UNCOUNTED
_MEANING[list(b"ACGTacgt")] = [0, 1, 2, 3] * 2
_MEANING[list(b".,=")] = _REFERENCE

_ROW = re.compile(rb"^[^#\t\n][^\t\n]*\t[0-9]+\t.*", re.MULTILINE)
_PROBLEMS = (
    "the row does not have the columns of the rows above it; is the file truncated?",
    "the position or a depth is not a whole number",
    "the bases or their qualities do not add up to the depth; is the file damaged?",
)
_BAD_WIDTH, _BAD_NUMBER, _BAD_DEPTH = range(3)


def read_pileup(source: Source, names: Sequence[str], min_quality: int) -> pl.DataFrame:
    """Return ``chrom``, ``position`` (0-based), ``ref`` and, under `names`, A, C, G and T twice."""
    frames, width = [], 0
    for (data, line), lines in counted_blocks(source):
        if b"\t" not in data:
            data = re.sub(rb" +(?=\S)", b"\t", data)
        if b" " in data:
            data = re.sub(rb"(?<! ) +(?=[\t\n])", b"", data)
        if not width:
            first = _ROW.search(data)
            if first is None:
                continue
            line += data.count(b"\n", 0, first.start())
            data, width = data[first.start() :], _cells_per_sample(source, first[0], line)
        frames.append(_parse(source, Block(data, line), lines, width, min_quality, names))
    if not frames:
        raise source.error("no row of mpileup text found")
    return pl.concat(frames)


def _cells_per_sample(source: Source, row: bytes, line: int) -> int:
    """Depth, bases and qualities, and whatever options such as ``-s`` add."""
    cells = row.split(b"\t")[_FIXED_CELLS:]
    cells = cells[:-1] if len(cells) % 2 and not cells[-1] else cells
    for width in range(3, len(cells) + 1):
        starts = range(0, len(cells), width)
        if len(cells) % width == 0 and all(_opens_sample(*cells[at : at + 3]) for at in starts):
            if len(starts) == 2:
                return width
            raise source.error(
                f"this pileup has {len(starts)} sample{'s' * (len(starts) > 1)}, where two are "
                "needed: samtools mpileup -f genome.fa normal.bam tumour.bam",
                line,
            )
    raise source.error("this is not mpileup text: a depth, bases and qualities per sample", line)


def _opens_sample(depth: bytes, bases: bytes, qualities: bytes) -> bool:
    if not depth.isdigit() or len(depth) > 9 or bases[:1].isdigit():
        return False
    return len(qualities) == int(depth) or (not int(depth) and qualities == b"*")


def _parse(
    source: Source, block: Block, lines: int, width: int, min_quality: int, names: Sequence[str]
) -> pl.DataFrame:
    text = np.frombuffer(block.data, np.uint8)
    places = np.empty((4, lines), dtype=np.int64)
    counts = np.zeros((8, lines), dtype=np.int32)
    rows, line, problem = _count_bases(text, _MEANING, width, min_quality, places, counts)
    if problem >= 0:
        raise source.error(_PROBLEMS[problem], block.line + line)
    starts, ends, position, letters = places[:, :rows]
    changes = starts >= 0
    spans = zip(starts[changes].tolist(), ends[changes].tolist(), strict=True)
    chroms = pl.Series([block.data[start:end].decode() for start, end in spans], dtype=pl.String)
    return pl.DataFrame(
        {
            "chrom": chroms.gather(np.cumsum(changes) - 1),
            "position": position - 1,
            "ref": pl.Series([chr(code).upper() for code in range(128)]).gather(letters & 127),
            **dict(zip(names, counts[:, :rows], strict=True)),
        }
    )


@kernel
def _count_bases(
    text: NDArray[np.uint8],
    meaning: NDArray[np.uint8],
    width: int,
    min_quality: int,
    places: NDArray[np.int64],
    counts: NDArray[np.int32],
) -> tuple[int, int, int]:
    """Fill a column of `places` and `counts` per row, and return rows, lines and a problem or −1.

    `places` gets where the chromosome's name starts (−1 if it is the previous row's) and ends,
    the position and the reference letter. `text` ends with a line end.
    """
    cells = _FIXED_CELLS + 2 * width
    opens = np.empty(cells + 1, dtype=np.int64)  # Cell i is text[opens[i] : opens[i + 1] - 1].
    row = line = at = last_start = 0
    last_size = -1
    while at < text.size:
        opens[0], found, filled, overflows = at, 0, False, False
        while True:
            byte = text[at]
            at += 1
            if byte > _NEWLINE:
                filled = True
                overflows |= found >= cells
            elif byte >= _TAB:
                found += 1
                if found <= cells:
                    opens[found] = at
                if byte == _NEWLINE:
                    break
        line += 1
        if not filled or text[opens[0]] == _HASH:
            continue
        if found < cells or overflows or opens[3] - opens[2] != 2:
            return row, line - 1, _BAD_WIDTH
        position = _whole_number(text, opens[1], opens[2] - 1)
        if position < 1:
            return row, line - 1, _BAD_NUMBER
        start, size = opens[0], opens[1] - 1 - opens[0]
        same = size == last_size
        for offset in range(size if same else 0):
            same &= text[start + offset] == text[last_start + offset]
        last_start, last_size = start, size
        places[0, row], places[1, row] = -1 if same else start, start + size
        places[2, row], places[3, row] = position, text[opens[2]]
        reference = min(meaning[text[opens[2]]], _UNCOUNTED)
        for sample in range(2):
            cell = _FIXED_CELLS + sample * width
            depth = _whole_number(text, opens[cell], opens[cell + 1] - 1)
            if depth < 0:
                return row, line - 1, _BAD_NUMBER
            if depth == 0:
                continue
            base, end, quality = opens[cell + 1], opens[cell + 2] - 1, opens[cell + 2]
            last_quality = opens[cell + 3] - 1
            if last_quality - quality != depth:
                return row, line - 1, _BAD_DEPTH
            while base < end:
                byte = text[base]
                code = meaning[byte]
                base += 1
                if code != _NO_BASE:
                    code = reference if code == _REFERENCE else code
                    if quality == last_quality:
                        return row, line - 1, _BAD_DEPTH
                    if code < _UNCOUNTED and text[quality] >= min_quality + _QUALITY_OFFSET:
                        counts[4 * sample + code, row] += 1
                    quality += 1
                elif byte == _CARET:  # The next byte is a mapping quality, and may be any letter.
                    base += 1
                elif byte in (_PLUS, _MINUS):
                    digits = base
                    while 0 <= text[base] - np.int64(_ZERO) <= 9:
                        base += 1
                    base = _after_indel(text, base, end, _whole_number(text, digits, base))
                elif byte == _OPEN:  # A base modification.
                    while base < end and text[base - 1] != _CLOSE:
                        base += 1
                elif byte != _DOLLAR:
                    return row, line - 1, _BAD_DEPTH
            if quality != last_quality or base != end:
                return row, line - 1, _BAD_DEPTH
        row += 1
    return row, line, -1


@kernel
def _after_indel(text: NDArray[np.uint8], at: int, end: int, length: int) -> int:
    """Return the place after the bases of an indel, or one past `end` if they are not all there."""
    if length < 0:
        return end + 1
    left = length
    while left and at < end:
        left -= 1
        at += 1
        if text[at] == _OPEN:
            while at < end and text[at - 1] != _CLOSE:
                at += 1
    return end + 1 if left else at


@kernel
def _whole_number(text: NDArray[np.uint8], start: int, end: int) -> int:
    """Return the number that the bytes spell, or −1."""
    if not 0 < end - start <= 15:
        return -1
    number = 0
    for at in range(start, end):
        digit = int(np.int64(text[at])) - _ZERO
        if not 0 <= digit <= 9:
            return -1
        number = 10 * number + digit
    return number

"""Read ``samtools mpileup`` text of two samples."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from genoseg.core.intrinsics import WINDOW
from genoseg.core.tasks import work_ahead
from genoseg.io.plain.pileup import FIXED_CELLS, count_bases
from genoseg.io.source import Source
from genoseg.io.text import Block, counted_blocks

_LETTERS = pl.Series([chr(code).upper() for code in range(128)])
_ROW = re.compile(rb"^[^#\t\n][^\t\n]*\t[0-9]+\t.*", re.MULTILINE)
_PROBLEMS = (
    "the row does not have the columns of the rows above it; is the file truncated?",
    "the position or a depth is not a whole number",
    "the bases or their qualities do not add up to the depth; is the file damaged?",
)


def read_pileup(source: Source, names: Sequence[str], min_quality: int) -> pl.DataFrame:
    """Return ``chrom``, ``position`` (0-based), ``ref`` and, under `names`, A, C, G and T twice."""
    frames = list(
        work_ahead(lambda rows: _parse(source, *rows, min_quality, names), _row_blocks(source))
    )
    if not frames:
        raise source.error("no row of mpileup text found")
    return pl.concat(frames)


def _row_blocks(source: Source) -> Iterator[tuple[Block, int, int]]:
    """Yield tab-separated blocks from the first row on, their lines and the cells of a sample."""
    width = 0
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
        yield Block(data, line), lines, width


def _cells_per_sample(source: Source, row: bytes, line: int) -> int:
    """Depth, bases and qualities, and whatever options such as ``-s`` add."""
    cells = row.split(b"\t")[FIXED_CELLS:]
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
    text = np.frombuffer(block.data.ljust(WINDOW, b"\n"), np.uint8)
    opens = np.empty(FIXED_CELLS + 2 * width + 1, dtype=np.int64)
    places = np.empty((4, lines), dtype=np.int64)
    counts = np.zeros((8, lines), dtype=np.int32)
    rows, line, problem = count_bases(text, opens, min_quality, places, counts)
    if problem >= 0:
        raise source.error(_PROBLEMS[problem], block.line + line)
    starts, ends, position, letters = places[:, :rows]
    changes = starts >= 0
    spans = zip(starts[changes].tolist(), ends[changes].tolist(), strict=True)
    chroms = pl.Series([block.data[start:end].decode() for start, end in spans], dtype=pl.String)
    return pl.DataFrame(
        {
            "chrom": chroms[np.cumsum(changes) - 1],
            "position": position - 1,
            "ref": _LETTERS[letters & 127],
            **dict(zip(names, counts[:, :rows], strict=True)),
        }
    )

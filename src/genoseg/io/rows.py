"""Make a block of text a plain grid of cells."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from genoseg.core.messages import note
from genoseg.io.cells import NOT_A_ROW, filled_width, is_comment, split_cells, split_quoted
from genoseg.io.layout import Layout
from genoseg.io.scanning import Scan, cell_counts
from genoseg.io.source import Source
from genoseg.io.text import Block

GRID_SEPARATOR = "\x1f"
"""Separates the cells of a tidied block, which then needs no quotes."""

_LINES_IN_A_CELL = 20
_TOTAL = re.compile(rb'"?(?:grand )?totals?:?"?[\t,; ]', re.IGNORECASE)


class Grid(NamedTuple):
    """Rows of equally many cells under a dummy header, and the line of each in the file."""

    data: bytes
    lines: NDArray[np.int64]


def ends_with_totals(data: bytes) -> bool:
    """Tell whether the last line looks like a spreadsheet's row of totals."""
    return _TOTAL.match(data, data.rfind(b"\n", 0, -1) + 1) is not None


def make_grid(source: Source, block: Block, layout: Layout, needed: int) -> Grid:
    """Drop what is not a row, undo quoting, and refuse rows with too few or too many cells.

    Only unusual lines pass through Python. In a ragged table, a row may end after `needed` cells.
    """
    data = block.data.replace(GRID_SEPARATOR.encode(), b"?")
    separator = layout.separator.encode()
    ends, counts = cell_counts(data, separator)
    starts = np.concatenate(([0], ends + 1)).tolist()
    unusual = counts != layout.width
    unusual[np.searchsorted(ends, _suspects(data, layout))] = True
    keep = np.ones(ends.size, dtype=bool)
    plain = data.replace(separator, GRID_SEPARATOR.encode())
    pieces = [GRID_SEPARATOR.join(map(str, range(layout.width))).encode() + b"\n"]
    done = 0
    for index in np.flatnonzero(unusual).tolist():
        if index < done:
            continue
        pieces.append(plain[starts[done] : starts[index]])
        cells, used = _record(data, starts, index, layout)
        done = index + used
        keep[index + 1 : done] = False
        if cells and done == ends.size and _TOTAL.match(data, starts[index]):
            note(f"{source.name}: skipped the row of totals on line {block.line + index}")
            cells = None
        if cells is None:
            keep[index] = False
        else:
            row = _fitted(source, cells, block.line + index, layout, needed)
            pieces.append(GRID_SEPARATOR.join(row).encode() + b"\n")
    pieces.append(plain[starts[done] :])
    return Grid(b"".join(pieces), np.flatnonzero(keep) + block.line)


def _suspects(data: bytes, layout: Layout) -> NDArray[np.intp]:
    """Find a byte in each line that needs a look although it has the right number of cells."""
    kinds = [NOT_A_ROW.encode(), rb'[ \t,;"]*$']
    if layout.header is not None:
        kinds.append(re.escape(_as_in_block(layout.header[:200], layout).encode()))
    pattern = re.compile(rb"\n(?=" + b"|".join(kinds) + rb")", re.MULTILINE)
    found = [match.start() for match in pattern.finditer(b"\n" + data[:-1])]
    places = np.array([*found, len(data) - 1], dtype=np.intp)
    if Scan(data, layout.separator).has_quoted_cells():
        return np.concatenate((places, np.flatnonzero(np.frombuffer(data, np.uint8) == ord('"'))))
    return places


def _as_in_block(line: str, layout: Layout) -> str:
    return " ".join(line.split()) if layout.separator == " " else line


def _record(
    data: bytes, starts: list[int], index: int, layout: Layout
) -> tuple[list[str] | None, int]:
    """Return the cells of the row that starts on a line, or None, and the lines that it takes."""

    def line_at(at: int) -> str:
        return data[starts[at] : starts[at + 1] - 1].decode()

    line, separator = line_at(index), layout.separator
    if is_comment(line) or (layout.header and line == _as_in_block(layout.header, layout)):
        return None, 1
    if '"' in line and split_quoted(line, separator) is None:
        parts = [line]
        for at in range(index + 1, min(index + _LINES_IN_A_CELL, len(starts) - 1)):
            parts.append(line_at(at))
            if joined := split_quoted(" ".join(parts), separator):
                # Two stray quotes must not swallow the complete rows between them.
                complete = all(part.count(separator) == layout.width - 1 for part in parts)
                if len(joined) == layout.width and not complete:
                    return joined, len(parts)
                break
    cells = split_cells(line, separator)
    if not any(cells) and not (layout.keep_empty_rows and len(cells) == layout.width > 1):
        return None, 1
    if len(cells) == 1 and len(words := line.split()) == len(layout.columns):
        return words, 1
    return cells, 1


def _fitted(source: Source, cells: list[str], line: int, layout: Layout, needed: int) -> list[str]:
    expected = len(layout.columns)
    if len(cells) < (needed if layout.ragged else expected):
        raise source.error(
            f"the row has {len(cells)} of {expected} columns; is the file truncated, "
            "or a separator missing?",
            line,
        )
    if not layout.ragged and filled_width(cells) > layout.width:
        raise source.error(
            f"the row has {filled_width(cells)} columns where the others have {expected}; "
            "remove the extra separator, or put the cell that holds it in quotes",
            line,
        )
    return cells[: layout.width] + [""] * (layout.width - len(cells))

"""Work out from the top of a text table its separator, its header and where its rows begin."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from genoseg.io import limits
from genoseg.io.cells import (
    DECIMAL,
    are_units,
    filled_width,
    is_comment,
    is_number,
    is_word,
    split_cells,
)
from genoseg.io.header import Shape, commented_header_words, find_header, name_columns
from genoseg.io.source import Source
from genoseg.io.text import counted_blocks

_SAMPLE_ROWS = 120
_FEWEST_ROWS = 8
_SAMPLE_BYTES = 2**17
_BODY_ROWS = 24


class Line(NamedTuple):
    """A numbered line."""

    number: int
    text: str


@dataclass(frozen=True)
class Layout:
    """How a text table is laid out.

    Attributes
    ----------
    separator
        A space stands for any run of spaces and tabs.
    width
        Cells in a row, counting the empty ones that trailing separators make.
    first_line
        The number of the first line that may be a row.
    header
        The header line as written, if there is one.
    titles
        Numbers of the lines above the rows that are neither header nor comment.
    """

    separator: str
    width: int
    first_line: int
    header: str | None
    columns: tuple[str, ...]
    row_names: bool
    preamble: tuple[str, ...]
    titles: tuple[int, ...]
    sample: tuple[tuple[str, ...], ...]
    ragged: bool
    keep_empty_rows: bool
    until: str
    _idle: dict[int, bool] = field(default_factory=dict, compare=False, repr=False)

    def has_idle_decimals(self, index: int) -> bool:
        """Tell whether a column's first rows hold numbers, and only whole ones."""
        if index not in self._idle:
            cells = (row[index].replace(",", ".") for row in self.sample)
            numbers = [float(cell) for cell in cells if re.fullmatch(DECIMAL, cell)]
            self._idle[index] = bool(numbers) and all(map(float.is_integer, numbers))
        return self._idle[index]


def find_layout(
    source: Source,
    *,
    header: bool | None,
    skip: int,
    separator: str | None,
    ragged: bool,
    keep_empty_rows: bool,
    until: str,
) -> Layout:
    """Sniff a text table. The options are those of `genoseg.io.table.open_table`."""
    others, lines = _top(source, skip, keep_empty_rows, until)
    if lines and (declared := re.fullmatch(r'"?sep=([\t,;|])"?', lines[0].text)):
        separator = separator or declared[1]
        others.append(lines.pop(0))
    comments = [line for line in others if line.number > skip and "#" in line.text[:2]]
    if not lines:
        last = [line for line in comments[-1:] if line.text.startswith("#CHROM")]
        if not last:
            raise source.error("the file has no data rows" if others else "the file is empty")
        lines = [Line(last[0].number, last[0].text[1:])]
    if separator is None:
        separator = "\t" if source.kind == "xlsx" else _separator(_body(lines))
    rows = [split_cells(line.text, separator) for line in lines]
    shape = Shape.of([rows[index] for index in _body_range(len(rows))])
    limits.check_columns(shape.width, source, lines[-1].number)

    head, first = None, _skip_titles(rows, shape)
    if header is not False:
        head, first = _find_head(comments, lines, rows, shape, separator)
    if header and head is None and first < len(lines):
        head, first = lines[first], first + 1

    sample = [row for row in rows[first:] if keep_empty_rows or any(row)]
    columns, row_names = name_columns(source, head, separator, shape, sample, ragged)
    end = lines[first].number if first < len(lines) else lines[-1].number + 1
    above = sorted(line for line in others + lines[:first] if line.number < end)
    return Layout(
        separator=separator,
        width=max(shape.width, len(columns)),
        first_line=end,
        header=None if head is None else head.text,
        columns=columns,
        row_names=row_names,
        preamble=tuple(line.text for line in above if head is None or line.number < head.number),
        titles=tuple(line.number for line in lines[:first] if line != head),
        sample=tuple(_padded(row, len(columns)) for row in sample),
        ragged=ragged,
        keep_empty_rows=keep_empty_rows,
        until=until,
    )


def _padded(row: list[str], width: int) -> tuple[str, ...]:
    return tuple(row[:width]) + ("",) * (width - len(row))


def _numbered(source: Source) -> Iterator[Line]:
    for block, count in counted_blocks(source, quiet=True):
        start = 0
        for number in range(block.line, block.line + count):
            end = block.data.index(b"\n", start)
            yield Line(number, block.data[start:end].decode())
            start = end + 1


def _top(
    source: Source, skip: int, keep_empty_rows: bool, until: str
) -> tuple[list[Line], list[Line]]:
    """Return the comments and skipped lines, and the first lines that may be rows."""
    others: list[Line] = []
    lines: list[Line] = []
    size = passed = 0
    blank = " " if keep_empty_rows else ' \t,;"'
    for line in _numbered(source):
        if line.text.startswith(until) and lines:
            break
        if line.number > skip and line.text.strip(blank) and not is_comment(line.text):
            if len(line.text) > limits.COLUMNS:
                _check_width(source, line)
            lines.append(line)
            size += len(line.text)
            if len(lines) >= (_FEWEST_ROWS if size > _SAMPLE_BYTES else _SAMPLE_ROWS):
                break
            continue
        if line.text.strip(' \t,;"'):
            others.append(line)
        passed += len(line.text) + 32  # Each line costs time and memory, however short it is.
        if passed > limits.PREAMBLE_BYTES:
            limit = limits.spell_bytes(limits.PREAMBLE_BYTES)
            raise source.error(f"comments and blank lines pass the limit of {limit}", line.number)
    return others, lines


def _check_width(source: Source, line: Line) -> None:
    """Refuse too many columns before they are split into as many strings."""
    text = line.text
    count = text.count("\t") or max(text.count(";"), text.count(","))
    count = count or len(text.split(maxsplit=limits.COLUMNS + 1)) - 1
    limits.check_columns(count + 1, source, line.number)


def _body_range(count: int) -> range:
    """Choose the rows to learn from: the last ones, which are clear of titles and header."""
    return range(max(count // 2 if count > 3 else min(1, count - 1), count - _BODY_ROWS), count)


def _body(lines: list[Line]) -> list[str]:
    return [lines[index].text for index in _body_range(len(lines))]


def _separator(body: list[str]) -> str:
    def merit(separator: str) -> tuple[bool, float, int]:
        rows = [split_cells(text, separator) for text in body]
        agreeing = Counter(map(len, rows)).most_common(1)[0][1]
        numbers = sum(is_number(cell) for row in rows for cell in row[:30])
        return numbers > 0, agreeing / len(rows), numbers

    def is_common(separator: str) -> bool:
        return 2 * sum(separator in text for text in body) >= len(body)

    if is_common("\t"):
        return " " if _tabs_only_align(body) else "\t"
    candidates = [separator for separator in ";, " if is_common(separator)]
    if len(candidates) < 2:
        return candidates[0] if candidates else "\t"
    return max(candidates, key=merit)


def _tabs_only_align(body: list[str]) -> bool:
    """Spot files typed by hand, in which any mix of tabs and spaces separates cells."""
    if not any(" " in text or "\t\t" in text for text in body):
        return False
    by_tab = [split_cells(text, "\t") for text in body]
    if len({len(text.split()) for text in body}) > 1:
        return False
    if len({len(row) for row in by_tab}) > 1 and len({filled_width(row) for row in by_tab}) > 1:
        return True
    # As in 'chr1<tab>100 200' and 'chr1 100<tab>200'.
    starts = [[part for cell in row[:2] for part in cell.split()] for row in by_tab]
    return (
        all(len(row) == 2 for row in by_tab)
        and all(len(parts) > 2 and all(part.isdigit() for part in parts[1:]) for parts in starts)
        and not any("\u00a0" in text or "\u202f" in text for text in body)
    )


def _skip_titles(rows: list[list[str]], shape: Shape) -> int:
    """Count the titles above a table without a header, taking care to keep damaged rows."""
    for index, row in enumerate(rows[:-1]):
        words = " ".join(row).split()
        numbers = sum(map(is_number, words))
        paired = any(is_number(word) and is_number(after) for word, after in pairwise(words))
        prose = numbers < 2 or (2 * numbers < len(words) and not paired)
        alone = sum(map(bool, row)) == 1 and shape.filled > 1
        narrow = len(row) != shape.width
        if shape.begins_like_a_row(row):
            return index
        if not (any(map(is_word, words)) and ((alone and prose) or (narrow and not numbers))):
            return index
    return len(rows) - 1


def _skip_units(rows: list[list[str]], index: int) -> int:
    return index + (index < len(rows) and are_units(rows[index]))


def _find_head(
    comments: list[Line], lines: list[Line], rows: list[list[str]], shape: Shape, separator: str
) -> tuple[Line | None, int]:
    """Return the header, which may be a comment, and the place of the first row below it."""
    at = find_header(rows, shape, separator)
    titles = _skip_titles(rows, shape)
    data = next((place for place, row in enumerate(rows) if shape.is_data(row)), titles)
    above = [line for line in comments if line.number < lines[data].number]
    known = commented_header_words(above[-1].text, shape, separator) if above else None
    if at is not None and (
        (known or 0) <= max(1, shape.known_words(rows[at])) or above[-1].number < lines[at].number
    ):
        return lines[at], _skip_units(rows, at + 1)
    if known is None:
        return None, titles
    below = sum(line.number < above[-1].number for line in lines)
    return above[-1], _skip_units(rows, max(below, titles))

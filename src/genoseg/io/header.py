"""Tell a header from a title and from a row of data, and name the columns."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from genoseg.io.cells import (
    CELL_ERROR,
    MISSING,
    are_units,
    filled_width,
    is_number,
    is_word,
    split_cells,
)
from genoseg.io.columns import CHROM, HEADER_WORDS, column_key
from genoseg.io.source import Source

_COLUMNS_JUDGED = 64
_DIGITS = re.compile("[0-9]+")
_CELL_ERROR = re.compile(CELL_ERROR)
_CHROM_KEYS = frozenset(map(column_key, CHROM))


@dataclass(frozen=True)
class Shape:
    """What the rows of a table look like.

    Attributes
    ----------
    width, filled
        Cells in a row, with and without the columns at the end that are always empty.
    numeric
        Which of the first columns hold numbers.
    stems
        The numbered names in the first column, with ``0`` for each number: ``chr0``, ``rs0``.
    """

    width: int
    filled: int
    numeric: tuple[int, ...]
    stems: frozenset[str]

    @classmethod
    def of(cls, body: list[list[str]]) -> Shape:
        """Describe rows that are known to be data, nearly all."""
        widths = Counter(map(len, body))
        width = max(widths, key=lambda cells: (widths[cells], cells))
        rows = [row for row in body if len(row) == width]
        numeric = []
        for index in range(min(width, _COLUMNS_JUDGED)):
            cells = [row[index] for row in rows if row[index] not in MISSING]
            if cells and 2 * sum(map(is_number, cells)) >= len(cells):
                numeric.append(index)
        names = [row[0] for row in rows if is_word(row[0]) and _DIGITS.search(row[0])]
        stems = frozenset(_DIGITS.sub("0", name) for name in names)
        return cls(width, max(map(filled_width, rows)) or width, tuple(numeric), stems)

    def begins_like_a_row(self, cells: list[str]) -> bool:
        """Spot a first row whose numbers are damaged, which must not pass for a title or header."""
        stems = [_DIGITS.sub("0", cell) for cell in cells[:2]]
        return stems[0] in self.stems and stems[1:] != stems[:1]

    def known_words(self, cells: list[str]) -> int:
        """Count the distinct usual column names in a row."""
        return len(HEADER_WORDS.intersection(map(column_key, cells[:_COLUMNS_JUDGED])))

    def is_header(self, cells: list[str]) -> bool:
        """Judge a row by its own cells. Samples may be numbered, and chromosome X is a word."""
        judged = cells[:_COLUMNS_JUDGED]
        if 2 * sum(map(bool, cells)) < min(self.filled, _COLUMNS_JUDGED) or (
            sum(map(bool, cells)) == 1 and self.filled > 2
        ):
            return False
        known = self.known_words(cells)
        if (not known and self.begins_like_a_row(cells)) or any(map(_CELL_ERROR.match, judged)):
            return False
        if not known and are_units(cells):
            return False
        shift = len(cells) == self.width - 1  # R leaves out the name of its row names.
        places = [index - shift for index in self.numeric]
        word_for_number = any(is_word(judged[at]) for at in places if 0 <= at < len(judged))
        if not any(map(is_number, judged)):
            return word_for_number or known > (1 if self.numeric else 0)
        return (known > 1 and word_for_number) or (
            column_key(cells[0]) in HEADER_WORDS - _CHROM_KEYS
        )

    def is_data(self, cells: list[str]) -> bool:
        """Tell whether a row is complete and has numbers where the others do."""
        if not self.filled <= len(cells) or self.is_header(cells):
            return False
        places = [cells[index] for index in self.numeric if index < len(cells)]
        return any(map(is_number, places)) and 2 * sum(map(bool, places)) > len(places)


def find_header(rows: list[list[str]], shape: Shape, separator: str) -> int | None:
    """Return the place of the header among the first rows, if there is one."""
    if _labels_a_matrix(rows, shape) or _numbers_the_columns(rows[0], shape):
        return 0
    first = next((at for at, row in enumerate(rows) if shape.is_data(row)), None)
    candidates = []
    for at, row in enumerate(rows[:first]):
        cells = respace(row, shape)
        known, filled = shape.known_words(cells), filled_width(cells)
        fits = shape.filled - 1 <= filled <= shape.width or len(cells) == shape.width
        recurs = any(map(is_number, cells)) and any(later[0] == row[0] for later in rows[at + 1 :])
        prose = separator == " " and not known and filled != shape.filled and filled < 3
        if (fits or known > 1) and shape.is_header(cells) and not recurs and not prose:
            if sum(map(bool, cells)) == 1 and shape.filled > 1 and not known and cells[0]:
                continue
            candidates.append((known, sum(map(bool, cells)), -at if first is None else at, at))
            if first is None and known > 1:
                break
    return max(candidates)[-1] if candidates else None


def commented_header_words(comment: str, shape: Shape, separator: str) -> int | None:
    """Count the usual column names in a comment that has the look of a header."""
    cells = split_cells(comment.replace("#", "", 1), separator)
    known = shape.known_words(cells)
    fits = shape.filled <= filled_width(cells) <= shape.width and shape.is_header(cells)
    tabbed = separator == "\t" and shape.width > 1
    is_header = (fits and (known or tabbed)) or (tabbed and known >= 3)
    return known if is_header and not comment.startswith("##") else None


def respace(cells: list[str], shape: Shape) -> list[str]:
    """Split a header that was typed with spaces above rows that have another separator."""
    words = cells[0].split() if len(cells) == 1 else []
    return words if len(words) == shape.filled and shape.known_words(words) > 1 else cells


def _numbers_the_columns(cells: list[str], shape: Shape) -> bool:
    """Spot the 0, 1, 2 that pandas writes for columns without names, above rows of names."""
    counts = len(cells) == shape.width > 2 and cells == [str(at) for at in range(len(cells))]
    return counts and 0 not in shape.numeric


def _labels_a_matrix(rows: list[list[str]], shape: Shape) -> bool:
    """Spot a header made of numbers, by the empty or absent corner above the row names."""
    top, rest = rows[0], rows[1:]
    if len(rest) < 2 or shape.filled < 3:
        return False
    labels = top[1:] if len(top) == shape.width and not top[0] else top
    if len(labels) != shape.width - 1 or not all(labels) or len(set(labels)) < len(labels):
        return False
    names = [row[0] for row in rest]
    if len(set(names)) < len(names) or any(name in MISSING for name in names):
        return False
    return labels[: len(names)] == names[: len(labels)] or (
        all(map(is_number, labels)) and all(map(is_word, names)) and not _are_chromosomes(names)
    )


def _are_chromosomes(names: list[str]) -> bool:
    return all(name.lower().startswith("chr") and name[3:].isalnum() for name in names)


def name_columns(
    source: Source,
    header: tuple[int, str] | None,
    separator: str,
    shape: Shape,
    sample: list[list[str]],
    ragged: bool,
) -> tuple[tuple[str, ...], bool]:
    """Return the names of the columns, and whether the first holds unnamed row names."""
    filled = max([shape.filled] + [filled_width(row) for row in sample if len(row) == shape.width])
    if header is None:
        return tuple(f"column {index + 1}" for index in range(filled)), False
    number, text = header
    text = text.replace("#", "", 1) if text.lstrip(' "').startswith("#") else text
    cells = respace(split_cells(text, separator), shape)
    names = cells[: filled_width(cells)]
    if not sample:
        return tuple(names), False
    if len(cells) == shape.width - 1 and len(names) == filled - 1 and _has_row_names(names, sample):
        return ("", *names), True
    if len(cells) < filled and not ragged:
        raise source.error(
            f"the header names {len(names)} columns, but the rows have {filled}; "
            "give every column a name",
            number,
        )
    names += [f"column {index + 1}" for index in range(len(names), filled)]
    return tuple(names), not names[0]


def _has_row_names(names: list[str], sample: list[list[str]]) -> bool:
    first = [row[0] for row in sample]
    if names and column_key(names[0]) in _CHROM_KEYS and _are_chromosomes(first):
        return all(len(row) > 1 and is_word(row[1]) for row in sample)
    return bool(names) and len(set(first)) == len(first)
